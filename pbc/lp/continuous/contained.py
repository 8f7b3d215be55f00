"""Large jobs run in a child process: HiGHS and Clarabel hear no stop while they presolve, set up or factorise.

The answer is the same in either place.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pbc.lp.continuous.job import Answer, ContinuousJob
from pbc.model.codes import Code
from pbc.model.fill import may_factorise_slowly
from pbc.model.matrix import Ints
from pbc.model.model import Model
from pbc.process.apart import Caller, Died, Stopped, apart

GRACE = 0.5  # seconds after a stop, for the method to return the point that it has
GRACE_FOR_EACH = 3e-6  # row and column, whose values and statuses must be fetched
# Up to these, HiGHS is deaf for about a second at most, and starting a process would cost more than many solves.
LARGE_BASIS, MANY_NONZEROS, LONG_ROW = 5_000, 300_000, 30_000

Value = TypeVar("Value")


def is_large_for_highs(model: Model) -> bool:
    """Fixed columns do not count. A quadratic objective counts as rows, which it is in the search for a ray."""
    is_open, form = model.lower < model.upper, model.quadratic
    rows = model.rows + (np.count_nonzero(np.diff(form.start)) if form else 0)
    nonzeros = is_open[model.matrix.index].sum() + (form.nonzeros if form else 0)
    is_wide = is_open.sum() > LONG_ROW and np.diff(model.matrix.start).max(initial=0) > LONG_ROW
    return bool(min(rows, is_open.sum()) > LARGE_BASIS or is_wide or nonzeros > MANY_NONZEROS)


def is_large_for_clarabel(model: Model, first: Ints, second: Ints) -> bool:
    """`first` and `second` are the pairs of columns that the objective or a cone joins."""
    rows, columns = np.r_[model.columns + model.matrix.entry_rows(), first], np.r_[model.matrix.index, second]
    return may_factorise_slowly(rows, columns, model.columns + model.rows)


def contained(is_large: bool, method: Callable[..., Answer], job: ContinuousJob, *arguments: Any) -> Answer:
    """`method(job, *arguments)`."""
    try:
        return job_apart(method, job, *arguments) if is_large else method(job, *arguments)
    except (Stopped, Died) as ending:
        return unanswered(ending)


def job_apart(function: Callable[..., Value], job: ContinuousJob, *arguments: Any) -> Value:
    """Raises Stopped or Died. The job's `outrun` is not asked."""
    sent = replace(job, should_stop=bool, say=None, outrun=None)
    grace = GRACE + GRACE_FOR_EACH * (job.model.rows + job.model.columns)
    return apart(_in_child, function, sent, arguments, should_stop=job.should_stop, say=job.say, grace=grace)


def unanswered(ending: Stopped | Died) -> Answer:
    if isinstance(ending, Stopped):
        return Answer(Code.LP_TIME_LIMIT_PHASE_1)
    return Answer(Code.LP_FAILED, detail=str(ending))


def _in_child(caller: Caller, function: Callable[..., Value], job: ContinuousJob, arguments: tuple[Any, ...]) -> Value:
    return function(replace(job, should_stop=caller.should_stop, say=caller.say), *arguments)
