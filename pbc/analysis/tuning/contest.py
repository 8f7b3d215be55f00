"""Runs the trials of several settings on the workers.

To the runtime a contest is a search that never leaves its root. Each trial is a root step, and enters its score in an
account, which later steps see. So it runs on processes or Ray, and survives lost workers, as any search does.
"""

import math
import threading
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from pbc.analysis.tuning.candidates import Change
from pbc.analysis.tuning.permute import permuted
from pbc.analysis.tuning.trial import Trial
from pbc.directives.table import Settings
from pbc.model.model import Model
from pbc.report.log import Log
from pbc.runtime import search
from pbc.task import wire
from pbc.task.accounts import Entry, Tally, as_tallies
from pbc.task.callbacks import Callbacks
from pbc.task.messages import Outcome, RootOutcome, Signals, Task
from pbc.task.problem import Problem
from pbc.task.steps import FinishRoot, PlanRoot, TuningTrial
from pbc.task.summary import Summary

LOG_MARK = "\n"  # in a tally's name, between a trial's account and its log
GAP_UNIT = 1e-9
CLEAR_GAIN = 0.9  # a change must bring the work down to this share: less is within the luck of a search


class Score(NamedTuple):
    """Of a setting's trials; the least is the best."""

    unsolved: int = 0
    gap: int = 0  # left by those, in GAP_UNITs
    work: float = 0  # of the others

    def to_beat(self) -> Self:
        return self._replace(work=CLEAR_GAIN * self.work)


@dataclass(frozen=True)
class Contest:
    models: list[bytes]  # each encoded by itself, since a trial needs one
    settings: Settings  # of a trial, before its change
    changes: list[Change]  # the first is empty
    repeats: int
    seconds: float  # for each trial
    known: tuple[Any, ...] | None = None  # the first's score, which then needs no trial
    keeps_logs: bool = False

    def steps(self, entrant: int) -> tuple[TuningTrial, ...]:
        models = range(len(self.models))
        return tuple(TuningTrial(entrant, model, repeat) for repeat in range(self.repeats) for model in models)

    def so_far(self, entrant: int, tallies: dict[str, Tally]) -> Score:
        total = sum((tallies.get(account_of(step), Tally()) for step in self.steps(entrant)), Tally())
        return Score(total.calls, total.found, total.work)

    def scores(self, tallies: dict[str, Tally]) -> dict[int, Score]:
        """Of the entrants whose trials have all ended."""
        ended = (k for k in range(len(self.changes)) if all(account_of(step) in tallies for step in self.steps(k)))
        return ({0: Score(*self.known)} if self.known else {}) | {k: self.so_far(k, tallies) for k in ended}

    def cap(self, entrant: int, tallies: dict[str, Tally]) -> float:
        """The work past which its next trial cannot win. So the order in which trials end never changes the winner."""
        scores = self.scores(tallies)
        best = min((score if k else score.to_beat() for k, score in scores.items()), default=None)
        if best is None or best.unsolved:
            return math.inf
        own = self.so_far(entrant, tallies)
        return -1 if own.unsolved else best.work - own.work

    def run(
        self, settings: Settings, callbacks: Callbacks | None, log: Log, interrupt: threading.Event, deadline: float
    ) -> Summary:
        """`settings` say where."""
        where = Settings(threads=settings.threads, backend=settings.backend, address=settings.address, parallelmode=-1)
        where = replace(where, rootheuristic=-1)  # no spare tasks: every task here is a trial
        carrier = Problem(Model([]), where, Model([]), basis=wire.encode(vars(self)), callbacks=callbacks)
        rig = replace(search.RIG, runner=f"{__name__}:run_step")
        return search.run_search(carrier, deadline, interrupt, Log(where, log.line), rig)


def account_of(trial: TuningTrial) -> str:
    return f"{trial.entrant} {trial.model} {trial.repeat}"


def run_step(problem: Problem, task: Task, signals: Signals) -> Outcome:
    contest = Contest(**wire.decode(problem.basis))
    if isinstance(task.step, PlanRoot):
        others = tuple(step for entrant in range(1, len(contest.changes)) for step in contest.steps(entrant))
        return RootOutcome(task.number, stages=(() if contest.known else contest.steps(0), others, (FinishRoot(),)))
    if not isinstance(task.step, TuningTrial):
        return RootOutcome(task.number, bound=math.inf)

    entrant, number, repeat, account = task.step.entrant, task.step.model, task.step.repeat, account_of(task.step)
    if (cap := contest.cap(entrant, as_tallies(task.accounts))) < 0:
        return Outcome(task.number, accounts={account: Entry(calls=1)})
    model, settings = wire.decode(contest.models[number]), replace(contest.settings, **contest.changes[entrant])
    if repeat:
        model = permuted(model, [settings.seed, repeat], keeps_columns=problem.callbacks is not None)
    lines: list[str] = []
    trial = Trial(cap, contest.seconds, signals.stopped, Log(settings, lines.append if contest.keeps_logs else None))
    gap = trial.gap_left(model, settings, problem.callbacks)
    if signals.stopped():
        return Outcome(task.number)
    score = Entry(work=trial.work) if gap is None else Entry(calls=1, successes=round(gap / GAP_UNIT))
    logs = {LOG_MARK.join([account, *lines]): Tally()} if lines else {}
    return Outcome(task.number, accounts={account: score}, tallies=logs)
