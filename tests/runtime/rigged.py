"""Task functions that misbehave, for `Rig.runner`. Workers import them by name.

Those that must remember something across processes use the folder in `workfiledir`.
"""

import os
import pkgutil
import random
import signal
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from runtime import toy

from pbc.model.errors import DebugSolutionError, InputError
from pbc.runtime.rig import Rig
from pbc.task.messages import Outcome
from pbc.task.solution import Solution
from pbc.task.steps import UNLIMITED, CutLoop, PlanRoot, Subtrees

VICTIM = 12  # the number of the task that goes wrong
PATIENCE = 20  # seconds
ERRORS = InputError("no such thing"), DebugSolutionError("cut off by a cut"), MemoryError(), ZeroDivisionError("oops")


def solve(runner, folder, directives, inline=False, **options):
    """With no spare tasks: nothing waits for one, so a fault rigged on its number might never be seen."""
    problem = toy.knapsack(**{"threads": 2, "workfiledir": folder, "rootheuristic": -1} | directives)
    return toy.solve(problem, f"runtime.rigged:{runner}", inline, **options)


def slow_search(problem, task, signals):
    time.sleep(random.random() * 0.01)
    return pkgutil.resolve_name(Rig().runner)(problem, task, signals)


def dies_once(problem, task, signals):
    mark = Path(problem.settings.workfiledir, "died")
    if task.number == VICTIM and not mark.exists():
        mark.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return toy.run(problem, task, signals)


def dies_always(problem, task, signals):
    if isinstance(task.step, Subtrees) and task.incumbent:
        os.kill(os.getpid(), signal.SIGKILL)
    return toy.run(problem, task, signals)


def raises(problem, task, signals):
    """The seed picks the error, which comes once there is an incumbent."""
    if isinstance(task.step, Subtrees) and task.incumbent:
        raise ERRORS[problem.settings.seed]
    return toy.run(problem, task, signals)


def stalls(problem, task, signals):
    """From the victim on, a task says where it runs and then waits to be stopped."""
    if task.number >= VICTIM:
        Path(problem.settings.workfiledir, f"stalled-{os.getpid()}").touch()
        while not signals.stopped():
            time.sleep(0.005)
    return toy.run(problem, task, signals)


def stalls_with_an_incumbent(problem, task, signals):
    while task.incumbent and not signals.stopped():
        time.sleep(0.005)
    return toy.run(problem, task, signals)


def stalls_at_the_root(problem, task, signals):
    """As a root step does when it is stopped, it returns neither a node nor further stages."""
    while not signals.stopped():
        time.sleep(0.005)
    return replace(toy.run(problem, task, signals), stages=None)


def waits_for_its_sibling(problem, task, signals):
    """The first step of the second stage ends only once the other has run, which must happen in a worker."""
    mark = Path(problem.settings.workfiledir, "guessed")
    if task.step == toy.GUESS:
        mark.write_text(str(os.getpid()))
    while isinstance(task.step, CutLoop) and not mark.exists() and not signals.stopped():
        time.sleep(0.005)
    return toy.run(problem, task, signals)


def listens(problem, task, signals):
    """One root step ends only once it hears of the incumbent that its sibling finds."""
    if task.step == toy.GUESS:
        everything = np.ones(problem.original.columns)
        return Outcome(task.number, solutions=(Solution(problem.original.objective(everything), everything, "guess"),))
    while isinstance(task.step, CutLoop) and not task.incumbent and not signals.stopped():
        if signals.incumbent() < float("inf"):
            Path(problem.settings.workfiledir, "heard").touch()
            break
        time.sleep(0.005)
    return toy.run(problem, task, signals)


def damages_files(problem, task, signals):
    if task.number == VICTIM:
        for path in Path(problem.settings.workfiledir).glob("*/*.nodes"):
            path.write_bytes(bytes(byte ^ 1 for byte in path.read_bytes()))
    return toy.run(problem, task, signals)


def tells_its_surroundings(problem, task, signals):
    if task.step == PlanRoot():
        facts = toy.search.__file__, os.environ["OPENBLAS_NUM_THREADS"], os.environ["HOME"], str(os.getsid(0))
        Path(problem.settings.workfiledir, "surroundings").write_text("\n".join(facts))
    return toy.run(problem, task, signals)


def freezes_once(problem, task, signals):
    mark = Path(problem.settings.workfiledir, "froze")
    if task.number == VICTIM and not mark.exists():
        mark.write_text(str(os.getpid()))
        os.kill(os.getpid(), signal.SIGSTOP)
    return toy.run(problem, task, signals)


def dawdles_once(problem, task, signals):
    """The first worker with the victim goes on until it is told to stop, and then returns nonsense."""
    mark = Path(problem.settings.workfiledir, "dawdled")
    if task.number == VICTIM and not mark.exists():
        mark.touch()
        while not signals.stopped():
            time.sleep(0.005)
        Path(problem.settings.workfiledir, "go").touch()
        return Outcome(task.number)
    while task.number > VICTIM + 8 and not Path(problem.settings.workfiledir, "go").exists():
        time.sleep(0.005)
    return toy.run(problem, task, signals)


def burns(problem, task, signals):
    """Tree tasks use the processor until they are stopped."""
    while task.number >= VICTIM and not signals.stopped():
        pass
    return toy.run(problem, task, signals)


def naps(problem, task, signals):
    time.sleep(0.6 * (task.number == VICTIM))
    return toy.run(problem, task, signals)


def finds_one_when_stopped(problem, task, signals):
    while task.step == toy.GUESS and not signals.stopped():
        time.sleep(0.005)
    found = (Solution(9999.0, np.zeros(13), "late"),) if task.step == toy.GUESS else ()
    return replace(toy.run(problem, task, signals), solutions=found)


def waits_for_go(problem, task, signals):
    while task.number == VICTIM and not Path(problem.settings.workfiledir, "go").exists() and not signals.stopped():
        time.sleep(0.005)
    return toy.run(problem, task, signals)


def _wait_to_be_moved(task, signals):
    while task.number >= VICTIM and not _is_on_ray() and not signals.stopped():
        time.sleep(0.005)


def _is_on_ray():
    return "RAY_RAYLET_PID" in os.environ


def search_that_ends_on_ray(problem, task, signals):
    _wait_to_be_moved(task, signals)
    return pkgutil.resolve_name(Rig().runner)(problem, task, signals)


def stalls_in_the_actor(problem, task, signals):
    """The scheduler actor runs the first task there, as its workers are not yet up."""
    if _is_on_ray():
        return stalls(problem, task, signals)
    if not any(Path(problem.settings.workfiledir).glob("stalled-*")):
        _wait_to_be_moved(task, signals)
    return toy.run(problem, task, signals)


def waits_to_be_heard(problem, task, signals):
    """A tree task that has found a solution goes on until the search is stopped, or for some seconds."""
    outcome = toy.run(problem, task, signals)
    if isinstance(task.step, Subtrees) and outcome.solutions:
        signals.found(outcome.solutions[-1])
        if task.stride < UNLIMITED:
            signals.reached(task.stride)
            outcome = replace(outcome, work=task.stride)
        end = time.monotonic() + PATIENCE
        while not signals.stopped() and time.monotonic() < end:
            time.sleep(0.005)
        Path(problem.settings.workfiledir, "heard" if signals.stopped() else "unheard").touch()
    return outcome
