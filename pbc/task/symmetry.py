"""The symmetry of a problem, in plain arrays."""

from dataclasses import dataclass

from pbc.model.matrix import Ints


@dataclass(frozen=True, eq=False)
class Symmetry:
    """Some elements of a group that permutes the integer columns, and so takes solutions to equally good ones.

    For k from start[j] up to start[j + 1], element number element[k] takes column j to image[k]. The others fix it.
    """

    count: int
    start: Ints
    element: Ints
    image: Ints
