"""A result as AMPL wants it: the solve message and the suffixes."""

import numpy as np

from pbc.formats.nl.body import CONSTRAINT, OBJECTIVE, PROBLEM, VARIABLE
from pbc.formats.sol import Reply, Suffix
from pbc.model.codes import blames_input
from pbc.model.model import INFINITE, Model
from pbc.model.result import PoolMember, Result
from pbc.version import __version__

IIS_TABLE = """\
0\tnon\tnot in the infeasible subset
1\tlow\tits lower bound is in it
2\tfix\tboth its bounds are in it
3\tupp\tits upper bound is in it
4\tmem\ta member
5\tpmem\tpossibly a member
6\tplow\tpossibly its lower bound
7\tpupp\tpossibly its upper bound"""


def failure(result: Result) -> Reply:
    return Reply(f"pbc {__version__}: {result.message}", result.code)


def reply_for(model: Model, result: Result, objno: int) -> Reply:
    """`objno` counts the objectives from 1, and is 0 if none was optimised."""
    suffixes, x, has_objective = _suffixes(model, result, objno), result.x, objno > 0
    if x is None and result.iis:  # Pyomo fails on a variable that has a suffix and no value
        x = np.zeros(model.columns) if model.start is None else np.nan_to_num(model.start)
    return Reply(_message(model, result, has_objective), result.code, x, result.duals, suffixes)


def pool_reply(result: Result, number: int, member: PoolMember, has_objective: bool) -> Reply:
    objective = f"; objective {member.objective + 0.0:.10g}" * has_objective
    return Reply(f"pbc {__version__}: member {number} of the solution pool{objective}", result.code, member.x)


def _message(model: Model, result: Result, has_objective: bool) -> str:
    lines = [f"pbc {__version__}: {result.message}"]
    if result.objective is not None and has_objective:
        lines[0] += f"; objective {result.objective + 0.0:.10g}"
    if blames_input(result.code):
        return lines[0]
    lines.append(f"{result.iterations} iterations")
    if model.is_discrete:
        lines.append(f"{result.nodes} branch-and-bound nodes")
        if result.bound is not None and result.gap != 0:
            gap = "" if result.gap is None else f", relative gap {result.gap:.3g}"
            lines.append(f"best bound {result.bound:.10g}{gap}")
    if result.pool is not None:
        lines.append(f"{len(result.pool)} solution{'s' * (len(result.pool) != 1)} in the pool")
    if result.hosts > 1:
        lines.append(f"{result.workers} workers on {result.hosts} hosts")
    return "\n".join(lines)


def _suffixes(model: Model, result: Result, objno: int) -> list[Suffix]:
    suffixes = []
    if result.basis is not None:
        # AMPL has this suffix's table built in.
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
    if model.is_discrete and not blames_input(result.code):
        nothing_known = -model.sense * INFINITE
        bound = -nothing_known if result.status == "infeasible" else nothing_known
        values = np.array([bound if result.bound is None else result.bound])
        suffixes += [Suffix("bestnode", OBJECTIVE, np.r_[np.zeros(objno - 1), values])] if objno else []
        suffixes.append(Suffix("bestnode", PROBLEM, values))
    if result.pool is not None:
        suffixes.append(Suffix("npool", PROBLEM, np.array([len(result.pool)])))
    if result.iis:
        for owner, marks in zip((VARIABLE, CONSTRAINT), np.split(result.iis.marks, [model.columns]), strict=True):
            suffixes.append(Suffix("iis", owner, marks, IIS_TABLE))
    return suffixes
