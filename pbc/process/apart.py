"""A call in a child process, for work that hears no request to stop and may exhaust the memory."""

import math
import pickle
import selectors
import time
from collections.abc import Callable
from typing import Any, TypeVar

from pbc.process.child import Child

POLL_SECONDS = 0.02
STARTED, SAID, RETURNED, RAISED = range(4)

Value = TypeVar("Value")


class Stopped(Exception):
    """The call was ended on request."""


class Died(Exception):
    """The child ran out of memory, or crashed. The argument says so in words."""


class Caller:
    """What the function in the child has of the process that called it."""

    def __init__(self, should_stop: Callable[[], bool], say: Callable[[str], None]) -> None:
        self.should_stop, self.say = should_stop, say


def apart(
    function: Callable[..., Value],
    *arguments: Any,
    should_stop: Callable[[], bool],
    say: Callable[[str], None] | None = None,
    grace: float = 0.0,
) -> Value:
    """`function(caller, *arguments)`, with its value or its exception. All of these must pickle.

    After a stop it has `grace` seconds to return. Raises Stopped or Died. Where no child can start, it runs here.
    """
    if should_stop():
        raise Stopped
    here, request = Caller(should_stop, say or (lambda line: None)), pickle.dumps((function, arguments))
    try:
        child = Child("pbc.process.apart_main")
    except OSError:
        return function(here, *arguments)
    try:
        child.channel.post(request)
        kind, value = _outcome(child, here, grace)
    finally:
        child.process.kill()
        child.reap()
    if kind == RAISED:
        raise Died("out of memory") if isinstance(value, MemoryError) else value
    return value if kind == RETURNED else function(here, *arguments)


def _outcome(child: Child, caller: Caller, grace: float) -> tuple[int | None, Any]:
    """RETURNED or RAISED, and what. None if the child ended before it had started."""
    channel, give_up, has_started = child.channel, math.inf, False
    with selectors.DefaultSelector() as selector:
        selector.register(channel.socket, selectors.EVENT_READ)
        while time.monotonic() < give_up:
            selector.modify(channel.socket, selectors.EVENT_READ | (0 if channel.flush() else selectors.EVENT_WRITE))
            selector.select(POLL_SECONDS)
            if (messages := channel.collect()) is None:
                if has_started:
                    raise Died(f"{child.cause_of_death()}, probably for want of memory")
                return None, None
            for kind, value in map(pickle.loads, messages):
                has_started = True
                if kind == SAID:
                    caller.say(value)
                elif kind != STARTED:
                    return kind, value
            if give_up == math.inf and caller.should_stop():
                give_up = time.monotonic() + grace
                channel.post(b"stop")
    raise Stopped
