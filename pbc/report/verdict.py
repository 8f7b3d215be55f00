"""Turns how a search ended into the user's Result."""

import math

from pbc.model.codes import Code
from pbc.model.model import Model
from pbc.model.result import PresolvedSize, Result, RootBounds, result_with
from pbc.task.cutoffs import relative_gap
from pbc.task.summary import Ending, Summary

BY_WORKLIMIT = "worklimit was reached"
CODES = {  # without a solution, and with one
    Ending.EXHAUSTED: (Code.INFEASIBLE, Code.OPTIMAL),
    Ending.GAP_REACHED: (Code.INFEASIBLE, Code.OPTIMAL_WITHIN_GAP),
    Ending.UNBOUNDED: (Code.INFEASIBLE_OR_UNBOUNDED, Code.UNBOUNDED),
    Ending.POPULATED: (Code.SOLUTION_LIMIT, Code.SOLUTION_LIMIT),
    Ending.NODE_LIMIT: (Code.NODE_LIMIT_NO_SOLUTION, Code.NODE_LIMIT),
    Ending.SOLUTION_LIMIT: (Code.SOLUTION_LIMIT, Code.SOLUTION_LIMIT),
    Ending.WORK_LIMIT: (Code.TIME_LIMIT_NO_SOLUTION, Code.TIME_LIMIT),
    Ending.TIME_LIMIT: (Code.TIME_LIMIT_NO_SOLUTION, Code.TIME_LIMIT),
    Ending.TREE_MEMORY_LIMIT: (Code.TREE_MEMORY_NO_SOLUTION, Code.TREE_MEMORY),
    Ending.NO_NODE_FILE_SPACE: (Code.NODE_FILE_NO_SOLUTION, Code.NODE_FILE),
    Ending.INTERRUPTED: (Code.INTERRUPTED_NO_SOLUTION, Code.INTERRUPTED),
    Ending.FAILED: (Code.FAILED_NO_SOLUTION, Code.FAILED),
    Ending.DISPLACED: (Code.FAILED_NO_SOLUTION, Code.FAILED),
    Ending.OUT_OF_MEMORY: (Code.OUT_OF_MEMORY_NO_SOLUTION, Code.OUT_OF_MEMORY),
}


def search_result(model: Model, summary: Summary, presolved: PresolvedSize | None, close_enough: float) -> Result:
    """`close_enough` is the bound at which the best solution is within the gap."""
    best, ending, detail = summary.best, summary.ending, summary.detail
    if ending is Ending.POPULATED and summary.bound >= close_enough:
        ending = Ending.EXHAUSTED
    if ending in (Ending.EXHAUSTED, Ending.GAP_REACHED):
        if summary.undecided_bound < close_enough:
            ending, detail = Ending.FAILED, "the LP of a node could not be solved reliably; check the model's scaling"
        elif best and summary.bound < best.objective:
            ending = Ending.GAP_REACHED
    code = CODES[ending][best is not None]
    detail = BY_WORKLIMIT if ending is Ending.WORK_LIMIT else detail
    if code == Code.UNBOUNDED:
        best = None

    def in_user_sense(value: float | None) -> float | None:
        return model.sense * value + 0.0 if value is not None and math.isfinite(value) else None

    return result_with(
        code,
        detail,
        objective=in_user_sense(best.objective) if best else None,
        bound=in_user_sense(summary.bound),
        gap=relative_gap(best.objective, summary.bound) if best and math.isfinite(summary.bound) else None,
        x=best.x[: model.columns] if best else None,
        nodes=summary.nodes,
        iterations=summary.iterations,
        fingerprint=summary.fingerprint,
        workers=summary.workers,
        hosts=summary.hosts,
        tasks_retried=summary.tasks_retried,
        busy_share=summary.usage.busy_share,
        node_store=summary.node_store,
        presolved=presolved,
        root=RootBounds(in_user_sense(summary.lp_bound), in_user_sense(summary.cut_bound)),
    )
