"""Reads one large model as MPS and as LP, with pbc and with HiGHS, each in a fresh process.

python -m bench.reading [NONZEROS]
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bench.trial import CHECKOUT

ROW_LENGTH = 10
# Each prints the nonzeros, wall and CPU seconds of the read, and the peak of the whole process in bytes.
CHILD = """
import json, sys, time
from bench.memory import own_peak
{setup}
wall, cpu = time.perf_counter(), time.process_time()
{read}
wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
print(json.dumps([nonzeros, wall, cpu, own_peak()]))
"""
READERS = {
    "pbc": CHILD.format(setup="import pbc", read="nonzeros = pbc.read(sys.argv[1]).matrix.nonzeros"),
    "HiGHS": CHILD.format(
        setup="import highspy; highs = highspy.Highs(); highs.silent()",
        read="highs.readModel(sys.argv[1]); nonzeros = highs.getNumNz()",
    ),
}


class Sample:
    """As many rows as columns, ten scattered entries a row, and bounds on every column; half of them are integer.

    Half the coefficients have three digits, and half have all seventeen.
    """

    def __init__(self, nonzeros: int) -> None:
        random, stride = np.random.default_rng(0), max(nonzeros // ROW_LENGTH**2, 1)
        self.size = stride * ROW_LENGTH
        self.index = random.integers(stride, size=(self.size, ROW_LENGTH)) + stride * np.arange(ROW_LENGTH)
        self.index = random.permuted(self.index, axis=1)
        numbers = random.uniform(1, 9, 1000)
        self.numbers = [*map(repr, numbers.tolist()), *map(repr, numbers.round(2).tolist())]
        self.value = random.integers(len(self.numbers), size=self.index.shape)

    def mps(self) -> Iterator[str]:
        every, numbers = range(self.size), self.numbers
        yield from ("NAME sample", "ROWS", " N  cost", *(f" L  row{i}" for i in every), "COLUMNS")
        order = np.argsort(self.index.ravel(), kind="stable")
        starts = np.searchsorted(self.index.ravel()[order], np.arange(self.size + 1)).tolist()
        rows, values = (order // ROW_LENGTH).tolist(), self.value.ravel()[order].tolist()
        yield "    start     'MARKER'  'INTORG'"
        for j in every:
            if j == self.size // 2:
                yield "    end       'MARKER'  'INTEND'"
            name = f"    x{j:<8} "
            entries = (f"\n{name}row{rows[k]:<7} {numbers[values[k]]}" for k in range(starts[j], starts[j + 1]))
            yield f"{name}cost       -{numbers[j % len(numbers)]}{''.join(entries)}"
        yield from ("RHS", *(f"    rhs       row{i:<7} 100" for i in every))
        yield from ("BOUNDS", *(f" UP bound     x{j:<8} 9" for j in every), "ENDATA")

    def lp(self) -> Iterator[str]:
        every, numbers = range(self.size), self.numbers
        yield from ("Minimize", " cost:", *(f" - {numbers[j % len(numbers)]} x{j}" for j in every), "Subject To")
        for i in every:
            terms = zip(self.value[i].tolist(), self.index[i].tolist(), strict=True)
            yield f" row{i}: {' + '.join([f'{numbers[k]} x{j}' for k, j in terms])} <= 100"
        yield from ("Bounds", *(f" 0 <= x{j} <= 9" for j in every))
        yield from ("Generals", *(f" x{j}" for j in range(self.size // 2)), "End")


def measured(reader: str, path: Path) -> list[Any]:
    command = [sys.executable, "-c", READERS[reader], str(path)]
    return list(json.loads(subprocess.run(command, check=True, cwd=CHECKOUT, stdout=subprocess.PIPE).stdout))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.reading", description=(__doc__ or "").splitlines()[0])
    parser.add_argument("nonzeros", nargs="?", type=lambda text: int(float(text)), default=10_000_000)
    sample = Sample(parser.parse_args().nonzeros)
    print(f"{sample.size} rows and columns, {sample.index.size} nonzeros")
    with tempfile.TemporaryDirectory(prefix="pbc-bench-") as folder:
        for kind, lines in ("mps", sample.mps()), ("lp", sample.lp()):
            path = Path(folder, f"sample.{kind}")
            with open(path, "w") as file:
                file.writelines(line + "\n" for line in lines)
            runs = {reader: measured(reader, path) for reader in READERS}
            print(f"{kind.upper()}, {path.stat().st_size / 1e6:.0f} MB")
            for reader, (nonzeros, wall, cpu, peak) in runs.items():
                if nonzeros != sample.index.size:
                    sys.exit(f"{reader} read {nonzeros} nonzeros")
                print(f"  {reader:6} {wall:6.2f} s  {cpu:6.2f} CPU s  {peak / 1e6:6.0f} MB at the peak")
            wall, cpu, peak = (ours / theirs for ours, theirs in zip(runs["pbc"][1:], runs["HiGHS"][1:], strict=True))
            print(f"  pbc / HiGHS: time {wall:.2f}, CPU time {cpu:.2f}, peak memory {peak:.2f}")
            path.unlink()


if __name__ == "__main__":
    main()
