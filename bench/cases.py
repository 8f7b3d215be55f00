"""Finds the models to run, with their known optima, and shuffles them."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pbc.analysis.tuning.permute import permuted
from pbc.formats.read import READERS, read
from pbc.formats.text import COMPRESSIONS, extension
from pbc.model.errors import InputError
from pbc.model.model import Model

HALVES = "tune", "check"
SPLIT_SEED = 2026
# The longest first. Each takes one simulated worker 10 to 120 s with --seed 1, or the last three with --seed 2.
# Measure them with another seed.
PARALLEL = (
    "CMS750_4 netdiversion neos-2978193-inde tbfp-network supportcase33 unitcal_7 chromaticindex1024-7 triptim1 "
    "rail507 neos-4738912-atrato rmatr100-p10 neos-662469 chromaticindex512-7 h80x6320d n5-3 cod105 neos-860300 "
    "ns1208400 binkar10_1 neos-1582420"
).split()
OWN_SETS = {"parallel": PARALLEL, "parallel:long": PARALLEL[:10]}


@dataclass(frozen=True)
class Case:
    name: str
    path: Path
    optimum: float | None = None  # infinite if the model is infeasible
    sets: tuple[str, ...] = ()

    def load(self, seed: int) -> Model:
        return shuffled(read(self.path), seed)


def find_cases(words: list[str], data: Path) -> list[Case]:
    """A word is a set or a model of the data folder's mip/, or else a folder or file, here or in the data folder.

    SET:tune and SET:check are the two halves of a set. OWN_SETS has some more.
    """
    indexed = cases_in(data / "mip")
    found: list[Case] = []
    for word in words:
        cases = [case for case in indexed if word == case.name or word in case.sets]
        cases = cases or [case for case in indexed if case.name in OWN_SETS.get(word, ())]
        cases = cases or _half(word, indexed) or cases_at(Path(word)) or cases_at(data / word)
        if not cases:
            sets = ", ".join(sorted({name for case in indexed for name in case.sets}))
            hint = f"the sets are {sets}" if sets else f"{data} has no mip/index.tsv; set --data or PBC_DATA"
            raise InputError(f"'{word}' is no set, model, file or folder of models: {hint}")
        found += cases
    return list(dict.fromkeys(found))


def _half(word: str, indexed: list[Case]) -> list[Case]:
    name, _, half = word.partition(":")
    cases = [case for case in indexed if name in case.sets and half in HALVES]
    draws = np.random.default_rng(SPLIT_SEED).permutation(len(cases))
    return [case for case, draw in zip(cases, draws.tolist(), strict=True) if HALVES[draw % 2] == half]


def cases_at(path: Path) -> list[Case]:
    if path.is_file():
        return [_case(path, _index(path.parent))]
    return cases_in(path)


def cases_in(folder: Path) -> list[Case]:
    index = _index(folder)
    paths = sorted(path for path in folder.glob("*") if path.is_file() and extension(path) in READERS)
    return [_case(path, index) for path in paths]


def _case(path: Path, index: dict[str, dict[str, str]]) -> Case:
    name = Path(path.stem).stem if path.suffix.lower() in COMPRESSIONS else path.stem
    entry = index.get(path.name) or index.get(name) or {}
    try:
        optimum = float(entry["optimum"]) if entry.get("optimum") else None
    except ValueError:
        raise InputError(f"the index gives {name} the optimum '{entry['optimum']}', which is not a number") from None
    return Case(name, path, optimum, tuple((entry.get("sets") or "").replace(",", " ").split()))


def _index(folder: Path) -> dict[str, dict[str, str]]:
    """The rows of index.tsv about this folder's models, by `name` or `file`. It may lie in the folder above."""
    folder = folder.resolve()
    for holder, prefix in (folder, ""), (folder.parent, folder.name + "/"):
        if (holder / "index.tsv").is_file():
            with open(holder / "index.tsv", encoding="utf-8-sig", newline="") as file:
                rows = {row.get("file") or row.get("name") or "": row for row in csv.DictReader(file, delimiter="\t")}
            return {key.removeprefix(prefix): row for key, row in rows.items() if key.startswith(prefix)}
    return {}


def shuffled(model: Model, seed: int) -> Model:
    """The model with its rows and columns in a random order (seed 0: as they are), and no names to tell the old one."""
    if not seed:
        return replace(model, column_names=None, row_names=None)
    return permuted(model, [seed], keeps_columns=False)
