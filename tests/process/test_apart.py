"""A call in a child process returns, fails or is ended, and leaves no process."""

import os
import sys

import numpy as np
import pytest
from process import apart_calls
from runtime.watch import is_running

from pbc.process.apart import Died, Stopped, apart


def never():
    return False


def test_a_large_value_and_the_log_come_back():
    lines, values = [], np.arange(10**6)
    pid, twice = apart(apart_calls.doubled, values, should_stop=never, say=lines.append)
    assert (twice == 2 * values).all() and lines == ["working"] and not is_running(pid)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        ((apart_calls.failing, ValueError("no good")), ValueError, "no good"),
        ((apart_calls.failing, MemoryError()), Died, "out of memory"),
        ((apart_calls.killed,), Died, "got signal 9"),
    ],
)
def test_failures(call, error, words):
    with pytest.raises(error, match=words):
        apart(*call, should_stop=never)


def test_a_deaf_call_is_ended():
    pids = []
    with pytest.raises(Stopped):
        apart(apart_calls.deaf, should_stop=lambda: bool(pids), say=pids.append, grace=0.05)
    assert not is_running(pids[0])


def test_a_call_that_hears_the_stop_may_answer():
    pids = []
    assert apart(apart_calls.attentive, should_stop=lambda: bool(pids), say=pids.append, grace=60) == "the best so far"


@pytest.mark.parametrize("program", ["no such program", "false"])
def test_it_runs_here_if_no_child_can_start(program, monkeypatch):
    monkeypatch.setattr(sys, "executable", program)
    assert apart(apart_calls.doubled, 4, should_stop=never) == (os.getpid(), 8)
