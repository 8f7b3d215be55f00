"""An exception in a form that travels between processes."""

import traceback
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from pbc.model.errors import DebugSolutionError, InputError
from pbc.task.callbacks import CallbackError
from pbc.task.summary import Ending, Summary

PASSED_ON = {error.__name__: error for error in (InputError, DebugSolutionError)}  # these reach the caller as they are


class ClusterLostError(Exception):
    """The coordinator can no longer reach its cluster."""


ENDINGS = {"MemoryError": Ending.OUT_OF_MEMORY, "ClusterLostError": Ending.DISPLACED}  # the others are failures


@dataclass(frozen=True)
class Failure:
    kind: str
    detail: str
    pickled: bytes = b""  # a callback's exception

    @classmethod
    def of(cls, error: Exception) -> Self:
        if isinstance(error, CallbackError):
            failure = cls("CallbackError", error.text, error.pickled)
            vars(failure)["original"] = error.original  # no field, so it stays in this process
            return failure
        for kind, known in (*PASSED_ON.items(), ("MemoryError", MemoryError), ("ClusterLostError", ClusterLostError)):
            if isinstance(error, known):
                return cls(kind, str(error))
        frames = traceback.extract_tb(error.__traceback__)
        place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
        return cls("failure", f"{type(error).__name__}: {error}{place}")

    @property
    def ending(self) -> Ending:
        return ENDINGS.get(self.kind, Ending.FAILED)

    def pass_on(self) -> None:
        """Raises the error again if it is one that the caller handles."""
        if self.kind == "CallbackError":
            raise CallbackError(self.detail, self.pickled, vars(self).get("original"))
        if self.kind in PASSED_ON:
            raise PASSED_ON[self.kind](self.detail)

    def as_summary(self, so_far: Summary) -> Summary:
        """For a failure of the coordinator itself."""
        self.pass_on()
        return replace(so_far, ending=self.ending, detail=self.detail)
