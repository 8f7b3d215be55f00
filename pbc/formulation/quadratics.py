"""Quadratic terms: products with a binary become linear, and the rest a cone for each square.

A second-order cone is taken apart in the same way (Vielma, Dunning, Huchette and Lubin, 2017).
"""

import math
from typing import Any

import numpy as np

from pbc.directives.table import Settings
from pbc.formulation.builder import OBJECTIVE, Builder
from pbc.formulation.disjunctions import binary_times
from pbc.formulation.squares import Form, Square
from pbc.model.codes import Code
from pbc.model.constructs import Products
from pbc.model.convexity import quick_convexity
from pbc.model.matrix import Matrix
from pbc.model.model import Model
from pbc.model.numerics import DRIFT, NEGLIGIBLE
from pbc.task.formulation import NONE

ONE = -1  # stands for the constant 1 among a form's columns
SPARSE = 4  # products for each binary: a convex form with more is smaller as squares
MANY_TERMS, ROW_TERMS = 100_000, 10  # in all, and what a row counts besides its own
MANY_JOINED = 800  # columns with more than two neighbours in one form

Sum = tuple[list[int], list[float]]


class NotConvex(Exception):
    def __init__(self, code: Code, detail: str) -> None:
        self.code, self.detail = code, detail


def takes_long_to_square(model: Model) -> bool:
    """Whether `add_quadratics` may need more than about a second. Elimination can fill in among all joined columns."""
    forms = list(model.quadratic_rows.values())
    terms = (model.quadratic.nonzeros if model.quadratic else 0) + sum(len(each.value) + ROW_TERMS for each in forms)
    if terms > MANY_TERMS:
        return True
    forms += [Products.of(model.quadratic)] if model.quadratic else []
    joined = (np.r_[each.first, each.second][np.tile(each.first != each.second, 2)] for each in forms)
    cores = (int((np.unique(each, return_counts=True)[1] > 2).sum()) for each in joined)
    return sum(core**3 for core in cores) > MANY_JOINED**3


def refuse_early(model: Model) -> None:
    """Raises NotConvex if a cheap test shows that of the objective, in the columns that are not binary."""
    if form := model.quadratic:
        rows, is_binary = form.entry_rows(), model.integer & (model.lower > -1) & (model.upper < 2)
        kept = ~is_binary[rows] & ~is_binary[form.index]
        part = Matrix.from_entries(rows[kept], form.index[kept], model.sense * form.value[kept], (form.rows, form.rows))
        if quick_convexity(part, lambda: False) is False:
            raise NotConvex(Code.NONCONVEX_OBJECTIVE, "")


def add_quadratics(builder: Builder, settings: Settings) -> None:
    """Raises NotConvex."""
    model, terms = builder.source, _Terms(builder, settings)
    if model.quadratic:
        products = Products.of(model.quadratic.scaled(model.sense))
        if not (terms.add_convex(OBJECTIVE, products) or terms.add_switched(OBJECTIVE, products)):
            raise NotConvex(Code.NONCONVEX_OBJECTIVE, "")
    for row, products in model.quadratic_rows.items():
        is_free = builder.row_lower[row] == -math.inf and builder.row_upper[row] == math.inf
        if not (is_free or any(add(row, products) for add in (terms.add_convex, terms.add_cone, terms.add_switched))):
            raise NotConvex(Code.NONCONVEX_CONSTRAINT, model.row_name(row))


