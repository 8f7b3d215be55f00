"""The heuristics that run at the root, each step a task of its own.

Budgets follow the work of the root's LP and cuts, so that an easy model pays little.
"""

from collections.abc import Callable

from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.mip.heuristics import catalogue
from pbc.mip.heuristics.catalogue import Heuristic
from pbc.mip.heuristics.families import (
    DIVES,
    FIRST_SOLUTION,
    ROOT_TALLY,
    ROUNDINGS,
    SUB_MIPS,
    HeuristicFamily,
    search_work,
)
from pbc.mip.heuristics.start import START_TALLY, use_start
from pbc.mip.sub_mip import is_nested
from pbc.mip.workspace import Workspace

FORGIVEN = 0.75  # the part of the root's heuristic work that does not delay the tree's heuristics
ADVANCE = 3  # after a restart, a family may run this many times sooner than in the tree
INSISTENCE = 4  # the factor on budgets under rootheuristic=1
LONGEST_JUMP = 1000  # work for each nonzero
DIVE_SHARE = 0.2  # these two are shares of the work of the root's LP and cuts
SUB_SHARE = 0.15


def beside_the_lp(space: Workspace) -> tuple[str, ...]:
    """The steps to run beside the first relaxation."""
    start = ("start",) if space.problem.start is not None and not space.total(START_TALLY).calls else ()
    wanted = space.settings.rootheuristic >= 0 and not space.has_incumbent
    return (*start, "jump") if wanted else start


def beside_the_cuts(space: Workspace) -> tuple[str, ...]:
    """The steps to run beside the cut loop. `space` holds the optimal relaxation."""
    space.tally(ROOT_TALLY, 1, space.meter.work, 0)
    pump = ("pump",) if space.settings.fpheur > 0 and not space.total(catalogue.PUMP.tally).calls else ()
    return (*pump, "rounding") if space.settings.rootheuristic >= 0 else pump


def after_the_cuts(space: Workspace) -> tuple[tuple[str, ...], ...]:
    """The stages to run before the restart or the tree. `space` holds the optimal relaxation with its cuts."""
    space.tally(ROOT_TALLY, 1, space.meter.work, 0)
    if space.settings.rootheuristic < 0:
        return ()
    if is_nested(space):
        return () if space.has_incumbent else (("dives", "first solution"),)
    return ("dives", "RENS"), ("RINS",) if space.has_incumbent else ("first solution", "RINS")


def between_cut_rounds(space: Workspace) -> None:
    """Cheap tries at the engine's optimal point, which leave the engine and the bounds as they are."""
    if space.settings.rootheuristic >= 0:
        before, known = space.meter.work, len(space.incumbent.found)
        catalogue.ROUNDING.search(space, 0)
        space.tally(catalogue.ROUNDING.tally, 1, space.meter.work - before, len(space.incumbent.found) - known)


def _try(space: Workspace, family: HeuristicFamily, heuristic: Heuristic, work: float) -> None:
    """With this work on top of the family's least budget; not if the gap is closed."""
    if not heuristic.applies(space) or space.ending():
        return
    restarts = space.total("restarts").calls
    if restarts and space.has_incumbent and family.due(space) > ADVANCE * search_work(space):
        return
    if heuristic.needs_lp and (space.solve() != Verdict.OPTIMAL or space.lp.bound >= space.close_enough):
        return
    if space.settings.rootheuristic > 0 or heuristic is catalogue.PUMP and space.settings.fpheur > 0:
        work = INSISTENCE * family.budget(space, work)
    family.run(space, heuristic, work, 0 if restarts else FORGIVEN)


def _root_work(space: Workspace) -> float:
    """Of one pass through the root."""
    return float(space.total(ROOT_TALLY).work / (1 + space.total("restarts").calls))


def _jump(space: Workspace) -> None:
    """A large model's LP may take long, so its budget grows faster than its size."""
    nonzeros = space.problem.model.matrix.nonzeros
    _try(space, ROUNDINGS, catalogue.LOCKS, 0)
    if not space.has_incumbent:
        _try(space, ROUNDINGS, catalogue.JUMP, nonzeros * min(nonzeros / 100, LONGEST_JUMP))


def _rounding(space: Workspace) -> None:
    for heuristic in ROUNDINGS.members:
        _try(space, ROUNDINGS, heuristic, 0.2 * _root_work(space))
    _dive(space)


def _dive(space: Workspace) -> None:
    if (member := DIVES.next_member(space)) is not None:
        _try(space, DIVES, member, DIVE_SHARE * _root_work(space))


def _dives(space: Workspace) -> None:
    """As many as the budget of one pays for."""
    deadline = DIVES.budget(space, DIVE_SHARE * _root_work(space))
    _try(space, ROUNDINGS, catalogue.PROPAGATION, 0.1 * _root_work(space))
    for _ in DIVES.members:
        if space.meter.work < deadline or space.settings.rootheuristic > 0:
            _dive(space)


def _first_solution(space: Workspace) -> None:
    for heuristic in FIRST_SOLUTION.members:
        if not space.has_incumbent:
            _try(space, FIRST_SOLUTION, heuristic, 0.3 * _root_work(space))


def _rins(space: Workspace) -> None:
    """Again for as long as it succeeds."""
    known = -1
    while len(space.incumbent.found) > known:
        known = len(space.incumbent.found)
        _try(space, SUB_MIPS, catalogue.RINS, SUB_SHARE * _root_work(space))


STEPS: dict[str, Callable[[Workspace], None]] = {
    "start": use_start,
    "jump": _jump,
    "pump": lambda space: _try(space, FIRST_SOLUTION, catalogue.PUMP, _root_work(space)),
    "rounding": _rounding,
    "dives": _dives,
    "RENS": lambda space: _try(space, SUB_MIPS, catalogue.RENS, SUB_SHARE * _root_work(space)),
    "first solution": _first_solution,
    "RINS": _rins,
}
