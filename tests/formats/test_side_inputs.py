"""A start, a basis or a file of directives or names may expand only as far as the model gives cause."""

import gzip
import os

import pytest
from nl_files import small_nl

import pbc
from pbc.formats.text import SIDE_TEXT

MODEL = pbc.Model([1, 1], [[1, 1]], 1, integer=True)
BLANKS = b" " * 4095 + b"\n"
BOMB = gzip.compress(BLANKS * 256) * 16  # 16 MiB: far less than a model may expand to


@pytest.mark.parametrize("name", ["start", "debugsolution", "readbasis", "paramfile", "paramfileprm", "tunefixfile"])
def test_a_file_that_a_directive_names(tmp_path, name):
    (tmp_path / "side.gz").write_bytes(BOMB)
    tuning = {"tunefile": tmp_path / "tuned"} if name == "tunefixfile" else {}
    with pytest.raises(pbc.InputError, match=r"side.gz:\d+: the file expands past \d+ bytes"):
        pbc.solve(MODEL, threads=1, **{name: tmp_path / "side.gz"}, **tuning)


def test_the_names_beside_an_nl_file(tmp_path):
    (tmp_path / "m.nl").write_text(small_nl())
    (tmp_path / "m.col").write_bytes(BOMB)
    with pytest.raises(pbc.InputError, match=r"m.col:\d+: the file expands past"):
        pbc.read(tmp_path / "m.nl")


def test_the_limit_grows_with_the_model_and_spares_a_plain_file(tmp_path):
    padded = BLANKS * (SIDE_TEXT // len(BLANKS) + 100) + b"x0 3\n"
    (tmp_path / "plain.sol").write_bytes(padded)
    (tmp_path / "packed.sol.gz").write_bytes(gzip.compress(padded, 1))
    wide = pbc.Model([1] * 10_000, integer=True)
    for model, name in (MODEL, "plain.sol"), (wide, "packed.sol.gz"):
        assert pbc.solve(model, start=os.fspath(tmp_path / name), timelimit=0, threads=1).objective == 3
