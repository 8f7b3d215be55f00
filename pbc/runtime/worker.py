"""A worker, whether a process or a Ray actor. One thread runs its tasks while another brings it signals."""

import math
import pkgutil

from pbc.runtime.rig import execute
from pbc.task import wire
from pbc.task.failure import Failure
from pbc.task.problem import Problem
from pbc.version import __version__


class Worker:
    """Also the Signals of the task that it runs."""

    def __init__(self, runner: str) -> None:
        pkgutil.resolve_name(runner)  # so that a worker counts as up only once the search is imported
        self._runner = runner
        self._problems: dict[int, Problem] = {}
        self._incumbent = math.inf
        self._stopped = False

    def greeting(self, host: str) -> bytes:
        return wire.encode([host, __version__])

    def run(self, encoded_task: bytes, problem: bytes | None, versions: list[int]) -> bytes:
        """An Outcome or a Failure, encoded. `problem` comes with the first task of each version; `versions` stay."""
        try:
            task = wire.decode(encoded_task)
            self._problems = {version: kept for version, kept in self._problems.items() if version in versions}
            if problem is not None:
                self._problems[task.version] = wire.decode(problem)
            return wire.encode(execute(self._runner, self._problems[task.version], task, self))
        except Exception as error:
            return wire.encode(Failure.of(error))

    def signal(self, incumbent: float, stop: bool) -> None:
        """Signals may arrive out of order."""
        self._incumbent = min(self._incumbent, incumbent)
        self._stopped |= stop

    def stopped(self) -> bool:
        return self._stopped

    def incumbent(self) -> float:
        return self._incumbent
