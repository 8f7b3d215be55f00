"""Convex quadratic MIPs, by pbc and by SCIP, one thread each: MINLPLib's, and generated portfolios and facilities."""

import argparse
import math
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import pbc
from bench.cases import find_cases
from bench.figures import ratio, shifted_mean
from bench.scip_model import scip_model
from pbc.directives.parse import split_words
from pbc.model.check import violations
from pbc.model.model import Model

AGREEMENT = 3e-4  # of 1 + |optimum|: both stop at a gap of 1e-4
GROUPS = "minlplib", "portfolio", "facility"


def portfolio(assets: int, seed: int) -> Model:
    """Least variance, in squared per cent, for a return, with at most a fifth of the assets and a least buy-in."""
    rng, eye = np.random.default_rng(seed), np.eye(assets)
    loadings = rng.normal(3, 5, (assets, max(assets // 10, 2)))
    covariance = loadings @ loadings.T / loadings.shape[1] + np.diag(rng.uniform(5, 25, assets) ** 2 / 4)
    returns, none = rng.uniform(2, 12, assets), np.zeros(assets)
    rows = [np.r_[none + 1, none], np.r_[returns, none], np.r_[none, none + 1]]
    matrix = np.vstack([*rows, np.hstack([eye, -0.4 * eye]), np.hstack([-eye, 0.05 * eye])])
    lower, upper = np.r_[1, 8, 0, none - math.inf, none - math.inf], np.r_[1, math.inf, assets // 5, none, none]
    quadratic, is_choice = np.pad(2 * covariance, (0, assets)), np.arange(2 * assets) >= assets
    return Model(0 * is_choice, matrix, lower, upper, upper=1, integer=is_choice, quadratic=quadratic)


def facility(sites: int, customers: int, seed: int) -> Model:
    """Uncapacitated facility location with squared service costs (Günlük, Lee and Weismantel, 2007)."""
    from scipy import sparse

    rng, pairs = np.random.default_rng(seed), sites * customers
    distances = np.linalg.norm(rng.random((sites, 1, 2)) - rng.random((1, customers, 2)), axis=2)
    served = sparse.hstack([sparse.csr_matrix((customers, sites)), *[sparse.identity(customers)] * sites])
    opened = sparse.hstack([-sparse.kron(sparse.identity(sites), np.ones((customers, 1))), sparse.identity(pairs)])
    sides = np.r_[np.ones(customers), np.full(pairs, -math.inf)], np.r_[np.ones(customers), np.zeros(pairs)]
    cost, quadratic = (
        np.r_[rng.integers(1, 101, sites), np.zeros(pairs)],
        np.r_[np.zeros(sites), 100 * distances.ravel()],
    )
    matrix, is_site = sparse.vstack([served, opened]), np.arange(sites + pairs) < sites
    return Model(cost, matrix, *sides, upper=1, integer=is_site, quadratic=sparse.diags(quadratic))


def models(group: str, data: Path) -> Iterator[tuple[str, Model, float | None]]:
    if group == "minlplib":
        yield from ((case.name, pbc.read(case.path), case.optimum) for case in find_cases(["nl/minlplib"], data))
    for seed in (1, 2):
        for assets in (20, 30, 40, 50) if group == "portfolio" else ():
            yield f"portfolio-{assets}-{seed}", portfolio(assets, seed), None
        for sites, customers in ((10, 30), (15, 50), (20, 80)) if group == "facility" else ():
            yield f"facility-{sites}x{customers}-{seed}", facility(sites, customers, seed), None


def by_scip(model: Model, limit: float) -> tuple[float, float | None]:
    scip = scip_model(model)
    scip.setParams({"limits/time": limit, "limits/gap": 1e-4, "limits/absgap": 1e-4})
    started = time.monotonic()
    scip.optimize()
    is_solved = scip.getStatus() in ("optimal", "gaplimit")
    return (time.monotonic() - started, scip.getObjVal()) if is_solved else (limit, None)


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m bench.quadratic", description=__doc__)
    parser.add_argument("--groups", nargs="+", choices=GROUPS, default=GROUPS)
    parser.add_argument("--data", type=Path, default=os.environ.get("PBC_DATA", "../shared/data"))
    parser.add_argument("--time", type=float, default=30.0, help="seconds; a model not solved counts as this")
    parser.add_argument("directives", nargs="*", help="for pbc")
    options, wrong = parser.parse_args(words), 0
    directives = {"threads": 1, "timelimit": options.time} | dict(split_words(options.directives))
    pbc.solve(portfolio(15, 0), **directives)  # so that imports are not timed
    for group in options.groups:
        print(f"{group:20} {'objective':>16} {'nodes':>8} {'pbc':>8} {'SCIP':>8}")
        ours, theirs = [], []
        for name, model, listed in models(group, options.data):
            result, (seconds, peer) = pbc.solve(model, **directives), by_scip(model, options.time)
            is_solved, known = result.status == "optimal", peer if listed is None else listed
            is_wrong = result.status not in ("optimal", "limit") or result.x is not None and violations(model, result.x)
            if result.objective is not None and is_solved and known is not None:
                is_wrong = is_wrong or abs(result.objective - known) > AGREEMENT * (1 + abs(known))
            wrong += bool(is_wrong)
            ours.append(result.seconds if is_solved else options.time)
            theirs.append(seconds)
            figures = f"{result.objective or 0:16.8g} {result.nodes:8} {ours[-1]:8.2f} {seconds:8.2f}"
            print(f"{name:20} {figures}{'  WRONG' * bool(is_wrong)}", flush=True)
        means = shifted_mean(ours), shifted_mean(theirs)
        print(f"{'shifted mean':46} {means[0]:8.2f} {means[1]:8.2f}  pbc's speed: {ratio(means[1], means[0]):.2f}\n")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
