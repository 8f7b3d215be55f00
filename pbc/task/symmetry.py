"""The symmetry of a problem, in plain arrays."""

from dataclasses import dataclass

from pbc.model.matrix import Ints


@dataclass(frozen=True, eq=False)
class Symmetry:
    generators: Ints  # a permutation of the columns in each row
