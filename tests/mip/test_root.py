"""The root in parts, and the roles of other workers, on small models with the thresholds lowered to match."""

import random
import threading

import numpy as np
import pytest
from hard_judge import faults_in_parallel
from heuristic_support import Quiet, covering, facilities, problem_of, solution_of
from tree_models import knapsacks, peer_optimum

import pbc
from pbc.checkpoint.schema import restored, stored
from pbc.directives.parse import settings_from
from pbc.mip import first_basis, root, root_help
from pbc.mip.conflicts.sharing import parts_of, units_of
from pbc.mip.heuristics.root_phases import after_the_cuts
from pbc.mip.presolve.problem import presolved
from pbc.mip.run import run
from pbc.mip.search_state import SearchState
from pbc.native.meter import Meter
from pbc.node_store.store import NodeStore
from pbc.report.log import Log
from pbc.runtime.coordinator import coordinate
from pbc.runtime.job import SearchJob
from pbc.runtime.simulated import Costs, SimulatedPool
from pbc.scheduler import improvers, outlook
from pbc.scheduler.resumable import Snapshot
from pbc.scheduler.scheduler import Scheduler
from pbc.task.accounts import Effort
from pbc.task.inequalities import Inequalities
from pbc.task.messages import Task
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.steps import Phase, Probing, RootHeuristics, RootLp
from pbc.task.summary import FINISHED

MODELS = {"covering": covering(3, 70, 60), "facilities": facilities(2, 14, 25), "knapsacks": knapsacks()}
EVERY_ROLE = {"lead at the root", "LP racer", "cut racers", "probing", "strong branching", "improvers", "tree"}


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(root, "LP_PART", (100_000, 0))
    monkeypatch.setattr(root, "CUT_PART", (1_000_000, 0))
    monkeypatch.setattr(root, "HELPED_CUT_PART", (1_000_000, 0))
    monkeypatch.setattr(root_help, "LEAST_ROOT_WORK", 0)
    monkeypatch.setattr(first_basis, "USUAL_STEPS", 0.01)
    monkeypatch.setattr(root_help, "HELPERS_PER_PROBER", 2)
    monkeypatch.setattr(outlook, "WIDE_GAP", 100)  # so that improvers leave workers to the other roles
    for name, value in {"LEAST_SEARCH": 0, "DEAR_NODE": 0, "LEAST_WORK": 1_000_000}.items():
        monkeypatch.setattr(improvers, name, value)


def search(model, workers, debug_solution=None, lines=None, **directives):
    settings = settings_from({"threads": workers, "mipgap": 0} | directives)
    problem, _ = presolved(Problem(model, settings, model.minimized(), debug_solution=debug_solution), Meter())
    log = Log(settings, None if lines is None else lines.append)
    return coordinate(SearchJob(settings, problem, "."), SimulatedPool(workers, Costs()), threading.Event(), log)


def roles(summary):
    return {name.removeprefix("roles/") for name in summary.tallies if name.startswith("roles/")}


@pytest.mark.parametrize("name", MODELS)
def test_no_role_cuts_off_the_optimum(name):
    model = MODELS[name]
    optimum, x = peer_optimum(model)
    for mode in 1, -1:
        helped = search(model, 5, x, parallelmode=mode)
        assert helped.ending in FINISHED and model.sense * helped.best.objective == pytest.approx(optimum)
        assert roles(helped) >= {"cut racers", "improvers"}


def test_models_with_hard_numerics_get_right_answers_when_helped():
    assert faults_in_parallel(300, window=24) == {}


def test_probing_fixes_a_column_whose_implications_cost_more_than_the_gap():
    """The first column is free itself but implies three that cost 1 each. The second implies only one of them."""
    implications = [[-1, 0, 1, 0, 0, 0, 0], [-1, 0, 0, 1, 0, 0, 0], [-1, 0, 0, 0, 1, 0, 0], [0, -1, 1, 0, 0, 0, 0]]
    rows, sides = [*implications, [0, 0, 0, 0, 0, 2, 2]], [0, 0, 0, 0, 1]
    model = pbc.Model([0, 0, 1, 1, 1, 1, 1], rows, sides, upper=1, integer=True)
    problem = run(problem_of(model), Task(0, RootLp()), Quiet()).problem
    incumbent = Solution(3.0, np.array([0, 0, 1, 1, 0, 1, 0.0]), "test")
    even, odd = (run(problem, Task(1, Probing(10**9, share, 2), incumbent=incumbent), Quiet()) for share in range(2))
    assert (parts_of(even.conflicts)[0], odd.conflicts) == (units_of([(0, True, 0.0)]), b"")
    assert Inequalities.unpacked(even.cuts, model.columns).matrix.index.tolist() == [0]


