import re

import numpy as np
import pytest

from pbc.formats.solution import read_solution, read_solution_file, write_solution
from pbc.model.errors import InputError
from pbc.model.model import Model

MODEL = Model([1, 2, 3], offset=0.5, column_names=["a", "two  words", "#3"])


@pytest.mark.parametrize("name", ["s.sol", "s.sol.gz"])
def test_round_trip_is_exact(tmp_path, name):
    x = np.array([1 / 3, -1e-310, 1.2345678901234567e18])
    write_solution(tmp_path / name, MODEL, x)
    found = read_solution_file(tmp_path / name, MODEL)
    assert (found.x.tolist(), found.objective, found.named.all()) == (x.tolist(), MODEL.objective(x), True)


def test_absent_names_are_zero(tmp_path):
    (tmp_path / "s").write_text("# a comment\r\n\r\n two  words\t4 ", encoding="utf-16")
    found = read_solution_file(tmp_path / "s", MODEL)
    assert (found.x.tolist(), found.named.tolist(), found.objective) == ([0, 4, 0], [False, True, False], None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("=obj= 1\nb 1", ":2: the model has no variable 'b'"),
        ("a 1\na 2", ":2: a second value for 'a'"),
        ("=obj= 1\n=obj= 2", ":2: a second value for '=obj='"),
        ("a", ":1: expected a name and a value"),
        ("a nan", ":1: 'nan' is not a number"),
        ("a inf", ":1: 'inf' is not a finite number"),
        ("a 0,5", ":1: '0,5' has a comma"),
        ("=infeas=", ":1: the file holds no solution"),
        ("", ": the file is empty"),
    ],
)
def test_refusals(tmp_path, text, message):
    (tmp_path / "s.sol").write_text(text)
    with pytest.raises(InputError, match=re.escape("s.sol" + message)):
        read_solution(tmp_path / "s.sol", MODEL)
