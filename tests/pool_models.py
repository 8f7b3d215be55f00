"""Models for the pool and the callbacks."""

import runpy

import numpy as np
from support import ROOT

import pbc

Tour = runpy.run_path(str(ROOT / "examples" / "tour.py"))["Tour"]


def queens(size):
    row, column = np.divmod(np.arange(size * size), size)
    lines = [np.unique(key)[:, None] == key for key in (row, column, row + column, row - column)]
    at_least = np.r_[np.ones(2 * size), np.zeros(4 * size - 2)]
    return pbc.Model(0 * row, np.vstack(lines), at_least, 1, upper=1, integer=True)
