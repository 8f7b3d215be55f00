"""Conflicts keep the optimum, and get used."""

from dataclasses import replace

import pytest
from tree_models import clauses, job_shop, knapsacks, peer_optimum, tallies

from pbc.formats.solution import write_solution

FAMILIES = {
    "clauses": lambda seed: clauses(seed, 30 + seed),
    "job shop": lambda seed: job_shop(seed, 4 + seed % 2, 3),
    "general integers": lambda seed: replace(knapsacks(seed, 14, 6), lower=-1, upper=4),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_conflicts_never_cut_off_the_optimum(family, capsys, tmp_path):
    uses = 0
    for seed in range(12):
        model = FAMILIES[family](seed)
        optimum, x = peer_optimum(model)
        debug = {}
        if x is not None:
            write_solution(tmp_path / "optimum.sol", model, x.round(6))
            debug = {"debugsolution": tmp_path / "optimum.sol"}
        result, table = tallies(model, capsys, varselect=seed % 2, backtrack=seed % 3 / 2, **debug)
        assert result.objective == (optimum and pytest.approx(optimum, abs=1e-4)), seed
        uses += table.get("conflicts", (0, 0))[1]
    assert uses > 20
