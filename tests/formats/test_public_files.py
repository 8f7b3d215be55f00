"""Other people's files, with HiGHS as the judge."""

import csv
import math

import highspy
import numpy as np
import pytest
from support import ROOT, shared_data

from pbc.formats.read import read
from pbc.formats.write import write
from pbc.model.errors import InputError
from pbc.model.matrix import Matrix

LARGEST = 12_000  # bytes of a file that these tests read or solve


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


def test_each_sample_gives_its_optimum_or_a_refusal(tmp_path):
    folder = shared_data("formats")
    with open(folder / "index.tsv") as index:
        for row in csv.DictReader(index, delimiter="\t"):
            path = folder / row["file"]
            try:
                model = read(path)
            except InputError as error:
                assert not row["optimum"], error
                continue
            if row["optimum"] and model.is_plain and path.stat().st_size < LARGEST:
                write(model, tmp_path / "m.mps")
                assert highs_optimum(tmp_path / "m.mps") == pytest.approx(float(row["optimum"]), 2e-4, 1e-6), path


def test_the_tiny_example_has_the_optimum_that_it_states(tmp_path):
    write(read(ROOT / "examples" / "tiny.lp"), tmp_path / "m.lp")
    assert highs_optimum(tmp_path / "m.lp") == 465


def test_the_production_example_reads_as_highs_reads_it(tmp_path, caplog):
    path = ROOT / "examples" / "production.lp"
    write(read(path), tmp_path / "m.mps")
    ours, theirs = highs_with(tmp_path / "m.mps").getLp(), highs_with(path).getLp()
    assert (ours.col_names_, ours.a_matrix_.value_) == (theirs.col_names_, theirs.a_matrix_.value_)
    assert ours.num_col_ == 200 and not caplog.records
