"""Public models, shuffled, reach their published optima."""

import pytest
from support import shared_data

import pbc
from bench.cases import find_cases
from pbc.formats.solution import write_solution
from pbc.model.check import violations

NAMES = """p0033 p0201 lseu mod008 flugpl enigma misc03 stein27 bell3a blend2 dcmulti khb05250 l152lav air03 rgn egout
set1ch gesa2 p2756 vpm2 22433""".split()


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
