"""The user's functions in a search: what they take and give, where they run, and their exceptions' way back."""

import pickle
import sys
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn, Protocol, Self

import numpy as np

from pbc.model.errors import InputError
from pbc.model.matrix import Floats
from pbc.model.model import Model

Row = tuple[Mapping[int, float], float, float]  # coefficients by column, the lower side and the upper side
RowCallback = Callable[[Floats], Iterable[Row] | None]
Proposal = Floats | Sequence[float] | Mapping[Any, float]  # a value for each column, or values by number or name
HeuristicCallback = Callable[[Floats], Proposal | Iterable[Proposal] | None]
NAMES = "lazy_callback", "cut_callback", "heuristic_callback"

# Set in a thread that runs tasks outside the caller's process: takes a question towards it, and waits for the answer.
RELAY: ContextVar[Callable[[bytes], bytes]] = ContextVar("relay")
NO_ANSWER = b""  # the run is over


class SolutionQueue(Protocol):
    def get_nowait(self) -> Proposal:
        """Raises queue.Empty."""


class Callbacks:
    """They run in the caller's thread, and other processes get stand-ins that ask it. With `on_workers`, and if they
    can be pickled, every task gets copies instead. No checkpoint holds them, and the queue never travels."""

    solution_queue: SolutionQueue | None = None
    why_not_copied = ""

    def __init__(
        self,
        lazy: RowCallback | None = None,
        cuts: RowCallback | None = None,
        heuristic: HeuristicCallback | None = None,
        solution_queue: SolutionQueue | None = None,
        on_workers: bool = False,
    ) -> None:
        functions = lazy, cuts, heuristic
        for name, function in zip(NAMES, functions, strict=True):
            if function is not None and not callable(function):
                raise InputError(f"{name} must be a function, not {type(function).__name__}")
        if solution_queue is not None and not hasattr(solution_queue, "get_nowait"):
            raise InputError(f"solution_queue must be a queue.Queue, not {type(solution_queue).__name__}")
        self.solution_queue = solution_queue
        if on_workers:
            try:
                self.pickled = _by_value(functions)
                functions = pickle.loads(self.pickled)
            except Exception as error:
                self.why_not_copied = str(error) or type(error).__name__
                vars(self).pop("pickled", None)
        self.functions = functions

    @classmethod
    def received(cls, pickled: bytes) -> Self:
        callbacks = cls.__new__(cls)
        callbacks.pickled = pickled
        return callbacks

    @cached_property
    def functions(self) -> tuple[RowCallback | None, RowCallback | None, HeuristicCallback | None]:
        return pickle.loads(self.pickled)

    @cached_property
    def pickled(self) -> bytes:
        return pickle.dumps(tuple(None if each is None else _StandIn(k) for k, each in enumerate(self.functions)))

    @property
    def lazy(self) -> RowCallback | None:
        return self.functions[0]

    @property
    def cuts(self) -> RowCallback | None:
        return self.functions[1]

    @property
    def heuristic(self) -> HeuristicCallback | None:
        return self.functions[2]

    @property
    def adds_rows(self) -> bool:
        """Only then must the search keep the user's columns."""
        return self.lazy is not None or self.cuts is not None

    def answer(self, question: bytes) -> bytes:
        """Makes the call that a stand-in asks for. Raises CallbackError."""
        function: Any = self.functions[question[0]]
        try:
            return pickle.dumps(_plain(function(np.frombuffer(question[1:], "<f8").copy())))
        except Exception as error:
            raise CallbackError.of(error) from None


@dataclass(frozen=True)
class _StandIn:
    number: int  # in NAMES

    def __call__(self, x: Floats) -> Any:
        answer = RELAY.get()(bytes([self.number]) + x.astype("<f8").tobytes())
        if answer == NO_ANSWER:
            raise RuntimeError(f"the run ended during a call of {NAMES[self.number]}")
        return pickle.loads(answer)


def proposals(callback: HeuristicCallback, x: Floats, model: Model) -> list[Floats]:
    """What the heuristic callback makes of an LP point. All are in the columns of `model`, the user's.

    The points are finite, but may be infeasible. Raises CallbackError, or InputError for what is no point.
    """
    try:
        returned = _plain(callback(x.copy()))
    except Exception as error:
        raise CallbackError.of(error) from None
    if returned is None:
        return []
    is_several = isinstance(returned, list | tuple) and not any(isinstance(each, int | float) for each in returned)
    is_several = is_several or isinstance(returned, np.ndarray) and returned.ndim == 2
    return [as_point(each, model, "heuristic_callback") for each in (returned if is_several else [returned])]


def as_point(proposal: Any, model: Model, source: str) -> Floats:
    """What a mapping leaves out is zero. Raises InputError."""
    try:
        if isinstance(proposal, Mapping):
            x = np.zeros(model.columns)
            x[_column_numbers(list(proposal), model, source)] = np.array(list(proposal.values()), float)
        else:
            x = np.array(proposal, float)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{source} must give an array or a dict of numbers: {proposal!r:.80}") from None
    if x.shape != (model.columns,):
        raise InputError(f"{source} must give a value for each of the {model.columns} columns: {proposal!r:.80}")
    if not np.isfinite(x).all():
        name = model.column_name(int(np.argmin(np.isfinite(x))))
        raise InputError(f"{source} gave {name} a value that is not a finite number")
    return x


def _column_numbers(keys: list[Any], model: Model, source: str) -> list[int]:
    has_names = any(isinstance(key, str) for key in keys)
    by_name = {model.column_name(j): j for j in range(model.columns)} if has_names else {}
    numbers = [by_name.get(key, key) for key in keys]
    for number in numbers:
        if not isinstance(number, int | np.integer) or not 0 <= number < model.columns:
            raise InputError(f"{source} gave a value for {number!r:.80}, which is no column of the model")
    return numbers


def _plain(value: Any) -> Any:
    """In types that every host has. What is neither a number nor a collection is left as its description."""
    if value is None or type(value) in (int, float, str, bool):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return np.asarray(value) if value.ndim and value.dtype.kind in "biuf" else _plain(value.tolist())
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, Iterable):
        return (tuple if isinstance(value, tuple) else list)(map(_plain, value))
    return int(value) if hasattr(value, "__index__") else float(value) if hasattr(value, "__float__") else repr(value)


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
