"""The HiGHS options nearest to the directives."""

import highspy

from pbc.directives.table import Settings
from pbc.lp.continuous.job import Method
from pbc.model.model import Model

LARGEST = 2**31 - 1
MARGIN = 10  # HiGHS's tolerances are this much tighter than ours, which hold on the unscaled model
CHOOSE, DANTZIG, DEVEX, STEEPEST = -1, 0, 1, 2
# HiGHS's primal steepest edge writes its checks to standard output, whatever the options say.
PRIMAL_PRICING = {-1: DANTZIG, 0: CHOOSE, 1: DEVEX, 2: DEVEX, 3: DEVEX, 4: DANTZIG}
DUAL_PRICING = {0: CHOOSE, 1: DANTZIG, 2: STEEPEST, 3: STEEPEST, 4: STEEPEST, 5: DEVEX}
SCALING = {-1: 0, 0: 2, 1: 3}
CAUTIOUS = {"factor_pivot_threshold": 0.5, "simplex_update_limit": 30}
# Later versions take "ipm" to mean HiPO if that is installed, which has no dualizing and is not repeatable.
BARRIER = "ipx" if (highspy.HIGHS_VERSION_MAJOR, highspy.HIGHS_VERSION_MINOR) >= (1, 12) else "ipm"
METHODS: dict[Method, dict[str, bool | str | float]] = {
    Method.DUAL: {"solver": "simplex", "simplex_strategy": 1},
    Method.PRIMAL: {"solver": "simplex", "simplex_strategy": 4},
    Method.BARRIER: {"solver": BARRIER},
    Method.ACTIVE_SET: {},
}


def tuning(settings: Settings) -> dict[str, bool | str | float]:
    """Those that hold for every method. Limits are not among them."""
    options: dict[str, bool | str | float] = {
        "primal_feasibility_tolerance": settings.feasibility / MARGIN,
        "dual_feasibility_tolerance": settings.optimality / MARGIN,
        "ipm_optimality_tolerance": settings.comptol,
        "simplex_scale_strategy": SCALING[settings.scale],
        "simplex_primal_edge_weight_strategy": PRIMAL_PRICING[settings.pgradient],
        "simplex_dual_edge_weight_strategy": DUAL_PRICING[settings.dgradient],
        "dual_simplex_cost_perturbation_multiplier": settings.perturbation / Settings.perturbation,
        "primal_simplex_bound_perturbation_multiplier": settings.perturbation / Settings.perturbation,
        "random_seed": settings.seed % LARGEST,
    }
    if settings.numericalemphasis:
        options |= CAUTIOUS
    if settings.refactor:
        options["simplex_update_limit"] = settings.refactor
    if "markowitz" in settings.given:
        options["factor_pivot_threshold"] = min(max(settings.markowitz, 8e-4), 0.5)
    return options


def dualizing(settings: Settings, model: Model) -> dict[str, bool | str | float]:
    """For the barrier only: a dualized simplex solve that is stopped at a limit aborts the process in HiGHS 1.16."""
    is_tall = "dualthresh" in settings.given and model.rows - model.columns >= settings.dualthresh
    if settings.primal or settings.predual < 0:
        return {"ipx_dualize_strategy": 0}
    return {"ipx_dualize_strategy": 1} if settings.dual or settings.predual > 0 or is_tall else {}


def limits(settings: Settings) -> dict[str, bool | str | float]:
    return {
        "simplex_iteration_limit": min(settings.lpiterlim, LARGEST),
        "ipm_iteration_limit": min(settings.bariterlim, LARGEST),
    }
