"""Reductions from the greatest common divisor of a row's integer terms (Achterberg and others, 2020, section 3)."""

import cython
from cython.cimports.libc.math import INFINITY, floor, fmod, rint
from cython.cimports.pbc.mip.presolve.lines import (
    MAX_GROWTH,
    Keyed,
    is_equation,
    is_whole,
    least_term,
    only_side,
    side,
    sort_descending,
)
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.native.rounding import HUGE_BOUND, LARGEST_ROUNDING, NEGLIGIBLE, ROUNDOFF, safe_bound

DENOMINATORS = cython.declare(cython.double, 2_520_000)  # a multiple of 1 to 10 and of 10,000
MAX_WHOLE = cython.declare(cython.double, 1e12)  # beyond this every number looks whole
MIN_STEP = cython.declare(cython.double, LARGEST_ROUNDING)  # rounding to a finer step would be lost in the tolerance
MAX_MODULUS = cython.declare(cython.double, 1000)


def reduce_by_divisors(w: WorkingModel) -> None:
    i: cython.int
    while (i := w.next_row()) >= 0:
        row = w.rows + i
        if row.length >= 2:
            _round_sides(w, i)
            if is_equation(row):
                _apply_congruences(w, i)
            elif only_side(row):
                _round_odd_binary(w, i, only_side(row))
                _drop_small_terms(w, i, only_side(row))


@cython.cfunc
@cython.exceptval(check=False)
def _gcd(a: cython.double, b: cython.double) -> cython.double:
    """Of two whole numbers that are not negative."""
    if a == 1 or a == b:
        return a
    while b != 0:
        a, b = b, fmod(a, b)
    return a


@cython.cfunc
def _divisor(w: WorkingModel, i: cython.int, scale: cython.double) -> cython.double:
    """Of the row times `scale`; zero unless that is a sum of whole multiples of integer columns."""
    row = w.rows + i
    divisor = 0.0
    for k in range(row.length):
        w.meter.work += 6
        scaled = abs(row.entries[k].value) * scale
        if not w.integer[row.entries[k].index] or scaled > MAX_WHOLE or not is_whole(scaled):
            return 0
        divisor = _gcd(divisor, rint(scaled))
    return divisor


@cython.cfunc
def _round_sides(w: WorkingModel, i: cython.int) -> cython.int:
    """A row of integer columns moves in steps. It is divided by the step, unless that makes its numbers large."""
    row = w.rows + i
    smallest: cython.double = INFINITY
    largest: cython.double = 0
    for k in range(row.length):
        smallest = min(smallest, abs(row.entries[k].value))
        largest = max(largest, abs(row.entries[k].value))
    step = _divisor(w, i, 1) or _divisor(w, i, 1 / smallest) * smallest or _divisor(w, i, DENOMINATORS) / DENOMINATORS
    if step < MIN_STEP:
        return 0
    upper = safe_bound(step, row.upper, w.side_error(i, 1), True, w.tolerance)
    lower = -safe_bound(step, -row.lower, w.side_error(i, -1), True, w.tolerance)
    if lower > upper:
        w.infeasible = True
        return 0
    if step != 1 and largest / step <= max(largest, MAX_GROWTH):
        for k in range(row.length):
            w.set_value(i, k, rint(row.entries[k].value / step))
    elif upper * step < row.upper - MIN_STEP or lower * step > row.lower + MIN_STEP or step == 1:
        upper *= step
        lower *= step
        if upper == row.upper and lower == row.lower:
            return 0
    else:
        return 0
    row.upper = INFINITY if upper == INFINITY else max(upper, row.upper)
    w.set_side(i, -1, -lower, 0)
    w.set_side(i, 1, upper, 0)
    w.found()
    return 0


