"""The special ordered sets that the suffixes of a .nl file's variables describe."""

from collections.abc import Iterator

import numpy as np

from pbc.formats.constructs import ordered_set
from pbc.formats.nl.body import VARIABLE, Body
from pbc.model.constructs import SpecialSet
from pbc.model.matrix import Floats

# The bits of .sos. AMPL also spells each of its sets out with binaries and rows, which stay in the model.
KIND_2, SPELLING, NUMBER_SHIFT = 1, 2, 4


def special_sets(body: Body) -> Iterator[SpecialSet]:
    """The user's, and then those that AMPL makes of piecewise-linear terms."""
    numbers, weights = _whole(body.suffix(VARIABLE, "sosno")), body.suffix(VARIABLE, "ref")
    for number, members in _groups(numbers):
        yield ordered_set(
            1 if number > 0 else 2, members, weights[members], f"sosno_{abs(number)}" + "_2" * (number < 0)
        )
    bits, weights = _whole(body.suffix(VARIABLE, "sos")), body.suffix(VARIABLE, "sosref")
    for number, members in _groups(np.where(bits & SPELLING, 0, bits >> NUMBER_SHIFT)):
        yield ordered_set(2 if bits[members[0]] & KIND_2 else 1, members, weights[members], f"sos_{number}")


def _whole(values: Floats) -> np.ndarray:
    return values.clip(-(2.0**62), 2.0**62).astype(np.int64)


def _groups(numbers: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each number but zero, and where it stands."""
    places = np.flatnonzero(numbers)
    places = places[np.argsort(numbers[places], kind="stable")]
    found, starts = np.unique(numbers[places], return_index=True)
    return zip(found.tolist(), np.split(places, starts[1:]), strict=False)
