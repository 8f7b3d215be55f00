"""When an idle worker races the main search with a tree of its own: once the root has an LP, beside the improvers."""

from dataclasses import replace
from typing import Any

from pbc.directives.table import MANY
from pbc.scheduler.racing import SearchProgress, Styles
from pbc.task.messages import RacerOutcome
from pbc.task.steps import TreeRacer

LEAST_SEARCH = 200_000_000
WORKERS_PER_RACER, MOST_RACERS = 4, 3
STALE = 0.25  # one more races while this share of all work has found no better solution
NO_GAIN = 1e-9  # relative, of a bound over the root's


class TreeRacers:
    def __init__(self) -> None:
        self.improved_at = 0  # the total work at the last better solution
        self._styles = Styles()  # marked with their bounds

    def state(self) -> dict[str, Any]:
        return {"improved_at": self.improved_at} | self._styles.state()

    def restore(self, state: dict[str, Any]) -> None:
        self.improved_at = state["improved_at"]
        self._styles.restore(state)

    def hire(self, progress: SearchProgress) -> TreeRacer | None:
        """One that the main root has caught up with starts afresh from there. A node limit asks for one tree only."""
        problem, work = progress.problem, progress.total_work
        if work < LEAST_SEARCH or problem.reduced_costs is None or not progress.may_be_raced:
            return None
        if problem.settings.nodelim < MANY or problem.callbacks:
            return None
        wanted = progress.workers // WORKERS_PER_RACER + (work - self.improved_at > STALE * work)
        if len(self._styles.running) >= min(wanted, MOST_RACERS):
            return None
        style, bound, continuation = self._styles.start()
        is_ahead = bound > problem.reduced_bound + NO_GAIN * abs(problem.reduced_bound)
        stretch = replace(progress, elapsed=max(progress.elapsed, work // progress.workers)).longest_stretch
        return TreeRacer(stretch, style, continuation if is_ahead else b"")

    def settle(self, step: TreeRacer, outcome: RacerOutcome) -> None:
        self._styles.rest(step.style, outcome.bound, outcome.continuation)