class _Terms:
    def __init__(self, builder: Builder, settings: Settings) -> None:
        self._builder, self._settings = builder, settings
        # For a binary times another column: the product's column, and by direction the rows that it does not have yet.
        self._switched: dict[tuple[int, int], tuple[int, dict[int, list[Any]]]] = {}
        self._products: dict[tuple[int, int], int] = {}  # the column for each product of binaries
        self._tied: set[tuple[int, int]] = set()  # such a column, and a direction in which it cannot cheat
        self._squares: dict[tuple[int, float], int] = {}  # the column above a column's square, for each weight

    def add_convex(self, row: int, products: Products) -> bool:
        """False, with nothing added, unless the row is convex but for products of binaries."""
        builder, direction = self._builder, self._builder.direction(row)
        sign = direction or 1
        form = _form(products, sign)
        squares = form.take_squares(lambda j: not self._is_binary(j)) if direction else []
        rest = form.terms()
        if not all(self._is_binary(i) and self._is_binary(j) for i, j, _ in rest):
            return False
        if direction and len(rest) > SPARSE * len(form.entries):
            more = form.take_squares(self._is_binary)
            if not form.terms():
                squares, rest = squares + more, []
        for square in squares:
            builder.add(row, self._above(square), sign)
        for i, j, value in rest:
            pushes = (1 if value > 0 else -1,) if direction else (1, -1)
            builder.add(row, i if i == j else self._product(i, j, pushes), sign * value)
        return True

    def add_switched(self, row: int, products: Products) -> bool:
        """False, with nothing added, unless the row is convex once each binary times another column is linearised."""
        builder, direction = self._builder, self._builder.direction(row)
        first, second = (
            np.array([self._is_binary(j) for j in each.tolist()]) for each in (products.first, products.second)
        )
        is_mixed = first != second
        others = Products(products.first[~is_mixed], products.second[~is_mixed], products.value[~is_mixed])
        if not is_mixed.any() or not self.add_convex(row, others):
            return False
        binaries = np.where(first, products.first, products.second)[is_mixed].tolist()
        columns = np.where(first, products.second, products.first)[is_mixed].tolist()
        for binary, column, value in zip(binaries, columns, products.value[is_mixed].tolist(), strict=True):
            if (binary, column) not in self._switched:
                self._switched[binary, column] = binary_times(builder, binary, column, self._settings)
            product, rows = self._switched[binary, column]
            for push in (1 if direction * value > 0 else -1,) if direction else (1, -1):
                for terms in rows.pop(push, ()):
                    builder.row(*terms)
            builder.add(row, product, value)
        return True

    def add_cone(self, row: int, products: Products) -> bool:
        """False unless the row says that a sum of squares is at most a product of two sums that keep their signs."""
        builder, sign = self._builder, self._builder.direction(row)
        if not sign or row in builder.source.indicators:
            return False
        form = _form(products, sign)
        for column, value in zip(*builder.terms(row), strict=True):
            form.add(column, ONE, sign * value)
        form.add(ONE, ONE, -sign * (builder.row_upper if sign > 0 else builder.row_lower)[row])
        squares = form.take_squares(lambda j: j != ONE)
        factors = _factors(form)
        if factors is None:
            return False
        first, second, constant = factors
        if self._span(first)[0] < -NEGLIGIBLE or self._span(second)[0] < -NEGLIGIBLE:
            first, second = ((columns, [-value for value in values]) for columns, values in (first, second))
        if constant < 0 or self._span(first)[0] < -NEGLIGIBLE or self._span(second)[0] < -NEGLIGIBLE:
            return False
        builder.row_lower[row], builder.row_upper[row] = -math.inf, math.inf
        t, shares = self._column_for(first, lower=0.0), []
        for square in squares + [Square(constant, [ONE], [1.0])] * (constant > 0):
            shares.append(builder.column())
            builder.cones.append((self._column_for((square.columns, square.values)), shares[-1], t, NONE))
            builder.cone_weights.append(square.weight)
        total = t if first == second else self._column_for(second, lower=0.0)
        builder.row([total, *shares], [-1.0] + [1.0] * len(shares), upper=0.0)
        return True

    def _is_binary(self, column: int) -> bool:
        builder = self._builder
        return column != ONE and builder.integer[column] and builder.lower[column] > -1 and builder.upper[column] < 2

    def _product(self, first: int, second: int, pushes: tuple[int, ...]) -> int:
        """`pushes` holds 1 if the row gains from a smaller value, and -1 if from a larger one (Fortet, 1960)."""
        builder = self._builder
        if (first, second) not in self._products:
            self._products[first, second] = builder.column(0.0, 1.0)
        product = self._products[first, second]
        for push in pushes:
            if (product, push) not in self._tied and push > 0:
                builder.row([product, first, second], [-1.0, 1.0, 1.0], upper=1.0)
            elif (product, push) not in self._tied:
                for factor in first, second:
                    builder.row([product, factor], [1.0, -1.0], upper=0.0)
            self._tied.add((product, push))
        return product

    def _above(self, square: Square) -> int:
        """A column that is at least the square."""
        builder, y = self._builder, self._column_for((square.columns, square.values))
        if (y, square.weight) not in self._squares:
            self._squares[y, square.weight] = builder.column()
            builder.cones.append((y, self._squares[y, square.weight], NONE, NONE))
            builder.cone_weights.append(square.weight)
        return self._squares[y, square.weight]

    def _column_for(self, terms: Sum, lower: float = -math.inf) -> int:
        builder, (columns, values) = self._builder, terms
        if values == [1.0] and columns != [ONE] and builder.lower[columns[0]] >= lower:
            return columns[0]
        column, (columns, values, constant) = builder.column(lower), _split(terms)
        builder.row([column, *columns], [-1.0, *values], -constant, -constant)
        return column

    def _span(self, terms: Sum) -> tuple[float, float]:
        columns, values, constant = _split(terms)
        least, most = self._builder.span(columns, values)
        return least + constant, most + constant


