"""A result as AMPL wants it: the solve message and the suffixes."""

import numpy as np

from pbc.formats.nl.body import CONSTRAINT, OBJECTIVE, PROBLEM, VARIABLE
from pbc.formats.sol import Reply, Suffix
from pbc.model.codes import blames_input
from pbc.model.model import INFINITE, Model
from pbc.model.result import Result
from pbc.version import __version__


def failure(result: Result) -> Reply:
    return Reply(f"pbc {__version__}: {result.message}", result.code)


def reply_for(model: Model, result: Result, has_objective: bool) -> Reply:
    suffixes = _suffixes(model, result, has_objective)
    return Reply(_message(model, result, has_objective), result.code, result.x, result.duals, suffixes)


def _message(model: Model, result: Result, has_objective: bool) -> str:
    lines = [f"pbc {__version__}: {result.message}"]
    if result.objective is not None and has_objective:
        lines[0] += f"; objective {result.objective + 0.0:.10g}"
    if blames_input(result.code):
        return lines[0]
    lines.append(f"{result.iterations} iterations")
    if model.integer.any():
        lines.append(f"{result.nodes} branch-and-bound nodes")
        if result.bound is not None and result.gap != 0:
            gap = "" if result.gap is None else f", relative gap {result.gap:.3g}"
            lines.append(f"best bound {result.bound:.10g}{gap}")
    if result.hosts > 1:
        lines.append(f"{result.workers} workers on {result.hosts} hosts")
    return "\n".join(lines)


def _suffixes(model: Model, result: Result, has_objective: bool) -> list[Suffix]:
    suffixes = []
    if result.basis is not None:
        # AMPL has this suffix's table built in, and Pyomo's reader trips over a table that it did not ask for.
        of_columns, of_rows = np.split(result.basis, [model.columns])
        suffixes.append(Suffix("sstatus", VARIABLE, of_columns))
        suffixes.append(Suffix("sstatus", CONSTRAINT, of_rows))
    if result.ray is not None:
        suffixes.append(Suffix("unbdd", VARIABLE, result.ray))
    if result.dual_ray is not None:
        suffixes.append(Suffix("dunbdd", CONSTRAINT, result.dual_ray))
    if result.sensitivity:
        for owner, ranges in (VARIABLE, result.sensitivity.costs), (CONSTRAINT, result.sensitivity.sides):
            suffixes += (Suffix(end, owner, values.clip(-INFINITE, INFINITE)) for end, values in vars(ranges).items())
    if model.integer.any() and not blames_input(result.code):
        nothing_known = -model.sense * INFINITE
        bound = -nothing_known if result.status == "infeasible" else nothing_known
        values = np.array([bound if result.bound is None else result.bound])
        suffixes += (Suffix("bestnode", owner, values) for owner in [OBJECTIVE] * has_objective + [PROBLEM])
    return [suffix for suffix in suffixes if len(suffix.values)]
