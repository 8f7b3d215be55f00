"""Migrates format 1, which versions 0.1.0 and 0.1.1 wrote.

The problem, the incumbent, the pool, the bound, the open nodes and the counts all carry over. What the search had
learnt does not, and a root that was under way starts again from its latest problem.
"""

from typing import Any

from pbc.checkpoint.schema import Fields
from pbc.task.accounts import Effort, Tally
from pbc.task.steps import PlanRoot, Subtrees
from pbc.task.wire import KIND

TASK_KEYS = KIND, "number", "version", "seed", "incumbent", "solution_limit"


def migrated_record(fields: Fields) -> Fields:
    if fields.get(KIND) == "Problem":
        return {key: value for key, value in fields.items() if key != "callbacks"}
    if fields.get(KIND) == "Settings":  # a family that came later
        return fields | {"mcfcuts": fields["mipcuts"]}
    if fields.get(KIND) == "Task":
        return {key: fields[key] for key in TASK_KEYS} | {"step": _step(fields)}
    return _manifest(fields) if fields.keys() >= {"pbc", "search", "node_files"} else fields


def _step(task: Fields) -> Subtrees | PlanRoot:
    if task["step"] != "tree":
        return PlanRoot()
    return Subtrees(task["blocks"], task["work_limit"], task["node_limit"], task["rival_bound"])


def _manifest(manifest: Fields) -> Fields:
    return manifest if manifest["search"] is None else manifest | {"search": _search(manifest["search"])}


def _search(old: dict[str, Any]) -> dict[str, Any]:
    state = dict(old)
    tallies, budget = state.pop("tallies"), state.pop("budget")
    root, tree, restarts = (tallies.get(name, Tally()) for name in ("root LP and cuts", "tree", "restarts"))
    effort = Effort(root.work, tree.work, state.pop("nodes"), restarts.calls)
    state["books"] = {"effort": effort, "iterations": state.pop("iterations"), "accounts": {}, "tallies": {}}
    state["tasks_created"] = state.pop("tasks_cut")
    state["task_size"] = budget | {"supply": budget["appetite"], "taken": budget.get("taken", budget["recent_nodes"])}
    state["root"] |= {"steps": [], "stages": [[PlanRoot()]] if state["root"]["is_open"] else []}
    state["in_flight"]["tasks"] = [task for task in state["in_flight"]["tasks"] if isinstance(task.step, Subtrees)]
    state.pop("knowledge", None)
    return state
