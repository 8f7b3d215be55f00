"""What the tests run in a child process."""

import ctypes
import os
import signal
import time


def doubled(caller, values):
    caller.say("working")
    return os.getpid(), 2 * values


def failing(caller, error):
    raise error


def killed(caller):
    os.kill(os.getpid(), signal.SIGKILL)


def deaf(caller):
    """As a library that holds the interpreter."""
    caller.say(str(os.getpid()))
    ctypes.PyDLL(None).sleep(600)


def attentive(caller):
    caller.say(str(os.getpid()))
    while not caller.should_stop():
        time.sleep(0.01)
    return "the best so far"