def test_with_every_role_the_path_depends_on_the_window_alone_and_the_log_names_them():
    model, lines = covering(1, 120, 120), []
    directives = {"parallelmode": 1, "window": 16, "mipdisplay": 2, "nodelim": 12, "cutpass": 3}
    runs = [search(model, n, lines=lines, **directives) for n in (1, 3, 10)]
    assert len({(each.fingerprint, each.nodes, each.work) for each in runs}) == 1
    assert roles(runs[0]) == EVERY_ROLE
    assert sum(line.startswith("The workers' work:") and "cut racers" in line for line in lines) == 3


def disturbed_path(problem, seed):
    """With a seed, tasks end in a random order, some are lost, and the scheduler is often rebuilt from its bytes."""
    store, chance, running = NodeStore(problem.settings), random.Random(seed), []
    scheduler = Scheduler(problem, store, window=16, deterministic=True)
    while not scheduler.ending:
        running += iter(scheduler.next_task, None)
        task = running.pop(chance.randrange(len(running)) if seed else 0)
        if task.version not in scheduler.problems:  # it was cancelled
            continue
        if seed and chance.random() < 0.2:
            scheduler.retry(task.number)
            continue
        scheduler.deliver(run(scheduler.problems[task.version], task, Quiet()))
        if seed and not scheduler.ending and chance.random() < 0.15:
            problems, state = restored(stored([scheduler.problems, scheduler.state()]))
            blocks = [(key, store.take(key)) for key in list(scheduler._open._entries)]
            scheduler, running = Scheduler(Snapshot(problems, state, blocks), store, 16, True), []
    return scheduler.summary()


def test_every_role_outlasts_lost_tasks_and_resumes():
    model, settings = covering(1, 120, 120), settings_from({"nodelim": 12, "cutpass": 3})
    problem, _ = presolved(Problem(model, settings, model.minimized()), Meter())
    calm, *disturbed = (disturbed_path(problem, seed) for seed in range(4))
    assert roles(calm) == EVERY_ROLE and all(summary.tasks_retried for summary in disturbed)
    assert {summary.fingerprint for summary in disturbed} == {calm.fingerprint}


def test_a_slow_dual_simplex_hands_over_to_the_barrier_unless_it_was_asked_for():
    model, bare = covering(1, 250, 400), {"nodelim": 0, "cutpass": -1, "rootheuristic": -1}
    switched, dual = search(model, 1, **bare), search(model, 1, startalgorithm=2, **bare)
    assert switched.tallies["lp/root by barrier"].found == 1 and "LP racer" not in roles(dual)
    assert switched.lp_bound == pytest.approx(dual.lp_bound) and switched.iterations < dual.iterations


@pytest.mark.parametrize(("helpers", "looks"), [(0, True), (1, True), (2, False)])
def test_the_lead_looks_for_solutions_itself_if_the_barrier_has_the_only_other_worker(helpers, looks):
    task = Task(0, RootLp(100_000, spent=1, has_racer=True), helpers=helpers)
    (stage,) = run(problem_of(covering(1, 250, 400)), task, Quiet()).stages
    assert isinstance(stage[-1], RootLp) and (RootHeuristics(Phase.WITHOUT_LP) in stage) == looks


def test_improvers_replace_the_roots_last_heuristics_only_if_there_is_an_incumbent():
    def phases(best):
        problem = problem_of(model := covering())
        incumbent = best and solution_of(model, np.ones(model.columns))
        task = Task(0, RootLp(), incumbent=incumbent, helpers=1, effort=Effort(root_work=10**9))
        return {step.phase for stage in after_the_cuts(SearchState(problem, task, Quiet(), run)) for step in stage}

    assert phases(None) >= {Phase.RENS, Phase.FIRST_SOLUTION} and not phases(True)


def test_a_cut_loop_in_parts_gains_about_as_much_as_one_in_a_single_task(monkeypatch):
    model, bare = MODELS["facilities"], {"nodelim": 0, "rootheuristic": -1, "repeatpresolve": 0}
    parts = search(model, 1, **bare)
    monkeypatch.setattr(root, "CUT_PART", (10**12, 0))
    whole = search(model, 1, **bare)
    assert parts.tallies["roles/lead at the root"].calls > whole.tallies["roles/lead at the root"].calls + 2
    assert parts.cut_bound - parts.lp_bound > 0.9 * (whole.cut_bound - whole.lp_bound) > 0
