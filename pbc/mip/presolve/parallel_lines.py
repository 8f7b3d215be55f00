"""Finds rows, or columns, that are multiples of each other, by hashing."""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.pbc.mip.presolve.lines import Line, net, scrambled
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.memory import Arena

MAX_PARTNERS = cython.declare(cython.int, 8)  # earlier lines with the same hash that a line is tried against


def merge_parallel(
    w: WorkingModel,
    lines: cython.pointer(Line),
    count: cython.int,
    width: cython.int,
    merge: Merger,  # type: ignore[name-defined]  # noqa: F821
) -> cython.int:
    """Calls merge(w, first, second, ratio) where the later line `second` is ratio times `first`."""
    arena: Arena = Arena()
    mask: cython.int = 1
    while mask < 2 * count:
        mask = 2 * mask + 1
    latest = arena.ints(mask + 1)  # chains of line numbers plus one
    previous = arena.ints(count)
    hashes = arena.ints(count)
    dense = arena.doubles(width)
    crowded = arena.bytes(mask + 1)  # lines in each chain, up to two: most lines are alone, and need no more work
    for k in range(count):
        if lines[k].length:
            w.meter.work += 20 + 5 * lines[k].length
            hashes[k] = cython.cast(cython.int, _hash(lines + k) >> 33)
    for k in range(count):
        crowded[hashes[k] & mask] = min(crowded[hashes[k] & mask] + (lines[k].length > 0), 2)
    for second in range(count):
        line = lines + second
        if line.length == 0 or crowded[hashes[second] & mask] < 2:
            continue
        if w.halted():
            break
        w.meter.work += 20
        head = latest + (hashes[second] & mask)
        link = head
        tries = 0
        while link[0] and line.length and tries < MAX_PARTNERS:
            first = link[0] - 1
            if hashes[first] == hashes[second] and lines[first].length == 0:
                link[0] = previous[first]
                continue
            if hashes[first] == hashes[second] and lines[first].length == line.length:
                tries += 1
                w.meter.work += 8 * line.length
                ratio = _ratio(lines + first, line, dense)
                if ratio != 0:
                    merge(w, first, second, ratio)
                    w.remove_fixed()
            link = previous + first
        previous[second] = head[0]
        head[0] = second + 1
    return 0


@cython.cfunc
@cython.exceptval(check=False)
def _hash(line: cython.pointer(Line)) -> cython.ulonglong:
    """The same for any order of the entries and any scale, up to single precision."""
    lead = line.entries
    for k in range(line.length):
        if line.entries[k].index < lead.index:
            lead = line.entries + k
    scale = 1 / lead.value
    code: cython.ulonglong = 0
    bits: cython.uint = 0
    for k in range(line.length):
        rounded: cython.float = cython.cast(cython.float, line.entries[k].value * scale)
        memcpy(cython.address(bits), cython.address(rounded), 4)
        code += scrambled(cython.cast(cython.ulonglong, bits) << 32 | cython.cast(cython.uint, line.entries[k].index))
    return code


@cython.cfunc
@cython.exceptval(check=False)
def _ratio(first: cython.pointer(Line), second: cython.pointer(Line), dense: cython.p_double) -> cython.double:
    """Zero unless the two lines, of one length, are parallel."""
    for k in range(second.length):
        dense[second.entries[k].index] = second.entries[k].value
    ratio = dense[first.entries[0].index] / first.entries[0].value
    for k in range(first.length):
        if net(ratio * first.entries[k].value, -dense[first.entries[k].index]) != 0:
            ratio = 0
            break
    for k in range(second.length):
        dense[second.entries[k].index] = 0
    return ratio
