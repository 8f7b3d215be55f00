"""The reductions, in the order they run, with their budgets and the directives that switch them."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Any

from pbc.directives.table import MANY, Settings
from pbc.mip.budgets import COMPONENTS, DEAR_REDUCTION, PLAIN_REDUCTION, PROBING_EFFORT, Budget, reduction
from pbc.mip.presolve.bound_tightening import tighten_continuous_bounds, tighten_integer_bounds
from pbc.mip.presolve.clique_merging import merge_cliques
from pbc.mip.presolve.coefficient_tightening import tighten_coefficients
from pbc.mip.presolve.components import solve_components
from pbc.mip.presolve.dependent_rows import remove_dependent_rows
from pbc.mip.presolve.dominated_columns import fix_dominated_columns
from pbc.mip.presolve.doubleton_equations import substitute_doubletons
from pbc.mip.presolve.dual_bounds import infer_from_duals
from pbc.mip.presolve.dual_fixing import fix_by_locks
from pbc.mip.presolve.dual_substitution import substitute_by_locks
from pbc.mip.presolve.free_substitution import substitute_free_columns
from pbc.mip.presolve.gcd_rows import reduce_by_divisors
from pbc.mip.presolve.implied_integers import mark_implied_integers
from pbc.mip.presolve.parallel_columns import merge_parallel_columns
from pbc.mip.presolve.parallel_rows import merge_parallel_rows
from pbc.mip.presolve.probing import probe_binaries
from pbc.mip.presolve.simple_rows import remove_simple_rows
from pbc.mip.presolve.singleton_columns import remove_slack_columns
from pbc.mip.presolve.sparsify import sparsify_rows


class Stage(Enum):
    FIRST = 0  # once, before the rounds
    QUICK = 1  # to a fixed point, after every other reduction that finds something
    ROUND = 2  # once a round
    LAST = 3  # once, after the rounds


@dataclass(frozen=True)
class Technique:
    name: str
    reduce: Callable[[Any], None]
    stage: Stage
    dual: bool = False  # it may remove feasible points, keeping an optimum
    effort: int = PLAIN_REDUCTION
    reward: int = 0  # the work that each find earns
    most_calls: int = MANY

    @property
    def budget(self) -> Budget:
        return reduction(self.name, self.effort)


def techniques_for(settings: Settings) -> list[Technique]:
    """Those that the directives other than `prereduce` leave on."""
    bounds = MANY if settings.boundstr else 0
    coefficients = MANY if settings.coeffreduce else 0
    substitutions = MANY if settings.aggregate else 0
    passes = MANY if settings.aggregate < 0 else settings.aggregate
    probing = PROBING_EFFORT[settings.probe]
    dependency = max(settings.dependency, 0)
    table = [
        Technique("simple rows", remove_simple_rows, Stage.QUICK),
        Technique("dual fixing", fix_by_locks, Stage.QUICK, dual=True),
        Technique("integer bounds", tighten_integer_bounds, Stage.QUICK, most_calls=bounds),
        Technique("coefficients", tighten_coefficients, Stage.QUICK, most_calls=coefficients),
        Technique("doubleton equations", substitute_doubletons, Stage.QUICK, most_calls=substitutions),
        Technique("dependent rows", remove_dependent_rows, Stage.FIRST, most_calls=dependency & 1),
        Technique("divisors", reduce_by_divisors, Stage.ROUND),
        Technique("parallel rows", merge_parallel_rows, Stage.ROUND),
        Technique("parallel columns", merge_parallel_columns, Stage.ROUND, dual=True),
        Technique("dual substitution", substitute_by_locks, Stage.ROUND, dual=True, most_calls=passes),
        Technique("free substitution", substitute_free_columns, Stage.ROUND, most_calls=passes),
        Technique("singleton columns", remove_slack_columns, Stage.ROUND),
        Technique(
            "dominated columns", fix_dominated_columns, Stage.ROUND, dual=True, effort=DEAR_REDUCTION, reward=20_000
        ),
        Technique("dual bounds", infer_from_duals, Stage.ROUND, dual=True, most_calls=3),
        Technique("sparsify", sparsify_rows, Stage.ROUND, effort=DEAR_REDUCTION, reward=5_000),
        Technique("implied integers", mark_implied_integers, Stage.ROUND),
        Technique("continuous bounds", tighten_continuous_bounds, Stage.ROUND, most_calls=bounds),
        Technique("cliques", merge_cliques, Stage.ROUND, effort=DEAR_REDUCTION, reward=10_000),
        Technique("probing", probe_binaries, Stage.ROUND, effort=probing, reward=100 * probing, most_calls=probing),
        Technique("components", solve_components, Stage.LAST, dual=True, effort=COMPONENTS, reward=200_000),
        Technique("dependent rows", remove_dependent_rows, Stage.LAST, most_calls=dependency & 2),
    ]
    return [technique for technique in table if technique.most_calls]
