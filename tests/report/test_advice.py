"""The advice is followed here, to see that it works."""

import json
import shlex

import numpy as np
import pytest
from runtime.real import market_split

import pbc
from pbc.cli.main import main
from pbc.formats.write import write
from pbc.report.hazards import coefficient_warning


def advice_of(capsys, model, **directives):
    pbc.solve(model, mipdisplay=0, threads=1, **directives)
    return capsys.readouterr().out.partition("\n\n")[2]


@pytest.mark.parametrize("limit", ["nodelim=20", "solutionlim=1", "treememlim=0", "timelimit=0"])
def test_the_resume_command_gets_further(tmp_path, monkeypatch, capsys, limit):
    monkeypatch.chdir(tmp_path)
    write(market_split(3), "m.mps")
    assert main(["solve", "m.mps", "threads=1", "checkpoint=my run", "json=out.json", limit]) == 0
    first = json.loads((tmp_path / "out.json").read_text())
    program, *words = shlex.split(capsys.readouterr().out.split("To go on from the checkpoint:\n")[1].splitlines()[0])
    assert (program, main(words)) == ("pbc", 0)
    second = json.loads((tmp_path / "out.json").read_text())
    assert first["status"] == "limit"
    assert second["nodes"] > first["nodes"] or second["objective"] < first["objective"]


def test_python_callers_are_advised_in_python(tmp_path, capsys):
    assert "With checkpoint=FOLDER" in advice_of(capsys, market_split(3), nodelim=5)
    call = advice_of(capsys, market_split(3), nodelim=5, checkpoint=tmp_path / "saved").splitlines()[1]
    assert eval(call).nodes > 5


def test_each_ending_has_its_own_advice(capsys):
    contradiction = pbc.Model([1, 1], [[2, 2]], 3, 3, upper=5, integer=True)
    assert "iisfind=1" in advice_of(capsys, contradiction)
    assert "uppercutoff=-1 may have" in advice_of(capsys, pbc.Model([1], integer=True), uppercutoff=-1)
    endless = pbc.Model([-1, 1], [[0, 1]], 1, 2, column_names=["sales", "stock"])
    assert advice_of(capsys, endless).endswith("sense.\n  sales rises without limit\n")
    assert advice_of(capsys, pbc.Model([1], integer=True)) == ""


def test_the_most_dangerous_rows_are_named_first():
    rows = [[0, 0], [1, 1e6], [-1e8, 1], [1e-3, 1e9], [0, 2e9], [1e-12, 1e-12], [1e-5, 0], [0, 0]]
    assert coefficient_warning(pbc.Model([1, 1], rows)).splitlines()[:-1] == [
        "Warning: dangerous coefficients in 4 rows:",
        "  r3: 0.001 to 1e+09",
        "  r5: 1e-12",
        "  r2: 1 to 1e+08",
        "  r4: 2e+09",
    ]
    assert (
        coefficient_warning(pbc.Model([1, 1], [[1e-5, 1e-5], [1e5, 1e5]])) == coefficient_warning(pbc.Model([1])) == ""
    )
    assert "  and 95 more\n" in coefficient_warning(pbc.Model([1, 1], np.tile([1, 1e9], (100, 1))))
