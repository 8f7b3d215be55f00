"""The tolerances of pbc, and the arithmetic that loses no digits.

The user's `feasibility` says which points are solutions, and the functions here give each stage its share of it. The
constants say what doubles can tell apart. Data are taken as rounded decimals: 1000000002.43 is known to 6e-8 only, and
whatever is derived from it must allow for that. A compiled module copies the constants that it uses into C variables.
"""

import math

import numpy as np

from pbc.model.matrix import Floats, Matrix

# The defaults of the directives with these names
FEASIBILITY = 1e-6
INTEGRALITY = 1e-5

# Rounding, as shares of the size of a sum's terms
EPSILON = 2.0**-53  # of one operation, or of reading one decimal
DATA_ERROR = 2 * EPSILON  # by which any number that is not whole may be off
ROUNDOFF = 1e-15  # of a few operations, or of a compensated sum
CUT_ROUNDOFF = 1e-14  # of the few sums that make a cut or check a ray
SUM_ROUNDOFF = 1e-13  # of a plain sum
DRIFT = 1e-12  # of a sum that is updated again and again
CANCELLATION = 1e-11  # a sum of computed multiples that is this small beside its terms is a rounded zero
WIDE_MARGIN = 1e-9  # for an inequality that is derived from derived ones

# Absolute
SLIP = 1e-10  # by which a side may be too tight unrecorded; no proof of infeasibility may rest on less
NEGLIGIBLE = 1e-9  # a violation that a reduction may itself introduce, and a step that is none
ZERO = 1e-7  # a value no larger counts as zero in a set or under a switch, and as at its bound in a basis
LP_NOISE = 1e-6  # an LP value this near a bound or an integer is taken to be there
LARGEST_ROUNDING = 1e-4  # by which an integer's bound may miss a whole number, however flat its row
DEBUG_TOLERANCE = 1e-5  # by which a debug solution may miss a derived bound or row

# Cuts
LEAST_EFFICACY = 1e-5  # the distance by which one must cut the point off
LEAST_VIOLATION = 1e-4  # of one with whole coefficients
SMALLEST_SHARE = 1e-6  # of the largest coefficient; smaller ones go to the side
NEARLY_WHOLE = 1e-8  # a scaled coefficient this near a whole number is rounded, and the side makes up for it

# Quadratic forms, scaled to a diagonal of ones
CURVATURE_NOISE = 1e-8  # an eigenvalue or a pivot this small is zero

# Sizes
SMALL_TABLEAU = 1500  # entries: a solve in fractions then costs no more than a call of HiGHS
BIG_M = 1e5  # an LP with a number this large is proved in compensated arithmetic
HUGE_VALUE = 1e13  # an optimum this far out may be a ray that rounding error has bent
HUGE_BOUND = 1e8  # no larger bound is derived: it would turn rounding error into real violations

# The simplex kernels, in scaled terms
LEAST_PIVOT = 1e-9
SINGULAR = 1e-10  # a column with nothing larger left in a factorisation depends on the others
PIVOT_THRESHOLD = 0.1  # a pivot of a factorisation is at least this share of its column's largest entry (Markowitz)
CAREFUL_PIVOT_THRESHOLD = 0.5  # under numericalemphasis
LEAST_PRIMAL_TOLERANCE = 1e-10
DUAL_TOLERANCE = 1e-9  # the largest cost is scaled to about 256
ENTRY_NOISE = 1e-13  # a smaller entry of a computed row or column is zero
HIGHS_FOR_PROOFS = {
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-9,
}  # the loosest that will do
TRUSTED_REDUCED_COST = 2e-8  # in objective units: a proof takes it for zero, if its column has no bound to stop it