def add_guards(builder: Builder) -> None:
    """Gives each square the binary that switches its column off, for perspective cuts (Frangioni and Gentile, 2006).

    Besides those of indicators and semi columns, such a binary z is found in rows x <= u * z with x >= 0.
    """
    model, guards = builder.source, dict(builder.guards)
    matrix, is_binary = model.matrix, model.integer & (model.lower == 0) & (model.upper == 1)
    for row in np.flatnonzero(builder.linear_rows & (np.diff(matrix.start) == 2)).tolist() if builder.cones else ():
        at = int(matrix.start[row])
        for own, other in (at, at + 1), (at + 1, at):
            column, side = matrix.index[own], (model.row_upper if matrix.value[own] > 0 else model.row_lower)[row]
            if side == 0 and builder.lower[column] == 0 and is_binary[matrix.index[other]]:
                guards.setdefault(int(column), int(matrix.index[other]))
    builder.cones = [(y, s, t, guards.get(y, NONE) if t == NONE else NONE) for y, s, t, _ in builder.cones]


def _form(products: Products, sign: int) -> Form:
    form = Form()
    for term in zip(products.first.tolist(), products.second.tolist(), (sign * products.value).tolist(), strict=True):
        form.add(*term)
    return form


def _split(terms: Sum) -> tuple[list[int], list[float], float]:
    """Its columns, their values, and its constant."""
    by_column = dict(zip(*terms, strict=True))
    constant = by_column.pop(ONE, 0.0)
    return list(by_column), list(by_column.values()), constant


def _factors(form: Form) -> tuple[Sum, Sum, float] | None:
    """Two sums and a constant such that the form, which has no positive square left, is constant - first * second."""
    terms = {(i, j): value for i, j, value in form.terms()}
    products = [pair for pair in terms if ONE not in pair]
    if pivot := next(((i,) for i, j in products if i == j), None):
        square = form.take_square(*pivot)
        rest, root = form.terms(), math.sqrt(abs(square.weight))
        if square.weight > 0 or any((i, j) != (ONE, ONE) for i, j, _ in rest):
            return None
        both = square.columns, [root * value for value in square.values]
        return both, both, sum(value for _, _, value in rest)
    if len(products) != 1 or any(j not in (ONE, *products[0]) for _, j in terms):
        return None
    (u, v), product = products[0], terms[products[0]]
    u_shift, v_shift = terms.get((ONE, v), 0.0) / product, terms.get((ONE, u), 0.0) / product
    constant, made = terms.get((ONE, ONE), 0.0), product * u_shift * v_shift
    first = ([u, ONE], [1.0, u_shift]) if u_shift else ([u], [1.0])
    second = [v, ONE], [-product, -product * v_shift]
    return first, second, 0.0 if math.isclose(constant, made, rel_tol=DRIFT) else constant - made
