"""The node log, in the user's sense and paced by time, and the statistics of the higher display levels."""

import math
import re

from pbc.runtime.listener import Listener
from pbc.scheduler.books import ROLE
from pbc.scheduler.scheduler import Applied, Scheduler
from pbc.task.accounts import Tally
from pbc.task.cutoffs import relative_gap
from pbc.task.messages import Outcome, RootOutcome, TreeOutcome
from pbc.task.solution import Solution
from pbc.task.steps import RootHeuristics, Step

INCUMBENTS, NODES, STATISTICS, ROOT_WORK, TASK_WORK = 1, 2, 3, 4, 5  # the values of mipdisplay
SHORTEST_PAUSE = 1.0  # seconds between lines
LONGEST_PAUSE = 60.0
PAUSE_SHARE = 0.1  # of the time so far
LINES_PER_HEADING = 40
COLUMNS = "{:1}{:>11} {:>10} {:>16} {:>16} {:>8} {:>12} {:>6} {:>8}  {}"


class NodeLog:
    def __init__(self, log: Listener, scheduler: Scheduler, sense: float) -> None:
        self._log = log
        self._scheduler = scheduler
        self._sense = sense
        self._lines = 0
        self._has_shown_relaxation = False
        self._due = log.seconds() + SHORTEST_PAUSE
        self._nodes_shown = 0
        self._announced = math.inf

    def show(self, applied: Applied) -> None:
        outcome = applied.outcome
        if self._log.level >= (level := TASK_WORK if isinstance(outcome, TreeOutcome) else ROOT_WORK):
            self._log.line(f"  task {outcome.number} ({_name(applied.step)}): {self._effort(outcome)}", level)
        if isinstance(outcome, RootOutcome) and outcome.lp_bound is not None and not self._has_shown_relaxation:
            self._has_shown_relaxation = True
            self._log.line(f"Root relaxation: {self._value(outcome.lp_bound) or 'no optimum'}", NODES)
        for solution in applied.improvements:
            self.announce(solution)
        if isinstance(outcome, RootOutcome):
            self._show_root(outcome)
        if 0 < self._log.interval <= self._scheduler.nodes - self._nodes_shown:
            self._row(NODES, self._incumbent())

    def announce(self, solution: Solution) -> None:
        if solution.objective < self._announced:
            self._announced = solution.objective
            self._row(INCUMBENTS, solution.objective, "*", solution.source)

    def tick(self) -> None:
        if self._log.level >= NODES and not self._log.interval and self._log.seconds() >= self._due:
            self._row(NODES, self._incumbent())

    def finish(self, tallies: dict[str, Tally]) -> None:
        self._row(NODES, self._incumbent())
        roles = {name.removeprefix(ROLE): tally.work for name, tally in tallies.items() if name.startswith(ROLE)}
        if self._scheduler.window > 1 and (total := sum(roles.values())):
            shares = (f"{name} {roles[name] / total:.0%}" for name in sorted(roles, key=roles.__getitem__)[::-1])
            self._log.line(f"The workers' work: {', '.join(shares)}", NODES)
        if tallies:
            self._log.line("", STATISTICS)
            self._log.line(f"{'Technique':<28}{'Calls':>12}{'Found':>12}{'Mwork':>12}", STATISTICS)
        for name, tally in sorted(tallies.items()):
            self._log.line(f"{name:<28}{tally.calls:>12}{tally.found:>12}{tally.work / 1e6:>12.1f}", STATISTICS)

    def _incumbent(self) -> float:
        return min(self._scheduler.incumbent, self._announced)

    def _effort(self, outcome: Outcome) -> str:
        nodes = outcome.nodes if isinstance(outcome, TreeOutcome) else 0
        lp_bound = outcome.lp_bound if isinstance(outcome, RootOutcome) else None
        relaxation = "" if lp_bound is None else f", root LP {self._value(lp_bound)}"
        return f"{nodes} nodes, {outcome.iterations} LP iterations, {outcome.work / 1e6:.1f} Mwork{relaxation}"

    def _show_root(self, outcome: RootOutcome) -> None:
        if outcome.problem and outcome.is_restart:
            model = outcome.problem.model
            self._row(NODES, self._incumbent(), note=f"restart: {model.rows} rows, {model.columns} columns")
        if outcome.cut_bound is not None:
            cuts = f"cuts: {outcome.problem.cut_count}" if outcome.problem else "root"
            self._row(NODES, self._incumbent(), note=cuts)

    def _row(self, level: int, incumbent: float, mark: str = "", note: str = "") -> None:
        if self._log.level < level:
            return
        if self._lines % LINES_PER_HEADING == 0:
            heading = "", "Nodes", "Left", "Incumbent", "Best bound", "Gap", "Iterations", "Done", "Time", ""
            self._log.line("", INCUMBENTS)
            self._log.line(COLUMNS.format(*heading).rstrip(), INCUMBENTS)
        self._lines += 1
        self._nodes_shown = self._scheduler.nodes
        scheduler, seconds = self._scheduler, self._log.seconds()
        bound = min(scheduler.bound(), incumbent)
        gap = relative_gap(incumbent, bound)
        shown_gap = "" if gap == math.inf else f"{gap:.2%}" if gap < 10 else "large"
        values = scheduler.nodes, scheduler.open_nodes, self._value(incumbent), self._value(bound), shown_gap
        effort = scheduler.iterations, f"{scheduler.done:.0%}", f"{seconds:.1f}s"
        self._log.line(COLUMNS.format(mark, *values, *effort, note).rstrip(), level)
        self._due = seconds + min(max(PAUSE_SHARE * seconds, SHORTEST_PAUSE), LONGEST_PAUSE)

    def _value(self, value: float) -> str:
        return f"{self._sense * value + 0.0:.10g}" if math.isfinite(value) else ""


def _name(step: Step) -> str:
    words = " ".join(re.findall("[A-Z][a-z]*", type(step).__name__)).lower()
    return f"{words}, {step.phase.name.lower().replace('_', ' ')}" if isinstance(step, RootHeuristics) else words