# Objective values
OBJECTIVE_NOISE = 1e-9  # relative: values nearer than this are equal
LP_ACCURACY = 1e-7  # relative: a solution this near its node's bound closes the node
CONE_ACCURACY = 5e-7  # the same where rows are added, which hold only so exactly
AGREEMENT = 1e-6  # relative: how far a proof may fall short of the engine's objective
LARGEST_TIE = 1e-6  # values further apart differ, unless DRIFT explains it
STEP_MARGIN = 1e-3  # share of the objective's step by which a bound may miss its grid point

# A value is taken for a decimal with few digits if it lies within its error of one
SPARSITY = 4096  # such decimals are this many errors apart, so that one is seldom near by chance
LARGEST_GUESS = 5e-7  # of the error
POWERS_OF_TEN = np.array([float(10**k) for k in range(13)])

SPLITTER = 2.0**27 + 1  # halves the digits of a double


def presolve_tolerance(feasibility: float) -> float:
    """Presolve accepts a violation just inside what the checker does."""
    return 0.9 * feasibility


def heuristic_tolerance(feasibility: float) -> float:
    """For a point whose activities are only updated, or that has yet to be postsolved."""
    return 0.5 * feasibility


def primal_tolerance(feasibility: float) -> float:
    """Of the kernels. A tighter `feasibility` is met when a solution's continuous part is solved again."""
    return FEASIBILITY / 10 + presolve_tolerance(max(feasibility - FEASIBILITY, 0.0))


def exact_tolerance(feasibility: float) -> float:
    """By which an exact solve may violate a row, if it has no other way."""
    return min(NEGLIGIBLE, feasibility / 2) + presolve_tolerance(max(feasibility - FEASIBILITY, 0.0))


def is_small_lp(rows: int, columns: int) -> bool:
    return rows * columns <= SMALL_TABLEAU


def objective_unit(cost: Floats) -> float:
    """Absolute tolerances on the objective are multiples of this, so that costs in tiny units lose nothing."""
    return min(float(np.abs(cost).max(initial=0)), 1.0) or 1.0


def objective_tie(value: float, offset: float = 0.0, unit: float = 1.0) -> float:
    """Objectives this near to the value are equal to it. The objective's constant adds only its last digit."""
    size = abs(value - offset)
    return min(OBJECTIVE_NOISE * (unit + min(size, abs(value))), LARGEST_TIE + DRIFT * size) + math.ulp(value)


def data_error(values: Floats) -> Floats:
    """How far each may be from the decimal that it was read from. Whole numbers and infinities are exact."""
    return np.where(values == np.round(values), 0.0, DATA_ERROR * np.abs(values))


def outwards(limits: Floats, errors: Floats) -> Floats:
    """Upper limits that hold although these may be off by `errors`. 2.42999995, give or take 1e-7, stands for 2.43."""
    scale = POWERS_OF_TEN[np.maximum(np.searchsorted(POWERS_OF_TEN, 1 / (SPARSITY * errors + SLIP), "right") - 1, 0)]
    decimals = np.round(limits * scale) / scale
    return np.where((np.abs(decimals - limits) <= errors) & (errors <= LARGEST_GUESS), decimals, limits + errors)


def exact_residuals(matrix: Matrix, x: Floats, sides: Floats) -> Floats:
    """matrix @ x - sides, rounded once. Each product is split into two doubles that hold it exactly (Dekker, 1971)."""
    factors = x[matrix.index]
    products = matrix.value * factors
    (a_high, a_low), (x_high, x_low) = _halves(matrix.value), _halves(factors)
    lost = (a_high * x_high - products + a_high * x_low + a_low * x_high) + a_low * x_low
    terms, start = np.column_stack([products, lost]).ravel().tolist(), (2 * matrix.start.astype(np.int64)).tolist()
    return np.array([math.fsum([*terms[start[i] : start[i + 1]], -side]) for i, side in enumerate(sides.tolist())])


def _halves(values: Floats) -> tuple[Floats, Floats]:
    scaled = SPLITTER * values
    high = scaled - (scaled - values)
    return high, values - high
