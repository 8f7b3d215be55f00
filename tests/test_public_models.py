"""Public models, shuffled, reach their published optima, or stop with the optimum still between their bounds."""

import pytest
from support import shared_data

import pbc
from bench.cases import find_cases
from pbc.formats.solution import write_solution
from pbc.model.check import violations

NAMES = """p0033 p0201 lseu mod008 flugpl enigma misc03 stein27 bell3a blend2 dcmulti khb05250 l152lav air03 rgn egout
set1ch gesa2 p2756 vpm2 22433""".split()
# These are all minimised, and a node of theirs takes dozens to thousands of pivots.
DEAR = "n5-3 neos-1445765 rmatr100-p10 mcsched".split()
ENERGY = {  # no optimum is published: this is the bound and the best objective that HiGHS 1.16 reached
    "genx-7": (443334.4306, 443334.4306),
    "tulipa-24h": (223310171.76, 223310171.76),
}
NODES = 20


@pytest.mark.parametrize("name", NAMES)
def test_two_workers_and_the_debug_solution_agree_on_the_optimum(name, tmp_path):
    (case,) = find_cases([name], shared_data("mip").parent)
    model = case.load(seed=7)
    result = pbc.solve(model, threads=2, parallelmode=1)
    write_solution(tmp_path / "known.sol", model, result.x)
    watched = pbc.solve(model, threads=1, seed=1, debugsolution=tmp_path / "known.sol")
    for each in result, watched:
        assert each.status == "optimal" and not violations(model, each.x)
        assert (each.objective, each.bound) == pytest.approx((case.optimum,) * 2, rel=2e-4, abs=1e-6)


@pytest.mark.parametrize("name", [*DEAR, *ENERGY])
def test_with_dear_nodes_a_node_limit_leaves_the_optimum_between_the_bound_and_a_solution(name):
    (case,) = find_cases([name], shared_data("mip").parent)
    model, (least, most) = case.load(seed=7), ENERGY.get(name, (case.optimum,) * 2)
    result, slack = pbc.solve(model, threads=1, mipgap=0, nodelim=NODES), 1e-6 * abs(most)
    assert result.status in ("limit", "optimal") and result.nodes <= NODES
    assert not violations(model, result.x) and result.objective == pytest.approx(model.objective(result.x))
    assert result.root.lp_bound - slack <= result.bound <= min(most + slack, result.objective)
    assert result.objective >= least - slack
