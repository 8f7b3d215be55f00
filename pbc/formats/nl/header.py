"""The ten lines of text that open a .nl file of either kind."""

import re
from dataclasses import dataclass

import numpy as np

from pbc.formats.text import Source, quoted
from pbc.model.matrix import Flags

LINES = 10
BINARY_START = re.compile(rb"[bBzZhH]\d")
# For each line after the first: how many numbers it needs, and how many it may have. Old files have the fewest.
COUNTS = (3, 6), (2, 6), (2, 2), (2, 3), (2, 4), (2, 5), (2, 2), (2, 2), (5, 5)
MOST_OPTIONS = 9
WANTS_TOLERANCE = 3  # as the second option: a tolerance follows the options, and goes back in the .sol
BIG_ENDIAN = 2


@dataclass(frozen=True)
class Header:
    is_binary: bool
    has_short_opcodes: bool
    is_big_endian: bool
    options: tuple[int, ...]
    tolerance: float | None
    takes_suffixes: bool  # the caller reads the solve code and suffixes from the .sol
    is_from_pyomo: bool  # it alone counts complementarity conditions when there are none
    variables: int
    constraints: int
    objectives: int
    logical_constraints: int
    network_rows: int  # declared as nodes
    functions: int
    defined_variables: int
    jacobian_entries: int
    gradient_entries: int
    integer_blocks: tuple[tuple[int, int], ...]  # first and past the last
    size: int  # in bytes

    @property
    def has_integers(self) -> bool:
        return any(first < end for first, end in self.integer_blocks)

    def integer(self) -> Flags:
        flags = np.zeros(self.variables, bool)
        for first, end in self.integer_blocks:
            flags[first:end] = True
        return flags


def read_header(source: Source, data: bytes) -> Header:
    """Makes sure that the file is long enough for its counts, so that they are safe to allocate."""
    if not re.match(rb"[gGbBzZhH]\d", data):
        raise source.error(1, "this is not a .nl file: it does not start like 'g3' or 'b3'" if data else "it is empty")
    lines, size = [], 0
    for at in range(1, LINES + 1):
        end = data.find(b"\n", size)
        if end < 0:
            raise source.error(at, "the file is truncated: it ends within the header")
        lines.append(data[size:end].partition(b"#")[0].decode("latin-1"))
        size = end + 1
    kind = lines[0][0].lower()
    if kind == "h":
        raise source.error(1, "the form with 64-bit counts is not supported")
    options, tolerance = _options(source, lines[0][1:].split())
    sizes, _, networks, nonlinear, kinds, discrete, entries, _, defined = (
        _counts(source, at, lines[at - 1], *limits) for at, limits in enumerate(COUNTS, 2)
    )
    if kind != "g" and kinds[2] > BIG_ENDIAN:
        raise source.error(6, f"the kind of arithmetic {kinds[2]} is unknown")
    claims = [
        *zip([2] * 4, [*sizes[:3], sizes[5]], ["variables", "constraints", "objectives", "logical rows"], strict=True),
        (6, kinds[1], "functions"),
        (8, sum(entries), "nonzeros"),
        (10, sum(defined), "defined variables"),
    ]
    for at, count, what in claims:
        if count > min(len(data) - size, 2**30):
            cause = f"the header claims {count} {what}, too many for the {len(data) - size} bytes that follow it"
            raise source.error(at, f"{cause}: the file is truncated, or its header is wrong")
    return Header(
        is_binary=kind != "g",
        has_short_opcodes=kind == "z",
        is_big_endian=kinds[2] == BIG_ENDIAN,
        options=options,
        tolerance=tolerance,
        takes_suffixes=bool(kinds[3] & 1),
        is_from_pyomo=kind == "g" and lines[2].split()[2:] == ["0"] * 4,
        variables=sizes[0],
        constraints=sizes[1],
        objectives=sizes[2],
        logical_constraints=sizes[5],
        network_rows=sum(networks),
        functions=kinds[1],
        defined_variables=sum(defined),
        jacobian_entries=entries[0],
        gradient_entries=entries[1],
        integer_blocks=_integer_blocks(source, sizes[0], nonlinear, discrete),
        size=size,
    )


def _options(source: Source, words: list[str]) -> tuple[tuple[int, ...], float | None]:
    try:
        count = int(words[0])
        if count > MOST_OPTIONS:
            raise ValueError
        options = tuple(int(np.int32(word)) for word in [*words[1:], *"0" * count][:count])
        return options, float(words[count + 1]) if options[1:2] == (WANTS_TOLERANCE,) else None
    except (ValueError, IndexError, OverflowError):
        raise source.error(1, f"expected up to {MOST_OPTIONS} options, found {quoted(' '.join(words))}") from None


def _counts(source: Source, at: int, line: str, least: int, most: int) -> list[int]:
    words = line.split()[:most]
    if len(words) < least or not all(re.fullmatch(r"[0-9]{1,30}|-1", word) for word in words):
        raise source.error(at, f"expected {least} counts in this line of the header, found {quoted(line.strip())}")
    return [max(int(word), 0) for word in words] + [0] * (most - len(words))  # -1 stands for unknown


def _integer_blocks(
    source: Source, variables: int, nonlinear: list[int], discrete: list[int]
) -> tuple[tuple[int, int], ...]:
    """The variables come in four groups, each with its integer ones last.

    They are nonlinear in both constraints and objectives, in constraints only, in objectives only, or linear.
    """
    in_constraints, in_objectives, in_both = nonlinear
    ends = in_both, in_constraints, max(in_constraints, in_objectives), variables
    if list(ends) != sorted(ends):
        raise source.error(5, f"these counts of nonlinear variables do not fit the {variables} variables of line 2")
    counts = *discrete[2:], discrete[0] + discrete[1]
    if any(count > end - start for count, start, end in zip(counts, (0, *ends), ends, strict=False)):
        raise source.error(7, "there are more integer variables here than lines 2 and 5 have room for")
    return tuple((end - count, end) for count, end in zip(counts, ends, strict=True))
