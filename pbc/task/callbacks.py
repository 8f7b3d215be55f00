"""The user's functions that add rows, their way to the workers, and their exceptions' way back."""

import pickle
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, NoReturn, Self

from pbc.model.errors import InputError
from pbc.model.matrix import Floats

Row = tuple[Mapping[int, float], float, float]  # coefficients by column, the lower side and the upper side
RowCallback = Callable[[Floats], Iterable[Row] | None]


class Callbacks:
    """They are pickled to reach a worker, and unpickled only when called. No checkpoint holds them."""

    def __init__(self, lazy: RowCallback | None = None, cuts: RowCallback | None = None) -> None:
        for name, function in ("lazy_callback", lazy), ("cut_callback", cuts):
            if function is not None and not callable(function):
                raise InputError(f"{name} must be a function, not {type(function).__name__}")
        self.functions = lazy, cuts

    @classmethod
    def received(cls, pickled: bytes) -> Self:
        callbacks = cls.__new__(cls)
        callbacks.pickled = pickled
        return callbacks

    @cached_property
    def functions(self) -> tuple[RowCallback | None, RowCallback | None]:
        return pickle.loads(self.pickled)

    @cached_property
    def pickled(self) -> bytes:
        try:
            return _by_value(self.functions)
        except Exception as error:
            raise InputError(f"the callbacks cannot be sent to workers ({error}); threads=1 needs none") from None

    def check_travel(self) -> None:
        """Raises InputError now, and not when the first worker is up."""
        _ = self.pickled

    @property
    def lazy(self) -> RowCallback | None:
        return self.functions[0]

    @property
    def cuts(self) -> RowCallback | None:
        return self.functions[1]


class WorkerTraceback(Exception):
    """Shows where a callback failed in another process."""


class CallbackError(Exception):
    """Carries a callback's exception to the caller."""

    def __init__(self, text: str, pickled: bytes, original: Exception | None = None) -> None:
        super().__init__(text)
        self.text, self.pickled, self.original = text, pickled, original

    @classmethod
    def of(cls, error: Exception) -> Self:
        import cloudpickle

        try:
            pickled = cloudpickle.dumps(error)
        except Exception:
            pickled = b""
        return cls("".join(traceback.format_exception(error)), pickled, error)

    def raise_original(self) -> NoReturn:
        if self.original is not None:
            raise self.original
        try:
            error = pickle.loads(self.pickled)
        except Exception:
            error = RuntimeError(f"a callback failed: {self.text.splitlines()[-1]}")
        raise error from WorkerTraceback(f"\n{self.text.rstrip()}")


def _by_value(functions: tuple[Any, ...]) -> bytes:
    """With the code that they use from their own modules, which a cluster's hosts may lack."""
    import cloudpickle

    names = {getattr(getattr(function, "func", function), "__module__", "") for function in functions if function}
    names -= {"builtins", *cloudpickle.list_registry_pickle_by_value()}
    modules = [sys.modules[name] for name in names if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(functions)
    except Exception:  # a global of theirs cannot travel, but the workers may be able to import it
        pass
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return cloudpickle.dumps(functions)
