"""What runs inside a trial's process. Each solver is imported and reads the model before its clock starts."""

import ctypes
import json
import math
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from bench.memory import largest_peak
from bench.trial import Answer, Job
from pbc.formats.read import read

GAP = 1e-4
PEER_PACKAGES = {"highs": "highspy", "scip": "pyscipopt", "cplex": "cplex", "cpsat": "ortools"}
CPLEX_SIZE_LIMIT = 1016  # the community edition's error code


def timed(solve: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return solve(), time.perf_counter() - start


def run_pbc(job: Job) -> Answer:
    from pbc import solve

    model = read(job.model)
    directives: dict[str, Any] = {"threads": job.threads, "timelimit": job.timelimit, "mipgap": GAP, **job.directives}
    if job.root_only:
        directives["nodelim"] = 0
    incumbents = []

    def note(progress: Any) -> None:
        if progress.improved:
            incumbents.append([progress.seconds, progress.objective])

    result, seconds = timed(lambda: solve(model, progress_callback=note, **directives))
    return Answer(
        result.status,
        seconds,
        result.objective,
        result.bound,
        result.nodes,
        None if result.x is None else result.x.tolist(),
        result.presolved and result.presolved.nonzeros,
        result.presolved and result.presolved.seconds,
        result.message,
        incumbents=incumbents,
    )


def run_highs(job: Job) -> Answer:
    if not job.root_only:
        return _highs_answer(_highs(job))
    highs = _highs(job)
    _, seconds = timed(highs.presolve)
    nonzeros = len(highs.getPresolvedLp().a_matrix_.value_)
    answer = _highs_answer(_highs(job, mip_max_nodes=1))
    return replace(answer, presolved_nonzeros=nonzeros, presolve_seconds=seconds)


def run_relaxation(job: Job) -> Answer:
    return _highs_answer(_highs(job, solve_relaxation=True))


def _highs(job: Job, **more: Any) -> Any:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    for name, value in dict(threads=job.threads, time_limit=float(job.timelimit), mip_rel_gap=GAP, **more).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS refused {name}={value}")
    if highs.readModel(job.model) == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS could not read the model")
    return highs


def _highs_answer(highs: Any) -> Answer:
    import highspy

    incumbents, start = [], time.perf_counter()

    def note(event: Any) -> None:
        incumbents.append([time.perf_counter() - start, event.data_out.objective_function_value])

    highs.cbMipImprovingSolution.subscribe(note)
    _, seconds = timed(highs.run)
    info, status = highs.getInfo(), highs.getModelStatus().name
    statuses = {
        "kOptimal": "optimal",
        "kInfeasible": "infeasible",
        "kUnbounded": "unbounded",
        "kUnboundedOrInfeasible": "infeasible_or_unbounded",
        "kTimeLimit": "limit",
        "kSolutionLimit": "limit",
    }
    answer = Answer(statuses.get(status, "error"), seconds, message=status, incumbents=incumbents)
    if info.mip_node_count >= 0:  # it is negative for an LP
        answer = replace(answer, bound=info.mip_dual_bound, nodes=info.mip_node_count)
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        answer = replace(answer, objective=info.objective_function_value, x=list(highs.getSolution().col_value))
    return answer


def run_scip(job: Job) -> Answer:
    """SCIP's search has one thread, whatever the job says."""
    scip = import_module("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(job.model)
    scip.setParams(
        {"limits/time": job.timelimit, "limits/gap": GAP} | ({"limits/totalnodes": 1} if job.root_only else {})
    )
    _, seconds = timed(scip.optimize)
    status, bound = scip.getStatus(), scip.getDualbound()
    statuses = {
        "optimal": "optimal",
        "gaplimit": "optimal",
        "infeasible": "infeasible",
        "unbounded": "unbounded",
        "inforunbd": "infeasible_or_unbounded",
        "timelimit": "limit",
        "totalnodelimit": "limit",
    }
    bound = math.copysign(math.inf, bound) if scip.isInfinity(abs(bound)) else bound
    answer = Answer(statuses.get(status, "error"), seconds, bound=bound, nodes=scip.getNTotalNodes(), message=status)
    if scip.getNSols() and status != "unbounded":
        best = scip.getBestSol()
        values = {variable.name: best[variable] for variable in scip.getVars()}
        found = sorted([scip.getSolTime(each), scip.getSolObjVal(each)] for each in scip.getSols())
        answer = replace(
            answer, incumbents=found, objective=scip.getObjVal(), x=[values[f"x{j}"] for j in range(len(values))]
        )
    return answer


def run_cplex(job: Job) -> Answer:
    cplex = import_module("cplex")
    solver = cplex.Cplex()
    for silence in solver.set_log_stream, solver.set_results_stream, solver.set_warning_stream:
        silence(None)
    solver.read(job.model)
    solver.parameters.threads.set(job.threads)
    solver.parameters.timelimit.set(job.timelimit)
    solver.parameters.mip.tolerances.mipgap.set(GAP)
    try:
        _, seconds = timed(solver.solve)
    except cplex.exceptions.CplexSolverError as error:
        if error.args[2] == CPLEX_SIZE_LIMIT:
            return Answer("refused", message="too large for the community edition")
        raise
    solution = solver.solution
    codes = {
        "optimal": (1, 101, 102),
        "infeasible": (3, 103),
        "unbounded": (2, 118),
        "infeasible_or_unbounded": (4, 119),
        "limit": (11, 107, 108),
    }
    status = next((status for status in codes if solution.get_status() in codes[status]), "error")
    answer = Answer(status, seconds, message=solution.get_status_string())
    if status in ("optimal", "limit") and solver.get_problem_type() == solver.problem_type.MILP:
        answer = replace(answer, bound=solution.MIP.get_best_objective())
        answer = replace(answer, nodes=solution.progress.get_num_nodes_processed())
    if solution.is_primal_feasible():
        answer = replace(answer, objective=solution.get_objective_value(), x=solution.get_values())
    return answer


def run_cpsat(job: Job) -> Answer:
    """CP-SAT scales continuous columns to integers, so on a model with any its verdicts are approximate."""
    builder = import_module("ortools.linear_solver.python.model_builder")
    model, solver = builder.Model(), builder.Solver("sat")
    model.import_from_mps_file(job.model)
    solver.set_time_limit_in_seconds(job.timelimit)
    solver.set_solver_specific_parameters(f"num_workers:{job.threads} relative_gap_limit:{GAP}")
    solver.enable_output(True)
    with tempfile.TemporaryFile("w+") as log:  # its log callback cannot be set from Python
        os.dup2(log.fileno(), sys.stdout.fileno())
        status, seconds = timed(lambda: solver.solve(model).name)
        ctypes.CDLL(None).fflush(None)
        log.seek(0)
        incumbents = [list(map(float, found)) for found in re.findall(r"#\d+ +([\d.]+)s best:(\S+)", log.read())]
    answer = Answer({"OPTIMAL": "optimal", "INFEASIBLE": "infeasible"}.get(status, "limit"), seconds, message=status)
    if status not in ("OPTIMAL", "FEASIBLE"):
        return answer
    values = {variable.name: solver.value(variable) for variable in model.get_variables()}
    x, bound = [values[f"x{j}"] for j in range(len(values))], solver.best_objective_bound
    return replace(answer, objective=solver.objective_value, bound=bound, x=x, incumbents=incumbents)


SOLVERS = {
    "cpsat": run_cpsat,
    "pbc": run_pbc,
    "older": run_pbc,
    "highs": run_highs,
    "scip": run_scip,
    "cplex": run_cplex,
    "relaxation": run_relaxation,
}

if __name__ == "__main__":
    job = Job(**json.loads(sys.argv[1]))
    if job.core is not None:
        os.sched_setaffinity(0, [job.core])
    answer = SOLVERS[job.solver](job)
    Path(sys.argv[2]).write_text(json.dumps(asdict(replace(answer, megabytes=largest_peak() / 1e6))))
