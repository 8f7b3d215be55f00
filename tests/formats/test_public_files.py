"""Other people's files, judged by their listed optima, by HiGHS and by SCIP."""

import csv
import math
import os

import highspy
import numpy as np
import pytest
from support import ROOT, SHARED_DATA, shared_data

import pbc
from pbc.formats.read import read
from pbc.formats.write import write
from pbc.model.codes import blames_input
from pbc.model.errors import InputError
from pbc.model.matrix import Matrix

LARGEST = 9_000  # bytes of a file that these tests read or solve
SECONDS = 60
EVERY_FILE = bool(os.environ.get("PBC_EVERY_FILE"))  # solves the larger ones too


def highs_with(path, smallest_entry=1e-9):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("small_matrix_value", smallest_entry)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def highs_optimum(path):
    highs = highs_with(path)
    highs.run()
    return math.inf if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible else highs.getObjectiveValue()


def test_models_read_as_highs_reads_them():
    paths = [path for folder in ("mip", "lp") for path in sorted(shared_data(folder).rglob("*.mps.gz"))]
    for path in [path for path in paths if path.stat().st_size < LARGEST or path.name == "forplan.mps.gz"]:
        model, lp = read(path), highs_with(path, 1e-12).getLp()
        columns = np.repeat(np.arange(lp.num_col_), np.diff(lp.a_matrix_.start_))
        matrix = Matrix.from_entries(lp.a_matrix_.index_, columns, lp.a_matrix_.value_, (lp.num_row_, lp.num_col_))
        for ours, theirs in [
            (model.cost, lp.col_cost_),
            (model.offset, lp.offset_),
            ((model.lower, model.upper), (lp.col_lower_, lp.col_upper_)),
            ((model.row_lower, model.row_upper), (lp.row_lower_, lp.row_upper_)),
            (np.flatnonzero(model.integer), np.flatnonzero([int(kind) for kind in lp.integrality_])),
            ((model.matrix.index, model.matrix.value), (matrix.index, matrix.value)),
        ]:
            assert np.array_equal(ours, theirs), path.name


def listed(folder):
    if not (index := SHARED_DATA / folder / "index.tsv").exists():
        return [(folder, "")]
    with open(index) as file:
        return [(f"{folder}/{row['file']}", row["optimum"]) for row in csv.DictReader(file, delimiter="\t")]


def scip_optimum(path):
    scip = pytest.importorskip("pyscipopt").Model()
    scip.hideOutput()
    scip.setParam("limits/time", SECONDS)
    scip.readProblem(str(path))
    scip.optimize()
    return scip.getObjVal() if scip.getStatus() == "optimal" else scip.getStatus()


@pytest.mark.parametrize(("name", "optimum"), listed("formats") + listed("nl"))
def test_each_sample_gives_its_optimum_or_a_refusal(facts, tmp_path, name, optimum):
    path = shared_data(name)
    try:
        model = read(path)
    except InputError as error:
        assert not optimum, error
        return
    for copy in tmp_path / "m.mps", tmp_path / "m.lp":
        write(model, copy)
        assert facts(read(copy)) == facts(model)
    if path.stat().st_size > LARGEST and not EVERY_FILE:
        return
    result = pbc.solve(model, threads=1, mipgap=1e-6, timelimit=SECONDS)
    ours = result.objective if result.status == "optimal" else result.status
    if optimum:
        assert ours == ("infeasible" if optimum == "inf" else pytest.approx(float(optimum), 2e-4, 1e-6))
    elif result.status == "error":
        assert blames_input(result.code)
    elif not model.is_plain:
        theirs = scip_optimum(path if path.suffix == ".nl" else tmp_path / "m.mps")
        assert ours == (theirs if isinstance(theirs, str) else pytest.approx(theirs, 2e-4, 1e-5))


def test_the_tiny_example_has_the_optimum_that_it_states(tmp_path):
    write(read(ROOT / "examples" / "tiny.lp"), tmp_path / "m.lp")
    assert highs_optimum(tmp_path / "m.lp") == 465


def test_the_production_example_reads_as_highs_reads_it(tmp_path, caplog):
    path = ROOT / "examples" / "production.lp"
    write(read(path), tmp_path / "m.mps")
    ours, theirs = highs_with(tmp_path / "m.mps").getLp(), highs_with(path).getLp()
    assert (ours.col_names_, ours.a_matrix_.value_) == (theirs.col_names_, theirs.a_matrix_.value_)
    assert ours.num_col_ == 200 and not caplog.records
