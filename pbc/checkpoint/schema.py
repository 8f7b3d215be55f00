"""What a checkpoint stores of each kind of value, and under which keys. This table is the format.

The classes may change without it: a key is written `key=attribute` once the two differ. An attribute that is not
listed is not stored, and one that a file lacks gets its default.
"""

import dataclasses
from collections.abc import Callable
from typing import Any

from pbc.directives.table import Settings
from pbc.model.constructs import Piecewise, Products, SpecialSet
from pbc.model.matrix import Matrix
from pbc.model.model import Model
from pbc.model.objectives import Objective
from pbc.model.result import NodeStoreUse
from pbc.task import steps, wire
from pbc.task.accounts import Effort, Entry, Tally
from pbc.task.block import Block
from pbc.task.formulation import Extras, Formulation
from pbc.task.history import History
from pbc.task.inequalities import Inequalities
from pbc.task.large_history import LargeHistory
from pbc.task.messages import Task
from pbc.task.postsolve import Postsolve
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.summary import Summary, Usage
from pbc.task.symmetry import Symmetry

Fields = dict[str, Any]

RECORDS: dict[str, tuple[type, str]] = {
    # The user's model. The keys of the settings are the names of the directives, which never change.
    "Settings": (Settings, " ".join(field.name for field in dataclasses.fields(Settings))),
    "Model": (
        Model,
        "cost matrix row_lower row_upper lower upper integer offset maximize name column_names row_names priority "
        "direction quadratic start basis sets pieces semi indicators quadratic_rows lazy objectives helpers stage_of",
    ),
    "Objective": (Objective, "cost offset priority weight absolute_tolerance relative_tolerance name"),
    "Matrix": (Matrix, "start index value columns"),
    "SpecialSet": (SpecialSet, "kind columns weights name"),
    "Piecewise": (Piecewise, "column breakpoints slopes row"),
    "Products": (Products, "first second value"),
    # The problem that is searched. The disk must hold no code, so its callbacks are left out.
    "Problem": (
        Problem,
        "original settings model postsolves cut_count waiting_cuts objective_step objective_origin basis edge_weights "
        "reduced_costs reduced_bound presolved_bounds cliques variable_bounds pseudocosts symmetry start "
        "debug_solution formulation extras populating solved",
    ),
    "Formulation": (Formulation, "model extras definitions has_callbacks has_lazy_callback"),
    "Extras": (
        Extras,
        "switch_binary switch_value switch_column sets set_kinds cones cone_weights waiting sides is_user_cut",
    ),
    "Postsolve": (
        Postsolve,
        "kept_columns fixed_values step_start step_index step_value step_lower step_upper step_integer",
    ),
    "Inequalities": (Inequalities, "matrix sides"),
    "Symmetry": (Symmetry, "count start element image"),
    # The search
    "Task": (
        Task,
        "number step version seed incumbent solution_limit helpers effort accounts elite pseudocosts conflicts cuts "
        "idle_cuts stride",
    ),
    "PlanRoot": (steps.PlanRoot, ""),
    "RootLp": (steps.RootLp, "work_limit spent has_racer basis"),
    "LpRacer": (steps.LpRacer, "work_limit in_background"),
    "CutLoop": (steps.CutLoop, "work_limit progress has_racers is_brief"),
    "CutProgress": (
        steps.CutProgress,
        "first_bound level budget allowance rounds stalls fewest work idle_work ages probed",
    ),
    "CutRacer": (steps.CutRacer, "work_limit progress"),
    "StrongBranching": (steps.StrongBranching, "work_limit share shares"),
    "Probing": (steps.Probing, "work_limit share shares"),
    "RootHeuristics": (steps.RootHeuristics, "phase"),
    "FinishRoot": (steps.FinishRoot, ""),
    "RestartTree": (steps.RestartTree, ""),
    "AdoptTree": (steps.AdoptTree, "continuation"),
    "Subtrees": (steps.Subtrees, "blocks work_limit node_limit outside_bound heuristic_work has_improvers is_outgoing"),
    "GroupSubtrees": (
        steps.GroupSubtrees,
        "blocks work_limit node_limit outside_bound heuristic_work has_improvers is_outgoing workers task_size",
    ),
    "Improver": (steps.Improver, "work_limit ends_at_first blocks is_paid"),
    "ClauseRacer": (steps.ClauseRacer, "work_limit style continuation"),
    "TreeRacer": (steps.TreeRacer, "work_limit style continuation"),
    "Block": (Block, "data count bound priority share"),
    "Solution": (Solution, "objective x source found_at"),
    "History": (History, "columns sums"),
    "Effort": (Effort, "root_work tree_work nodes restarts has_had_cuts wants_more_cuts"),
    "Entry": (Entry, "calls work successes earned level"),
    "Tally": (Tally, "calls work found"),
    "Summary": (
        Summary,
        "ending detail best bound undecided_bound nodes iterations fingerprint tallies workers hosts tasks_retried "
        "node_store lp_bound cut_bound usage pool work",
    ),
    "Usage": (Usage, "present busy cpu"),
    "NodeStoreUse": (NodeStoreUse, "peak_ram_bytes peak_disk_bytes nodes_spilled"),
}
ATTRIBUTES = {  # by tag and key
    tag: {word.partition("=")[0]: word.rpartition("=")[2] for word in keys.split()}
    for tag, (_, keys) in RECORDS.items()
}
TAGS = {cls: tag for tag, (cls, _) in RECORDS.items()} | {LargeHistory: "History"}


def stored(value: Any) -> bytes:
    return wire.packed(value, _record)


def restored(data: bytes, migrate: Callable[[Fields], Fields] | None = None) -> Any:
    """`migrate` turns each record of an older format into one of this. Raises ValueError for an unknown tag or key."""
    return wire.unpacked(data, _value if migrate is None else lambda fields: _value(migrate(fields)))


def _record(value: Any) -> Any:
    if tag := TAGS.get(type(value)):
        return {wire.KIND: tag} | {key: getattr(value, name) for key, name in ATTRIBUTES[tag].items()}
    return wire.plain_record(value)


def _value(fields: Fields) -> Any:
    if fields.get(wire.KIND) not in RECORDS:
        return wire.plain_value(fields)
    tag = fields.pop(wire.KIND)
    if unknown := fields.keys() - ATTRIBUTES[tag].keys():
        raise ValueError(f"this pbc knows no {min(unknown)} in a {tag}")
    return RECORDS[tag][0](**{ATTRIBUTES[tag][key]: value for key, value in fields.items()})
