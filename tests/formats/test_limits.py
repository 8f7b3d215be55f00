"""Each stated limit, at its true value: a file past it is refused by a process with little memory and time."""

import gzip
import os
import subprocess
import sys

import pytest
from nl_files import small_nl
from support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space that holds")

MEMORY, CPU_SECONDS = 768 << 20, 30
READER = f"""
import resource, sys
import pbc
resource.setrlimit(resource.RLIMIT_AS, ({MEMORY}, {MEMORY}))
resource.setrlimit(resource.RLIMIT_CPU, ({CPU_SECONDS}, {CPU_SECONDS}))
try:
    pbc.read(sys.argv[1])
except pbc.InputError as error:
    print(error)
"""


def refusal(path):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", READER, path], cwd=ROOT, env=environment, capture_output=True)
    path.unlink()
    assert done.returncode == 0 and not done.stderr, done.stderr.decode()
    return done.stdout.decode()


def packed(letters, megabytes, level=9):
    """Gzip files may be joined end to end."""
    return gzip.compress(letters * ((1 << 20) // len(letters)), level) * megabytes


def test_a_long_line(tmp_path):
    (tmp_path / "m.lp").write_bytes(gzip.compress(b"min\n") + packed(b"+ 1.5 x + 2.5 y ", 2000, level=1))
    assert "m.lp:2: the line is longer than the limit of 268435456 characters" in refusal(tmp_path / "m.lp")


def test_many_fields(tmp_path):
    (tmp_path / "m.mps").write_bytes(b"ROWS\n" + b" x" * (1 << 22))
    assert "m.mps:2: the line has more than the limit of 1048576 fields" in refusal(tmp_path / "m.mps")


@pytest.mark.parametrize(
    ("name", "start"), [("m.mps", b"NAME\n"), ("m.lp", b"min\n"), ("m.nl", b"g3\n"), ("m.nl", b"b3")]
)
def test_a_file_that_expands_too_far(tmp_path, name, start):
    (tmp_path / name).write_bytes(gzip.compress(start) + packed(b" " * 4095 + b"\n", 4000))
    assert "the file expands past the limit of 500 times its size" in refusal(tmp_path / name)


def test_a_large_file(tmp_path):
    with open(tmp_path / "m.nl", "wb") as file:
        file.write(b"b3")
        file.truncate((1 << 34) + 1)  # a hole, which takes no room
    assert "the text is larger than the limit of 17179869184 bytes" in refusal(tmp_path / "m.nl")


@pytest.mark.parametrize(
    ("part", "message"),
    [("objective", "nested deeper than the limit of 4194304"), ("logical", "more than the limit of 4194304 parts")],
)
def test_deep_nesting(tmp_path, part, message):
    text = small_nl(objective="HERE") if part == "objective" else small_nl(logical=["HERE"])
    (tmp_path / "m.nl").write_text(text.replace("HERE", "o34\n" * 5_000_000 + "v0"))
    assert message in refusal(tmp_path / "m.nl")


def test_a_square_that_multiplies_out_too_far(tmp_path):
    size = 9000
    header = f"g3 1 1 0\n{size} 0 1 0 0\n0 1\n0 0\n0 {size} 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n"
    (tmp_path / "m.nl").write_text(f"{header}O0 0\no77\no54\n{size}\n" + "".join(f"v{j}\n" for j in range(size)))
    assert "multiply out to more than the limit of 67108864 terms" in refusal(tmp_path / "m.nl")


def test_a_file_within_the_limits_that_does_not_fit_in_memory(tmp_path):
    (tmp_path / "m.lp").write_bytes(gzip.compress(b"min\nst\n") + packed(b"+x" * 31 + b" \n", 400, level=1))
    assert "m.lp: there is not enough memory to read the file" in refusal(tmp_path / "m.lp")
