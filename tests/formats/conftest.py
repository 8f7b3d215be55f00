import numpy as np
import pytest

from pbc.formats.read import read


@pytest.fixture
def read_text(tmp_path):
    """Reads a model from text or bytes, through a file of the given name."""

    def reader(content, name):
        path = tmp_path / name
        path.unlink(missing_ok=True)  # overwriting makes some file systems wait for the disk
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path)

    return reader


@pytest.fixture
def facts():
    """Everything that a model says, in a form that == compares."""

    def of(model):
        matrix = model.matrix
        arrays = model.cost, model.lower, model.upper, model.integer, model.row_lower, model.row_upper
        lists = [array.tolist() for array in (*arrays, matrix.start, matrix.index, matrix.value)]
        names = [*map(model.column_name, range(model.columns)), *map(model.row_name, range(model.rows))]
        return *lists, model.offset, model.maximize, names, _constructs(model)

    return of


def _constructs(model):
    def plain(part):
        return part and [np.asarray(value).tolist() for value in vars(part).values()]

    sets = [(model.set_name(k), *plain(each)[:1], *plain(each)[2:]) for k, each in enumerate(model.sets)]
    forms = {row: plain(form) for row, form in [(None, model.quadratic), *model.quadratic_rows.items()]}
    marks = [None if each is None else each.tolist() for each in (model.semi, model.lazy)]
    return sets, list(map(plain, model.pieces)), model.indicators, forms, marks
