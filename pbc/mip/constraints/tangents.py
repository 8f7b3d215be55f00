"""Outer approximation of the cones w * y**2 <= s * t.

Every cut is w * (p + q) * y - w * p * q * t <= s. With p = q it is a tangent, and with whole neighbours p and q it is
the chord that an integer y allows. Where a binary switches y off, that stands for t, which gives the perspective cut.
"""

import numpy as np

from pbc.model.matrix import Flags, Floats, Matrix
from pbc.model.model import Model
from pbc.model.numerics import ENTRY_NOISE, NEGLIGIBLE, SLIP
from pbc.native.meter import Meter
from pbc.task.formulation import NONE, Extras
from pbc.task.inequalities import Inequalities

FARTHEST = 1e8  # tangent point
STEEPEST = 1e5  # ratio of a true cone's coefficients, once y is weighted
RELATIVE, ABSOLUTE = SLIP, SLIP  # a violation must pass both
SHARE_OF_MEAN = 0.1  # of the violations: a smaller one waits for a later round
CALL_WORK = (60_000, 100)  # fixed, and for each cone


class Tangents:
    def __init__(self, extras: Extras, model: Model, meter: Meter) -> None:
        self._y, self._s, t, z = extras.cones.T
        self._weights, self._roots = extras.cone_weights, np.sqrt(extras.cone_weights)
        self._is_square, self._t = t == NONE, np.where(t == NONE, z, t)
        self._is_whole = self._is_square & model.integer[self._y]
        self._lower = np.where(self._is_square, np.maximum(model.lower[self._y], -FARTHEST), -FARTHEST)
        self._upper = np.where(self._is_square, np.minimum(model.upper[self._y], FARTHEST), FARTHEST)
        # What a unit of violation can add to the objective; not known for a cone in a row.
        self._prices = np.where(self._is_square & (model.cost[self._s] > 0), model.cost[self._s], 1e30)
        self._columns, self._meter = model.columns, meter

    def __len__(self) -> int:
        return len(self._y)

    def cutting_off(self, x: Floats, least_gain: float = 0.0) -> Inequalities | None:
        """None if x is in the cones, or if the objective cannot gain this much."""
        self._meter.work += CALL_WORK[0] + CALL_WORK[1] * len(self)
        y, s, t = self._values(x, 1.0)
        p, q = self._points(y, s, t)
        below = self._weights * ((p + q) * y - p * q * t)
        excess = (below - s) / self._scales(p)
        excess[excess <= ABSOLUTE + RELATIVE * np.abs(below) / self._scales(p)] = 0
        if not (excess * self._prices).sum() > least_gain:
            return None
        return self._rows(excess > SHARE_OF_MEAN * excess.sum() / len(self), p, q)

    def touching(self, x: Floats) -> Inequalities | None:
        """At a point of the cones, such as the convex problem's optimum."""
        return self._rows(np.ones(len(self), bool), *self._points(*self._values(x, 1.0)))

    def against(self, ray: Floats) -> Inequalities | None:
        """None if the cones hold the ray. Raises OverflowError if they do not, but no tangent is near enough."""
        y, s, t = self._values(ray, 0.0)
        p = self._points(y, s, t)[0]
        leaves = self._weights * (2 * p * y - p * p * t) - s > NEGLIGIBLE * self._scales(p)
        moves = self._is_square & (np.abs(y) > ENTRY_NOISE)
        p[moves] = (np.sign(y) * np.maximum(2 * s / (self._weights * np.maximum(np.abs(y), ENTRY_NOISE)), 1.0))[moves]
        if (np.abs(p) > FARTHEST).any():
            raise OverflowError
        return self._rows(np.where(self._is_square, moves, leaves), p, p)

    def _values(self, x: Floats, one: float) -> tuple[Floats, Floats, Floats]:
        return x[self._y], x[self._s], np.where(self._t == NONE, one, x[self._t])

    def _points(self, y: Floats, s: Floats, t: Floats) -> tuple[Floats, Floats]:
        """Where to cut. For a true cone, that follows from the least eigenvector of [[s, y], [y, t]]."""
        p = np.clip(y / np.maximum(t, NEGLIGIBLE), self._lower, self._upper)
        if not self._is_square.all():
            twice = 2 * self._roots * y
            reach = np.sqrt(twice * twice + (s - t) * (s - t)) + np.abs(s - t) + 1e-300
            ratio = np.clip(np.abs(twice) / reach, 1 / STEEPEST, 1)
            p = np.where(self._is_square, p, np.copysign(np.where(s > t, 1 / ratio, ratio), y) / self._roots)
        if not self._is_whole.any():
            return p, p
        p = np.where(self._is_whole, np.floor(p), p)
        return p, p + self._is_whole

    def _scales(self, p: Floats) -> Floats:
        return np.where(self._is_square, 1.0, 1 + self._weights * p * p)

    def _rows(self, chosen: Flags, p: Floats, q: Floats) -> Inequalities | None:
        slopes, levels, scales = self._weights * (p + q), self._weights * p * q, self._scales(p)
        chosen = chosen & (np.abs(slopes) > NEGLIGIBLE)
        if not chosen.any():
            return None
        slopes, levels, scales, t = slopes[chosen], levels[chosen], scales[chosen], self._t[chosen]
        # As a coefficient of a binary, a tiny level would only harm the LP; as the side it gives the plain tangent.
        has_t = (t != NONE) & ((levels > NEGLIGIBLE) | ~self._is_square[chosen])
        columns = np.column_stack([self._y[chosen], self._s[chosen], t])
        values = np.column_stack([slopes, -np.ones(len(t)), -levels * has_t]) / scales[:, None]
        rows = np.repeat(np.arange(len(t)), 3)
        matrix = Matrix.from_entries(rows, np.maximum(columns, 0).ravel(), values.ravel(), (len(t), self._columns))
        return Inequalities(matrix, np.where(has_t, 0.0, levels))
