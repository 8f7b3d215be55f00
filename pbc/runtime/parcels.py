"""A problem travels in two parcels: one for its version, and one for the original model, which all versions share."""

from dataclasses import replace
from typing import Any

from pbc.task import wire
from pbc.task.failure import Failure
from pbc.task.messages import Outcome, RootOutcome
from pbc.task.problem import NO_ORIGINAL, Problem, original_of

ORIGINAL = -1  # the key of the shared parcel; the others have their version


def parcel_of(problem: Problem, key: int) -> bytes:
    return wire.encode([key, original_of(problem) if key == ORIGINAL else replace(problem, **NO_ORIGINAL)])


def with_original(result: Outcome | Failure, original: dict[str, Any]) -> Outcome | Failure:
    """A root step's new problem leaves the original model behind, and is given it again on arrival."""
    if isinstance(result, RootOutcome) and result.problem:
        return replace(result, problem=replace(result.problem, **original))
    return result


class Delivered:
    """The parcels that have come."""

    def __init__(self) -> None:
        self.problems: dict[int, Problem] = {}
        self._original = NO_ORIGINAL

    def unpack(self, parcels: list[bytes], versions: list[int]) -> list[int]:
        """Only `versions` stay. The original comes first. Returns the parcels' keys."""
        self.problems = {version: kept for version, kept in self.problems.items() if version in versions}
        keys = []
        for key, contents in map(wire.decode, parcels):
            keys.append(key)
            if key == ORIGINAL:
                self._original = contents
            else:
                self.problems[key] = replace(contents, **self._original)
        return keys
