"""A failed write leaves the old file, and every kind of place can still be written."""

import errno
import gzip
import os
import resource
import stat
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from nl_files import small_nl
from runtime.watch import IMPORT_PATH

import pbc
from pbc.cli.main import main
from pbc.formats.text import write_lines

MIP = pbc.Model([1, 2], [[1, 1]], 1, integer=True)
LP = pbc.Model([1, 2], [[1, 1]], 1)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@contextmanager
def full_disk():
    """A file fails after its first bytes. Python ignores the signal that comes with that."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("directive", "name"),
    [
        *((each, "old") for each in "solution json report writebasis pretunefile pretunefileprm tunefileprm".split()),
        ("solution", "old.gz"),
        ("file", "old.lp"),
        ("file", "old.mps.xz"),
        ("poolstub", "old1.sol"),
    ],
)
def test_a_failed_output_leaves_the_old_file_and_nothing_else(directive, name):
    Path(name).write_text("precious")
    directives = {directive: name.removesuffix("1.sol"), "threads": 1, "tunetime": 0.01}
    with pytest.raises(pbc.InputError, match="cannot write.*File too large"), full_disk():
        pbc.solve(LP if directive == "writebasis" else MIP, **directives)
    assert files() == {name: b"precious"}


def test_a_failed_answer_to_ampl_leaves_the_old_one(capsys):
    Path("m.nl").write_text(small_nl())
    Path("m.sol").write_text("precious")
    before = files()
    with full_disk():
        status = main(["m", "-AMPL"])
    assert status == 2 and "m.sol: cannot write" in capsys.readouterr().err and files() == before


def test_a_log_that_cannot_be_written_is_told_once_and_ends_nothing(caplog):
    Path("log").write_text("precious")
    with full_disk():
        result = pbc.solve(MIP, logfile="log", threads=1)
    assert result.objective == 1 and files() == {"log": b"precious"}
    assert caplog.text.count("cannot write logfile=log: File too large") == 1


def test_an_interrupted_write_leaves_the_old_file():
    def lines():
        yield from ["new"] * 5000
        raise KeyboardInterrupt

    Path("old").write_text("precious")
    with pytest.raises(KeyboardInterrupt):
        write_lines("old", lines())
    assert files() == {"old": b"precious"}


def test_links_and_modes_are_kept():
    Path("real").write_text("old")
    os.chmod("real", 0o640)
    os.symlink("real", "link")
    os.symlink("unborn.gz", "dangling.gz")
    long_name = "n" * 250
    before = os.umask(0o002)
    try:
        for name in "link", "dangling.gz", long_name:
            write_lines(name, ["new"])
    finally:
        os.umask(before)
    assert os.path.islink("link") and os.path.islink("dangling.gz")
    assert files()["real"] == gzip.decompress(files()["unborn.gz"]) == b"new\n"
    assert [stat.S_IMODE(os.stat(name).st_mode) for name in ("real", long_name)] == [0o640, 0o664]


def test_a_pipe_is_written_directly():
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_lines("pipe", ["new"])
        assert reader.read() == b"new\n" and stat.S_ISFIFO(os.stat("pipe").st_mode)


def test_standard_output_that_is_a_file_keeps_what_it_has():
    code = "import pbc; print('first', flush=True); pbc.solve(pbc.Model([1]), solution='/dev/stdout'); print('last')"
    with open("out", "w") as out:
        subprocess.run([sys.executable, "-c", code], stdout=out, env=os.environ | IMPORT_PATH, check=True)
    assert files() == {"out": b"first\n=obj= 0\nx0 0\nlast\n"}


@pytest.mark.parametrize("old", ["o", "a longer old text"])
def test_a_file_that_cannot_be_renamed_over_is_overwritten(monkeypatch, old):
    def mounted(*paths):
        raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))

    Path("old").write_text(old)
    monkeypatch.setattr(os, "replace", mounted)
    write_lines("old", ["new"])
    assert files() == {"old": b"new\n"}


@pytest.mark.skipif(os.geteuid() == 0, reason="permissions do not bind root")
def test_permissions_are_those_of_the_file_not_of_its_folder():
    for name, mode in ("locked", 0o444), ("open", 0o644):
        Path(name).write_text("old")
        os.chmod(name, mode)
    with pytest.raises(pbc.InputError, match="Permission denied"):
        write_lines("locked", ["new"])
    os.chmod(".", 0o555)
    try:
        write_lines("open", ["new"])
    finally:
        os.chmod(".", 0o755)
    assert files() == {"locked": b"old", "open": b"new\n"}
