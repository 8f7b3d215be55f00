"""mypy, as the project sets it up, refuses wrong uses of what only a .pxd file declares."""

import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT

PXD = """
from pbc.native.heap cimport Heap
from pbc.native.meter cimport Meter

cpdef enum Colour:
    RED = 0

cdef struct Cell:
    double weight
    int ends[2]

cdef class User:
    cdef Heap heap
    cdef readonly Meter meter
    cdef Cell* cells
    cdef double* values
    cdef bint is_set

    cdef int use(self, Heap other) except -1
"""
# A line that mypy must refuse ends with the code of its error. It must accept every other.
COMPILED = """
import cython
from cython.cimports.pbc.native.compensated import Sum, add_product
from cython.cimports.pbc.native.heap import Heap
from cython.cimports.pbc.native.heap import Pile  # attr-defined
from cython.cimports.pbc.native.memory import Arena
from cython.cimports.pbc.native.vector import sum_of_squares


@cython.cclass
class User:
    def use(self, other: Heap) -> cython.int:
        self.cells = cython.cast(cython.pointer(Cell), Arena().take(2 * cython.sizeof(Cell)))
        self.is_set = self.heap.size
        total = cython.declare(Sum)
        add_product(cython.address(total), (self.cells + 1).weight, self.values[self.cells[RED].ends[self.is_set]])
        self.heap.push(sum_of_squares(self.values + 1, 2), other.pop())
        other.shove(1.0, 2)  # attr-defined
        self.heap.push(1.0)  # call-arg
        self.use(self.meter)  # arg-type
        self.meter.labour += 1  # union-attr
        self.is_reset = 1  # misc
        self.cells[0].mass = 1.0  # attr-defined
        self.heap = Arena()  # assignment
        add_product(cython.address(total), 1.0)  # call-arg
        sum_of_squares(Arena().ints(2), 2)  # arg-type

    def size(self) -> cython.double:  # return
        self.heap.pop()
"""
PLAIN = """
from pbc.native.heap import Heap
from pbc.user import Colour, User

work: int = User().meter.work + Colour.RED
Colour.BLUE  # attr-defined
User().meter.interrupted(1)  # call-arg
User().values  # misc
User().use(Heap())  # misc
"""


def test_wrong_uses_of_compiled_modules_are_refused_on_their_own_lines(tmp_path):
    pytest.importorskip("mypy")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for folder in "tools", "pbc/native":
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.so"))
    sources = {"pbc/user.py": COMPILED, "pbc/plain.py": PLAIN}
    for name, text in (sources | {"pbc/user.pxd": PXD, "pbc/__init__.py": ""}).items():
        (tmp_path / name).write_text(text)
    alone = ["--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent"]
    command = [sys.executable, "-m", "mypy", *alone, *sources]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    expected = {
        (name, str(number), line.rpartition("  # ")[2])
        for name, text in sources.items()
        for number, line in enumerate(text.splitlines(), 1)
        if "  # " in line
    }
    found = set(re.findall(r"^(\S+):(\d+): error: .*\[(\S+)\]$", done.stdout, re.MULTILINE))
    assert found == expected, done.stdout + done.stderr
