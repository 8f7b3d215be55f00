"""Times what comes before any search: a whole process on a tiny model, and reading a million nonzeros."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import pbc
from bench.trial import CHECKOUT
from pbc.formats.write import write

ROWS, COLUMNS, ROW_LENGTH = 100_000, 100_000, 10
ROUNDS = 3


def least_seconds(action: Callable[[], object]) -> float:
    seconds = []
    for _ in range(ROUNDS):
        started = time.perf_counter()
        action()
        seconds.append(time.perf_counter() - started)
    return min(seconds)


def nl_text() -> str:
    """Random rows with an upper side, over columns from 0 to 1, and no objective."""
    random, stride = np.random.default_rng(0), COLUMNS // ROW_LENGTH
    index = random.integers(stride, size=(ROWS, ROW_LENGTH)) + stride * np.arange(ROW_LENGTH)
    lines = ["g3 1 1 0", f" {COLUMNS} {ROWS} 0 0 0", " 0 0", " 0 0", " 0 0 0", " 0 0 0 1", " 0 0 0 0 0"]
    lines += [f" {index.size} 0", " 0 0", " 0 0 0 0 0", *(f"C{i}\nn0" for i in range(ROWS))]
    lines += ["r", *["1 1"] * ROWS, "b", *["0 0 1"] * COLUMNS, f"k{COLUMNS - 1}"]
    lines += map(str, np.bincount(index.ravel(), minlength=COLUMNS).cumsum()[:-1])
    for i, (columns, values) in enumerate(zip(index.tolist(), (1 + random.random(index.shape)).tolist(), strict=True)):
        lines += [f"J{i} {ROW_LENGTH}", *(f"{j} {value!r}" for j, value in zip(columns, values, strict=True))]
    return "\n".join(lines) + "\n"


def main() -> None:
    command = [sys.executable, "-m", "pbc", "solve", str(CHECKOUT / "examples" / "tiny.lp")]
    seconds = least_seconds(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))
    print(f"pbc solve examples/tiny.lp: {seconds:.2f} s")
    with tempfile.TemporaryDirectory(prefix="pbc-bench-") as folder:
        nl, mps = Path(folder, "model.nl"), Path(folder, "model.mps")
        nl.write_text(nl_text())
        write(model := pbc.read(nl), mps)
        for path in nl, mps:
            seconds = least_seconds(partial(pbc.read, path))
            print(f"reading {model.matrix.nonzeros} nonzeros from {path.suffix}: {seconds:.2f} s")


if __name__ == "__main__":
    main()
