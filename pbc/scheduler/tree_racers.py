"""When an idle worker races the main search with a tree of its own: once the root has an LP, beside the improvers."""

from dataclasses import dataclass, replace
from typing import Any

from pbc.directives.table import MANY
from pbc.scheduler.racing import SearchProgress, Styles
from pbc.task.messages import RacerOutcome
from pbc.task.steps import AdoptTree, TreeRacer

LEAST_SEARCH = 200_000_000
WORKERS_PER_RACER, MOST_RACERS = 4, 3
# One more races while the last such share of all work has found no better solution, and they have had less of it.
STALE, MOST_SHARE = 0.25, 0.08
# A racer is ahead once it has closed this share of its tree, and needs so many times less work for the rest.
LEAST_DONE, LEAD = 0.1, 2
NO_GAIN = 1e-9  # relative, of a bound over the root's


@dataclass(frozen=True)
class MainTree:
    has_begun: bool  # if not, the search is still at its root
    bound: float
    done: float
    work: int  # of this tree, or else what all workers could have done during the root


class TreeRacers:
    def __init__(self) -> None:
        self._spent = 0
        self._styles = Styles()  # marked with their bounds
        self._winner = b""  # the continuation of one whose tree the main search is about to take over

    def state(self) -> dict[str, Any]:
        return {"spent": self._spent, "winner": self._winner} | self._styles.state()

    def restore(self, state: dict[str, Any]) -> None:
        self._spent, self._winner = state.get("spent", 0), state.get("winner", b"")
        self._styles.restore(state)

    def hire(self, progress: SearchProgress) -> TreeRacer | None:
        """One that the main root has caught up with starts afresh from there. A node limit asks for one tree only."""
        problem, work = progress.problem, progress.total_work
        if work < LEAST_SEARCH or problem.reduced_costs is None or not progress.may_be_raced:
            return None
        if problem.settings.nodelim < MANY or problem.callbacks:
            return None
        is_stale = progress.freshness < 1 - STALE and self._spent < MOST_SHARE * work
        wanted = progress.workers // WORKERS_PER_RACER + is_stale
        if len(self._styles.running) >= min(wanted, MOST_RACERS):
            return None
        style, bound, continuation = self._styles.start()
        is_ahead = bound > problem.reduced_bound + NO_GAIN * abs(problem.reduced_bound)
        stretch = replace(progress, elapsed=max(progress.elapsed, work // progress.workers)).longest_stretch
        return TreeRacer(stretch, style, continuation if is_ahead else b"")

    def settle(self, step: TreeRacer, outcome: RacerOutcome, main: MainTree | None = None) -> bool:
        """Whether it is ahead of the main search, which should then take its tree over (Shinano et al., 2016)."""
        self._spent += outcome.work
        has_won = main is not None and _is_ahead(outcome, main)
        self._styles.rest(step.style, outcome.bound, b"" if has_won else outcome.continuation)
        self._winner = outcome.continuation if has_won else self._winner
        return has_won

    def hand_over(self) -> AdoptTree | None:
        winner, self._winner = self._winner, b""
        return AdoptTree(winner) if winner else None


def _is_ahead(racer: RacerOutcome, main: MainTree) -> bool:
    """By its bound, and by the work that it has left. A main search still at its root is taken to be half done."""
    if racer.done < LEAST_DONE or racer.bound < main.bound + NO_GAIN * abs(main.bound) or racer.done <= main.done:
        return False
    left = LEAD * racer.tree_work * (1 - racer.done) / racer.done
    return left * main.done < main.work * (1 - main.done) if main.has_begun else left < main.work
