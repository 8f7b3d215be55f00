"""Networks inside LPs, and the network simplex method, judged by certificates and by the dual simplex method."""

from dataclasses import replace

import numpy as np
import pytest
from lp_models import INF, assert_optimal, assert_proves_infeasible, assert_proves_unbounded, random_lp
from nl_files import nl_text
from tree_models import peer_optimum

import pbc
from pbc.cli.main import main
from pbc.lp.network.extraction import find_network
from pbc.model.check import violations


def flows(seed, nodes=8, arcs=24, scales=(1,)):
    """With every kind of bound and side. It may be infeasible or unbounded."""
    rng = np.random.default_rng(seed)
    matrix = np.zeros((nodes + 1, arcs))
    for j in range(arcs):
        matrix[rng.choice(nodes + 1, 2, replace=False), j] = 1, -1
    matrix = matrix[:-1] * rng.choice(scales, (nodes, 1)) * np.abs(rng.choice(scales, arcs))
    x = rng.integers(-2, 6, arcs)
    lower, upper = (x + way * rng.choice([0, 1, 2.5, 4, INF], arcs, p=[0.3, 0.2, 0.2, 0.2, 0.1]) for way in (-1, 1))
    sides = matrix @ x + rng.choice([0, 9], nodes, p=[0.93, 0.07])
    row_lower, row_upper = (sides + way * rng.choice([0, 0, 0, 2, INF], nodes) for way in (-1, 1))
    cost = rng.integers(-5, 9, arcs) * rng.choice([1, 0.37])
    return pbc.Model(cost, matrix, row_lower, row_upper, lower=lower, upper=upper, maximize=bool(seed % 2))


def transport(size=12, **more):
    rng, rows = np.random.default_rng(0), np.r_[np.kron(np.eye(size), np.ones(size)), np.tile(np.eye(size), size)]
    return pbc.Model(
        rng.integers(1, 99, size * size), rows, np.repeat([-INF, 9], size), np.repeat([11, INF], size), **more
    )


def method_of(model, capsys, **directives):
    result = pbc.solve(model, mipdisplay=1, **directives)
    return result, capsys.readouterr().out.partition("Method: ")[2].partition("\n")[0]


@pytest.mark.parametrize(("netfind", "scales"), [(1, (1,)), (2, (1, -1)), (3, (1, -2, 0.3, 7))])
def test_every_ending_has_its_certificate(netfind, scales, capsys):
    codes = set()
    for seed in range(120):
        model = flows(seed, 12 + seed % 30, 130, scales) if seed % 3 else flows(seed, scales=scales)
        result, method = method_of(model, capsys, netfind=netfind)
        assert method == "network simplex"
        codes.add(result.code)
        if result.code == 210:
            assert_proves_infeasible(model, result.dual_ray)
        elif result.code == 310:
            assert_proves_unbounded(model, result.ray)
            assert not violations(model, result.x)
        else:
            assert_optimal(model, result.x, result.duals)
            assert pbc.solve(replace(model, basis=result.basis)).iterations == 0
    assert codes == {0, 210, 310}


@pytest.mark.parametrize(("scales", "least"), [((1,), 1), ((1, -1), 2), ((1, -2, 0.3), 3)])
def test_each_level_of_netfind_finds_more(scales, least):
    matrix = flows(1, scales=scales).matrix
    assert [find_network(matrix, level, True) is not None for level in (1, 2, 3)] == [least <= k for k in (1, 2, 3)]


def test_an_odd_cycle_is_no_network():
    triangle = pbc.Model([1, 1, 1], [[1, 1, 0], [0, 1, 1], [1, 0, 1]]).matrix
    assert find_network(triangle, 3, True) is None and np.count_nonzero(find_network(triangle, 3, False).row_scale) == 2


def test_netopt_and_the_ranges(capsys):
    (ours, method), (theirs, other) = (method_of(transport(), capsys, sensitivity=True, netopt=k) for k in (1, 0))
    assert (method, other) == ("network simplex", "dual simplex") and ours.objective == theirs.objective
    assert (ours.sensitivity.costs.down <= transport().cost).all()
    assert pbc.solve(transport(), pricing=1).iterations > ours.iterations


def with_side_rows(model):
    rows = np.r_[model.matrix.toarray(), np.random.default_rng(1).integers(0, 9, (2, model.columns))]
    return replace(
        model, matrix=rows, row_lower=np.r_[model.row_lower, 0, 0], row_upper=np.r_[model.row_upper, 330, 330]
    )


def test_an_embedded_network_gives_the_first_basis(capsys):
    model = with_side_rows(transport())
    result = pbc.solve(model, netopt=2, netfind=2, lpdisplay=1)
    assert "Network: 24 of 26 rows" in capsys.readouterr().out
    assert_optimal(model, result.x, result.duals)
    pbc.solve(model, lpdisplay=1)
    assert "Network" not in capsys.readouterr().out
    assert pbc.solve(random_lp(1), netopt=2).objective == pytest.approx(pbc.solve(random_lp(1)).objective)


def test_nodes_that_a_nl_file_declares_are_looked_for(tmp_path, capsys):
    lines = nl_text(with_side_rows(transport())).splitlines()
    for nodes in 0, 24:
        (tmp_path / "m.nl").write_text("\n".join([*lines[:3], f" 0 {nodes}", *lines[4:], ""]))
        assert main([str(tmp_path / "m.nl"), "-AMPL", "lpdisplay=1"]) == 0
        assert ("Network: " in capsys.readouterr().out) == bool(nodes)


@pytest.mark.parametrize("directive", ["startalgorithm", "mipalgorithm"])
def test_in_a_mip(directive, caplog):
    model = with_side_rows(transport(6, integer=True))
    model = replace(model, row_upper=np.r_[model.row_upper[:-2], 171, 171])
    result = pbc.solve(model, threads=1, netfind=2, **{directive: 3})
    assert result.objective == pytest.approx(peer_optimum(model)[0]) and "no effect" not in caplog.text


@pytest.mark.parametrize("netopt", [0, 1])
@pytest.mark.parametrize("limit", [{"lpiterlim": 3}, {"timelimit": 0}])
def test_a_limit_returns_the_point_and_the_basis(netopt, limit, tmp_path):
    model = transport()
    result = pbc.solve(model, netopt=netopt, solution=tmp_path / "x.sol", **limit)
    assert result.code == (402 if "lpiterlim" in limit else 404) and violations(model, result.x)
    assert result.objective is None and not (tmp_path / "x.sol").exists()
    assert pbc.solve(replace(model, basis=result.basis)).objective == pbc.solve(model).objective