@cython.cfunc
def _apply_congruences(w: WorkingModel, i: cython.int) -> cython.int:
    """If all other terms of an equation share a divisor, a column's term is congruent to the side."""
    row = w.rows + i
    if _divisor(w, i, 1) != 1 or row.upper != rint(row.upper):
        return 0
    after = w.value_buffer
    after[row.length] = 0
    for k in range(row.length - 1, -1, -1):
        after[k] = _gcd(after[k + 1], rint(abs(row.entries[k].value)))
    before = 0.0
    for k in range(row.length):
        j = row.entries[k].index
        value = rint(row.entries[k].value)
        modulus = _gcd(before, after[k + 1])
        before = _gcd(before, abs(value))
        for direction in range(-1, 2, 2):
            bound = side(w.columns + j, direction)
            if 1 < modulus <= MAX_MODULUS and abs(bound) <= HUGE_BOUND and abs(row.upper) <= MAX_WHOLE:
                # This ends: the coefficient and the modulus have no common divisor.
                while fmod(fmod(value, modulus) * direction * bound - row.upper, modulus) != 0:
                    w.meter.work += 20
                    bound -= 1
                if bound < -side(w.columns + j, -direction):
                    w.infeasible = True
                elif w.tighten(j, direction, bound):
                    w.found()
    return 0


@cython.cfunc
def _round_odd_binary(w: WorkingModel, i: cython.int, sign: cython.int) -> cython.int:
    """If all terms but a binary's move in steps, the side is rounded for each of its two values.

    That makes a strict inequality whole: y - 100.001 b >= -100 becomes y - 101 b >= -100.
    """
    row = w.rows + i
    odd: cython.int = -1
    step = 0.0
    for k in range(row.length):
        w.meter.work += 6
        size = abs(row.entries[k].value)
        if not w.integer[row.entries[k].index] or size > MAX_WHOLE or odd >= 0 and not is_whole(size):
            return 0
        if is_whole(size):
            step = _gcd(step, rint(size))
        else:
            odd = k
    if odd < 0:
        return 0
    column, value = w.columns + row.entries[odd].index, sign * row.entries[odd].value
    if column.lower != 0 or column.upper != 1 or abs(side(row, sign)) > MAX_WHOLE:
        return 0
    error = w.side_error(i, sign) + ROUNDOFF * abs(value)
    at_zero = step * safe_bound(step, side(row, sign), error, True, w.tolerance)
    at_one = step * safe_bound(step, side(row, sign) - value, error, True, w.tolerance)
    w.set_value(i, odd, sign * (at_zero - at_one))
    w.set_side(i, sign, at_zero, 0)
    w.found()
    return 0


@cython.cfunc
def _drop_small_terms(w: WorkingModel, i: cython.int, sign: cython.int) -> cython.int:
    """Drops the smallest terms if, whatever their values, they leave the large ones the same number of steps."""
    row = w.rows + i
    terms = w.keyed_buffer
    count: cython.int = 0
    for k in range(row.length):
        size = abs(row.entries[k].value)
        if w.integer[row.entries[k].index] and 1 < size <= MAX_WHOLE and size == rint(size):
            terms[count] = Keyed(size, k)
            count += 1
    w.meter.work += 4 * row.length + 60 * count
    sort_descending(terms, count)
    divisor = 0.0
    for large in range(1, min(count, row.length - 1) + 1):
        divisor = _gcd(divisor, terms[large - 1].key)
        if divisor == 1:
            break
        if large == count or fmod(terms[large].key, divisor) != 0:  # the divisor halves, so these tries are few
            if _keep_only(w, i, sign, large, divisor):
                break
    return 0


@cython.cfunc
def _keep_only(
    w: WorkingModel, i: cython.int, sign: cython.int, large: cython.int, divisor: cython.double
) -> cython.bint:
    """The first `large` items of the keyed buffer are the places of the terms to keep."""
    row = w.rows + i
    is_large = w.index_buffer
    for k in range(row.length):
        is_large[k] = False
    for k in range(large):
        is_large[w.keyed_buffer[k].item] = True
    most_room = least_room = side(row, sign)
    for k in range(row.length):
        if not is_large[k]:
            most_room -= least_term(w.columns + row.entries[k].index, sign * row.entries[k].value)
            least_room += least_term(w.columns + row.entries[k].index, -sign * row.entries[k].value)
    w.meter.work += 6 * row.length
    if not most_room - least_room < divisor:
        return False
    steps = safe_bound(divisor, most_room, w.error(i, sign), True, w.tolerance)
    if steps != floor((least_room + NEGLIGIBLE) / divisor):
        return False
    for k in range(row.length - 1, -1, -1):
        w.set_value(i, k, row.entries[k].value / divisor if is_large[k] else 0.0)
    w.set_side(i, sign, steps, 0)
    w.found()
    return True
