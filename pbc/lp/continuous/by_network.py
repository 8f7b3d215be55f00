"""An LP's network rows, solved by the network simplex method."""

from dataclasses import replace

import numpy as np

from pbc.lp.continuous.job import Answer, ContinuousJob, Method
from pbc.lp.continuous.rays import checked_dual_ray, checked_ray
from pbc.lp.engine import Verdict  # type: ignore[attr-defined]
from pbc.lp.network.extraction import Network, find_network
from pbc.lp.network.simplex import NetworkSimplex
from pbc.model.basis import Basis, Status, places
from pbc.model.codes import Code
from pbc.model.model import Model
from pbc.model.numerics import EPSILON, NEGLIGIBLE
from pbc.native.meter import Meter

PIVOTS_PER_ARC = 50  # after so many it may be cycling, and hands its basis on
STOPS: dict[int, tuple[Code, Code]] = {  # without a feasible point, and with one
    Verdict.ITERATION_LIMIT: (Code.LP_ITERATION_LIMIT_PHASE_1, Code.LP_ITERATION_LIMIT_PHASE_2),
    Verdict.INTERRUPTED: (Code.LP_TIME_LIMIT_PHASE_1, Code.LP_TIME_LIMIT_PHASE_2),
}
REFLECTED = 2  # the least value of netfind for an LP that is all network: transport models need it


def by_network(job: ContinuousJob, must_be_whole: bool) -> Answer | None:
    """None if there is no network. The code is LP_FAILED if that settles nothing; the basis is then a start."""
    model, settings = job.model, job.settings
    level = settings.netfind if "netfind" in settings.given or not must_be_whole else max(settings.netfind, REFLECTED)
    network = find_network(model.matrix, level, must_be_whole)
    if network is None:
        return None
    if job.say and settings.lpdisplay:
        job.say(f"Network: {np.count_nonzero(network.row_scale)} of {model.rows} rows are nodes")
    meter = Meter(job.should_stop)
    simplex = _simplex(model, network, settings.pricing, meter)
    limit = min(settings.lpiterlim, 1000 + PIVOTS_PER_ARC * (model.rows + model.columns))
    verdict = _solved(simplex, np.r_[model.sense * model.cost / network.column_scale, np.zeros(model.rows)], limit)
    if verdict == Verdict.ITERATION_LIMIT and limit < settings.lpiterlim:
        verdict = Verdict.FAILED
    x = np.clip(simplex.flows()[: model.columns] / network.column_scale, model.lower, model.upper) + 0.0
    duals = model.sense * simplex.potentials() * network.row_scale + 0.0
    basis, pivots = _basis(model, network, simplex), simplex.pivots()
    answer = Answer(Code.LP_FAILED, basis=basis, iterations=pivots, work=pivots, method=Method.NETWORK)
    if verdict == Verdict.INFEASIBLE and (ray := checked_dual_ray(model, duals)) is not None:
        return replace(answer, code=Code.LP_INFEASIBLE_WITH_RAY, dual_ray=ray)
    is_feasible = job.is_feasible(x)
    if verdict in STOPS:
        return replace(answer, code=STOPS[verdict][is_feasible], x=x if is_feasible else None, iterate=x)
    if verdict == Verdict.OPTIMAL and is_feasible:
        return replace(answer, code=Code.LP_OPTIMAL, x=x, duals=duals)
    if verdict == Verdict.UNBOUNDED and is_feasible:
        if (ray := checked_ray(model, simplex.ray()[: model.columns] / network.column_scale)) is not None:
            return replace(answer, code=Code.LP_UNBOUNDED_WITH_RAY, ray=ray, iterate=x)
    return answer


def _simplex(model: Model, network: Network, block: int, meter: Meter) -> NetworkSimplex:
    """Each row's activity is an arc from the root. A row that is no node gets a free one, and no other."""
    m, scale = model.rows, network.row_scale
    is_node = scale != 0
    ends = [np.where(is_node, side, 0) * scale for side in (model.row_lower, model.row_upper)]
    row_lower, row_upper = np.where(is_node, np.minimum(*ends), -np.inf), np.where(is_node, np.maximum(*ends), np.inf)
    spare = np.zeros(m, np.int32)
    tail, head = np.r_[network.tail, spare + m, spare], np.r_[network.head, np.arange(m, dtype=np.int32), spare]
    lower = np.r_[model.lower * network.column_scale, row_lower, spare]
    upper = np.r_[model.upper * network.column_scale, row_upper, spare]
    return NetworkSimplex(m, tail, head, lower, upper, block, meter)


def _solved(simplex: NetworkSimplex, cost: np.ndarray, limit: int) -> int:
    """First with a price on the artificial arcs that no path can reach. If any flow is left on them, by two phases."""
    largest = np.abs(cost).max(initial=0) or 1.0
    price = largest * (len(simplex.potentials()) + 1)
    verdict = simplex.solve(cost, price, max(NEGLIGIBLE * largest, 100 * EPSILON * price), limit)
    if verdict not in STOPS and simplex.infeasibility() > 0:
        verdict = simplex.solve(0 * cost, 1.0, 0.5, limit)
        if verdict == Verdict.OPTIMAL and simplex.infeasibility() > NEGLIGIBLE:
            return Verdict.INFEASIBLE
    if verdict in STOPS:
        return verdict
    simplex.close_artificial_arcs()
    return simplex.solve(cost, 0.0, 1e4 * EPSILON * largest, limit)


def _basis(model: Model, network: Network, simplex: NetworkSimplex) -> Basis:
    scale = np.r_[network.column_scale, np.where(network.row_scale != 0, network.row_scale, 1)]
    basis = places(simplex.flows() / scale, *model.all_bounds())
    basis[simplex.tree_arcs()] = Status.BASIC
    return basis
