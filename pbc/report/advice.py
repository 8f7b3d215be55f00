"""What to try next, after each way that a run can end."""

import os
import shlex

import numpy as np

from pbc.directives.table import HUGE, MANY, Settings
from pbc.model.codes import Code
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.report.hazards import LONGEST_NAME, MOST_NAMED, coefficient_warning
from pbc.report.text import printable, shortened
from pbc.report.verdict import BY_WORKLIMIT

NODE_LIMITS = Code.NODE_LIMIT, Code.NODE_LIMIT_NO_SOLUTION
MEMORY_LIMITS = Code.TREE_MEMORY, Code.TREE_MEMORY_NO_SOLUTION
DISK_LIMITS = Code.NODE_FILE, Code.NODE_FILE_NO_SOLUTION
OUT_OF_MEMORY = Code.OUT_OF_MEMORY, Code.OUT_OF_MEMORY_NO_SOLUTION
TIME_LIMITS = Code.TIME_LIMIT, Code.TIME_LIMIT_NO_SOLUTION, Code.LP_TIME_LIMIT_PHASE_1, Code.LP_TIME_LIMIT_PHASE_2
ITERATION_LIMITS = Code.LP_ITERATION_LIMIT_PHASE_1, Code.LP_ITERATION_LIMIT_PHASE_2
IN_DOUBT = Code.LP_OPTIMAL_VIOLATED, Code.LP_FAILED
GROWTH = 10  # of a limit that has been reached


def advice(result: Result, model: Model, settings: Settings, in_python: bool) -> list[str]:
    """Paragraphs, in which an indented line is a command or a name."""
    if result.status in ("limit", "interrupted"):
        steps = _after_a_stop(result, model, settings, in_python)
    elif result.status == "infeasible":
        steps = _after_infeasibility(settings)
    elif result.status == "unbounded":
        steps = [_after_unboundedness(result, model)]
    elif result.status == "infeasible_or_unbounded":
        steps = ["Give every variable finite bounds. If the model is then infeasible, iisfind=1 names the cause."]
    elif result.code in OUT_OF_MEMORY:
        steps = ["memoryemphasis=1 keeps the open nodes on disk, and fewer threads need less memory."]
    elif (result.code in IN_DOUBT or "scaling" in result.message) and not settings.numericalemphasis:
        steps = ["numericalemphasis=1 gives up some speed for accuracy."]
    else:
        steps = []
    return [step for step in (*steps, coefficient_warning(model)) if step]


def _after_a_stop(result: Result, model: Model, settings: Settings, in_python: bool) -> list[str]:
    from pbc.checkpoint.reader import OLDER, holds_checkpoint

    raised, steps = raised_limit(result, settings), []
    is_search = model.is_discrete or bool(result.fingerprint)
    if result.code in DISK_LIMITS:
        steps.append("The disk is full: make room on it, or name another with workfiledir=FOLDER.")
    if is_search and settings.checkpoint and holds_checkpoint(settings.checkpoint):
        which = "that older" if OLDER in result.message else "the"
        steps.append(f"To go on from {which} checkpoint:\n  {resume_command(settings.checkpoint, raised, in_python)}")
    else:
        if result.code in TIME_LIMITS and BY_WORKLIMIT not in result.message:
            raised = f"timelimit={GROWTH * max(settings.timelimit, 1):g}"
        if raised:
            steps.append(f"To get further, raise the limit, as in {raised}.")
        if is_search and not settings.checkpoint:
            command = resume_command("FOLDER", "", in_python)
            steps.append(f"With checkpoint=FOLDER, a search that stops can go on later:\n  {command}")
        if result.x is not None and is_search and os.path.isfile(settings.solution):
            steps.append(f"start={printable(settings.solution)} begins a new search from this solution.")
    if result.x is None and result.nodes and settings.mipemphasis != 1:
        steps.append("mipemphasis=1 makes a new search look harder for a first solution.")
    return steps


def raised_limit(result: Result, settings: Settings) -> str:
    """The directive without which a resumed run would stop at once. It gets the whole of `timelimit` again."""
    if BY_WORKLIMIT in result.message:
        return f"worklimit={GROWTH * max(settings.worklimit, 1):g}"
    if result.code in TIME_LIMITS and settings.timelimit < 1:
        return f"timelimit={GROWTH}"
    if result.code in NODE_LIMITS:
        return f"nodelim={min(GROWTH * max(result.nodes, 100), MANY)}"
    if result.code in MEMORY_LIMITS:
        return f"treememlim={GROWTH * max(settings.treememlim, 1):g}"
    if result.code in ITERATION_LIMITS:
        return f"lpiterlim={min(GROWTH * max(result.iterations, 100), MANY)}"
    return f"solutionlim={min(GROWTH * settings.solutionlim, MANY)}" if result.code == Code.SOLUTION_LIMIT else ""


def resume_command(folder: str, directive: str, in_python: bool) -> str:
    if in_python:
        return f"pbc.resume({', '.join(filter(None, [repr(folder), directive]))})"
    return printable(f"pbc solve --resume {shlex.quote(folder)} {directive}".rstrip())


def _after_infeasibility(settings: Settings) -> list[str]:
    steps = []
    for name in "uppercutoff", "lowercutoff":
        if abs(cutoff := getattr(settings, name)) < HUGE:
            steps.append(f"{name}={cutoff:g} may have cut off every solution.")
    if not settings.iisfind:
        steps.append("iisfind=1 names a few rows and bounds that contradict each other.")
    if not settings.feasopt:
        steps.append("feasopt=1 finds the least change that makes the model feasible.")
    return steps


def _after_unboundedness(result: Result, model: Model) -> str:
    lines = ["The objective can improve for ever: look for a missing bound or row, or the wrong sense."]
    if result.ray is not None:
        moving = np.argsort(-np.abs(result.ray), kind="stable")[: min(np.count_nonzero(result.ray), MOST_NAMED)]
        for column in moving:
            way = "rises" if result.ray[column] > 0 else "falls"
            lines.append(f"  {shortened(model.column_name(column), LONGEST_NAME)} {way} without limit")
    return "\n".join(lines)
