"""A stretch of a tree search with other settings, which races the main one from a copy of its root.

All styles do without strong branching. So a small tree is often over while the main search still cuts or looks ahead.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from pbc.mip.heuristics.pivoting import count_iterations
from pbc.mip.search_state import SearchState
from pbc.mip.sub_mip import InnerSignals
from pbc.task import wire
from pbc.task.accounts import Effort, Entry, added
from pbc.task.block import Block
from pbc.task.cutoffs import rounded_up
from pbc.task.history import History
from pbc.task.messages import Outcome, RacerOutcome, RootOutcome, Task, TreeOutcome
from pbc.task.problem import NO_ORIGINAL, Problem, original_of
from pbc.task.steps import FinishRoot, RestartTree, Step, Subtrees, TreeRacer

COMMON: dict[str, Any] = {"varselect": 4, "mipsearch": 1}
# Whether it presolves again first, and its other settings. The last leaves the cuts out.
STYLES: list[tuple[bool, dict[str, Any]]] = [(False, {}), (True, {}), (True, {"repeatpresolve": 1, "nodeselect": 2})]
OVERTIME = 1.15  # times its work, at which a stretch is cut short
LARGEST = 2**22  # bytes of open nodes; a wider tree is better left to the main search


@dataclass
class _Tree:
    """The racer's whole search. Between stretches its problem has neither settings nor the original model."""

    problem: Problem
    pseudocosts: History
    blocks: tuple[Block, ...] = ()
    root_bound: float = -math.inf
    closed_bound: float = math.inf  # of the nodes that were dropped or left undecided
    effort: Effort = Effort()
    accounts: dict[str, Entry] = field(default_factory=dict)
    conflicts: bytes = b""

    def bound(self) -> float:
        bound = max(min([self.closed_bound, *(block.bound for block in self.blocks)]), self.root_bound)
        return max(bound, rounded_up(self.problem, bound))


def race_tree(state: SearchState, step: TreeRacer) -> RacerOutcome:
    presolves, style = STYLES[step.style % len(STYLES)]
    tree = _Tree(*wire.decode(step.continuation)) if step.continuation else _Tree(state.problem, state.task.pseudocosts)
    settings = replace(state.settings, **COMMON, **style)
    tree.problem = replace(tree.problem, settings=settings, is_sub_mip=True, **original_of(state.problem))
    for root_step in (RestartTree(), FinishRoot())[not presolves :]:
        if not tree.blocks and tree.root_bound < math.inf:
            _advance_root(tree, _run(state, step, tree, root_step))
    if tree.blocks and state.meter.work < step.work_limit and not state.subproblem.ending():
        _advance(tree, _run(state, step, tree, Subtrees(tree.blocks, step.work_limit - state.meter.work)))
    bare: dict[str, Any] = NO_ORIGINAL | {"settings": None}
    goes_on = 0 < sum(len(block.data) for block in tree.blocks) < LARGEST
    saved = wire.encode(list(vars(replace(tree, problem=replace(tree.problem, **bare))).values())) if goes_on else b""
    is_decided = tree.closed_bound >= state.subproblem.close_enough
    done = max(1 - sum(block.share for block in tree.blocks), 0.0) if goes_on and is_decided else 0.0
    standing: dict[str, Any] = {"bound": tree.bound(), "done": done, "tree_work": tree.effort.tree_work}
    return RacerOutcome(**state.sums(), continuation=saved, **standing)


def adopt_tree(state: SearchState, continuation: bytes) -> RootOutcome:
    tree = _Tree(*wire.decode(continuation))
    main: dict[str, Any] = {"settings": state.settings, "is_sub_mip": False} | original_of(state.problem)
    state.ledger.tally("trees taken over", 1, 0, 1)
    return RootOutcome(
        **state.sums(),
        problem=replace(tree.problem, pseudocosts=tree.pseudocosts, **main),
        is_restart=True,
        stages=(),
        blocks=tree.blocks,
        bound=tree.bound(),
        dropped_bound=tree.closed_bound,
    )


def _run(state: SearchState, stretch: TreeRacer, tree: _Tree, step: Step) -> Outcome:
    outer, incumbent, meter = state.task, state.incumbent, state.meter
    task = Task(
        outer.number,
        step,
        seed=outer.seed,
        incumbent=incumbent.best,
        solution_limit=outer.solution_limit - len(incumbent.found),
        most_work=min(int(OVERTIME * stretch.work_limit), outer.most_work) - meter.work,
        effort=tree.effort,
        accounts=tree.accounts,
        pseudocosts=tree.pseudocosts,
        conflicts=tree.conflicts,
    )
    outcome = state.run(tree.problem, task, InnerSignals(state, False, "tree racer"), meter.nested())
    meter.work += outcome.work
    count_iterations(state.subproblem.engine, outcome.iterations)
    return outcome


def _advance_root(tree: _Tree, outcome: Outcome) -> None:
    assert isinstance(outcome, RootOutcome)
    tree.problem, tree.blocks = outcome.problem or tree.problem, outcome.blocks
    tree.pseudocosts, tree.root_bound = tree.problem.pseudocosts, max(tree.root_bound, outcome.bound)


def _advance(tree: _Tree, outcome: Outcome) -> None:
    assert isinstance(outcome, TreeOutcome)
    effort = tree.effort
    tree.effort = replace(effort, tree_work=effort.tree_work + outcome.work, nodes=effort.nodes + outcome.nodes)
    tree.blocks, tree.conflicts = () if outcome.is_exhausted else outcome.blocks, outcome.conflicts
    tree.closed_bound = min(tree.closed_bound, outcome.dropped_bound, outcome.undecided_bound)
    tree.pseudocosts, tree.accounts = tree.pseudocosts + outcome.pseudocosts, added(tree.accounts, outcome.accounts)
    if outcome.unbounded:  # its nodes are not all accounted for, and the main search will find the same
        tree.blocks, tree.closed_bound = (), -math.inf
