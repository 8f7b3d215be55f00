"""A restricted problem, searched by pbc itself inside the calling task."""

import math
from collections import deque
from dataclasses import replace

from pbc.directives.table import Settings
from pbc.mip.heuristics.effort import count_iterations
from pbc.mip.presolve.problem import presolved
from pbc.mip.workspace import Workspace
from pbc.model.model import Model
from pbc.task.messages import FIRST_STEP, TREE_STEP, Block, History, Outcome, Tally, Task
from pbc.task.postsolve import Postsolve
from pbc.task.problem import Problem

STEP_WORK = 400_000  # the interpreter's part in a step, which no meter counts
PRESOLVE_SHARE = 0.3  # of the budget


class Nested:
    """The Signals of a sub-MIP's step: it ends with the outer run, or when its meter shows the work that was left."""

    def __init__(self, outer: Workspace, work_left: int) -> None:
        self._outer, self._work_left = outer, work_left
        self.inner: Workspace | None = None

    def stopped(self) -> bool:
        return self.inner is not None and self.inner.meter.work >= self._work_left or self._outer.signals.stopped()

    def incumbent(self) -> float:
        return float(self._outer.incumbent.objective)


def is_nested(space: Workspace) -> bool:
    """A sub-MIP starts none of its own."""
    return isinstance(space.signals, Nested)


def solve_sub_mip(
    space: Workspace,
    model: Model,
    postsolves: tuple[Postsolve, ...],
    source: str,
    deadline: int,
    any_solution: bool = False,
) -> bool:
    """Searches `model`, whose points `postsolves` take to the whole model's, for solutions below the cutoff.

    They become the workspace's, and the work is charged to it. True if the search ran to its end.
    With `any_solution` it ends at the first, and probes and branches upwards to get there.
    """
    outer, settings = space.problem, _cheaper(space.settings)
    if any_solution:
        settings = replace(settings, probe=min(outer.settings.probe, 0), branch=1, solutionlim=1)
    extras = outer.formulation.extras if outer.formulation and not postsolves else outer.extras
    whole = Problem(outer.original, settings, model, postsolves, formulation=outer.formulation, extras=extras)
    whole = replace(whole, callbacks=outer.callbacks)
    problem, _ = presolved(whole, space.meter, int(PRESOLVE_SHARE * max(deadline - space.meter.work, 0)))
    space.meter.work += STEP_WORK
    if problem is None:
        return True
    history = space.task.history + space.pseudocosts.learnt() if postsolves else History()
    return _Search(space, problem, history.of_columns(problem.postsolves[-1].kept_columns), source, deadline).run()


def _cheaper(settings: Settings) -> Settings:
    return replace(
        settings,
        cutpass=-1,
        probe=-1,
        symmetry=0,
        repeatpresolve=0,
        varselect=4,
        heuristicfreq=0,
        rootheuristic=0,
        fpheur=-1,
        rinsheur=-1,
        startalgorithm=0,
        mipalgorithm=0,
        prerelax=-1,
        mipstartstatus=0,
        miqcpstrat=2,
    )


class _Search:
    """Stands in for the scheduler: the root's steps in order, then one tree task."""

    def __init__(self, space: Workspace, problem: Problem, history: History, source: str, deadline: int) -> None:
        self.space, self.problem, self.source, self.deadline = space, problem, source, deadline
        self.history = history
        self.most_found = min(space.task.solution_limit, len(space.incumbent.found) + problem.settings.solutionlim)
        self.tallies: dict[str, Tally] = {}

    def run(self) -> bool:
        space = self.space
        steps = deque([FIRST_STEP])
        blocks: tuple[Block, ...] = ()
        while steps or blocks:
            if space.meter.work >= self.deadline or space.ending() or len(space.incumbent.found) >= self.most_found:
                return False
            if not steps:
                return not self._step(TREE_STEP, blocks).blocks
            outcome = self._step(steps.popleft(), ())
            if outcome.unbounded or outcome.bound >= space.close_enough:
                return not outcome.unbounded
            if outcome.stages is not None:
                steps = deque(step for stage in outcome.stages for step in stage)
            self.problem, blocks = outcome.problem or self.problem, outcome.blocks
        return True

    def _step(self, step: str, blocks: tuple[Block, ...]) -> Outcome:
        from pbc.mip.run import run_in  # the search imports its heuristics, so this cannot stand on top

        space = self.space
        work_left = self.deadline - space.meter.work
        task = Task(
            0,
            step,
            0,
            space.random.below(2**30),
            space.incumbent.best,
            self.most_found - len(space.incumbent.found),
            self.tallies,
            self.history,
            blocks=blocks,
            work_limit=work_left,
            node_limit=space.settings.submipnodelim,
            rival_bound=math.inf,
        )
        signals = Nested(space, work_left)
        signals.inner = Workspace(self.problem, task, signals)
        outcome = run_in(signals.inner)
        signals.inner = None
        space.meter.work += outcome.work + STEP_WORK
        count_iterations(space.engine, outcome.iterations)
        for name, tally in outcome.tallies.items():
            self.tallies[name] = self.tallies.get(name, Tally()) + tally
        if outcome.solutions:
            space.incumbent.keep(replace(outcome.solutions[-1], source=self.source))
            space.follow_incumbent()
        return outcome
