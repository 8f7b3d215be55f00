"""What a .nl file may hold and a Model cannot. Each is refused by name, never left out."""

from collections.abc import Iterator

import numpy as np

from pbc.formats.nl.body import VARIABLE, Body, Entries
from pbc.formats.nl.names import Names
from pbc.formats.nl.operators import PIECEWISE_OBSTACLE
from pbc.model.codes import Code
from pbc.model.convexity import is_convex
from pbc.model.matrix import Matrix
from pbc.model.model import INFINITE

SET_SUFFIXES = {"sosno": "special ordered sets", "sos": "the sets of nonconvex piecewise-linear terms"}


def first_refusal(body: Body, names: Names) -> tuple[Code, str] | None:
    """A fault of the model comes before a feature that pbc lacks."""
    lacking = None
    for code, detail in _refusals(body, names):
        if code != Code.UNSUPPORTED:
            return code, detail
        lacking = lacking or (code, detail)
    return lacking


def hessian(products: Entries, size: int) -> Matrix:
    """The symmetric Q for which x @ Q @ x / 2 is the sum of the products."""
    first, second, value = products
    return Matrix.from_entries(np.r_[first, second], np.r_[second, first], np.r_[value, value], (size, size))


def _refusals(body: Body, names: Names) -> Iterator[tuple[Code, str]]:
    objective = len(body.sides)
    for row, is_indicator in body.logical.items():
        name = names.logical_constraint(row)
        yield (Code.UNSUPPORTED, f"indicator constraints ({name})") if is_indicator else (Code.LOGICAL_CONSTRAINT, name)
    for row, obstacle in sorted(body.obstacles.items()):
        name = names.objective() if row == objective else names.constraint(row)
        if obstacle == PIECEWISE_OBSTACLE:
            yield Code.UNSUPPORTED, f"piecewise-linear terms (in {name})"
        else:
            yield Code.NONLINEAR_OBJECTIVE if row == objective else Code.NONLINEAR_CONSTRAINT, f"{name} has {obstacle}"
    for row, products in sorted(body.products.items()):
        if row != objective and (form := _compact_form(products)).nonzeros:
            lower, upper = body.sides[row]
            if (upper >= INFINITE or is_convex(form)) and (lower <= -INFINITE or is_convex(form.scaled(-1))):
                yield Code.UNSUPPORTED, f"quadratic constraints ({names.constraint(row)})"
            else:
                yield Code.NONCONVEX_CONSTRAINT, names.constraint(row)
    for row in body.complementary[:1]:
        yield Code.UNSUPPORTED, f"complementarity constraints ({names.constraint(row)})"
    for suffix, feature in SET_SUFFIXES.items():
        for member in np.flatnonzero(body.suffix(VARIABLE, suffix))[:1]:
            yield Code.UNSUPPORTED, f"{feature} (.{suffix} of {names.variable(int(member))})"


def _compact_form(products: Entries) -> Matrix:
    """The hessian over the variables that occur."""
    used, places = np.unique(np.r_[products[0], products[1]], return_inverse=True)
    first, second = np.split(places.astype(np.int32), 2)
    return hessian((first, second, products[2]), len(used))
