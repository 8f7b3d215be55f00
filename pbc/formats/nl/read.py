"""From a .nl file to a Model."""

import os

import numpy as np

from pbc.formats.additions import Additions
from pbc.formats.constructs import hessian
from pbc.formats.nl.body import CONSTRAINT, VARIABLE, Body
from pbc.formats.nl.header import BINARY_START, Header, read_header
from pbc.formats.nl.logic import add_implications, implications
from pbc.formats.nl.names import FileNames, stub_of
from pbc.formats.nl.pieces import add_pieces
from pbc.formats.nl.segments import read_body
from pbc.formats.nl.sets import special_sets
from pbc.formats.text import Source
from pbc.model.basis import Status
from pbc.model.codes import Code
from pbc.model.constructs import Products
from pbc.model.errors import InputError, Refusal
from pbc.model.matrix import Floats, Matrix
from pbc.model.model import LAZY, USER_CUT, Model
from pbc.model.objectives import check_objective_number


class NlFile:
    """Reads the header at once, since even a refusal needs it for its .sol file."""

    def __init__(self, source: Source) -> None:
        self._source, self._data = source, _content(source)
        self.header: Header = read_header(source, self._data)

    def body(self, objective: int = 0) -> Body:
        """With this objective, counted from 0, or with -1 none."""
        return read_body(self._source, self._data, self.header, objective)

    def model(self, objno: int | None = None) -> Model:
        """With this objective, counted from 1, or with 0 none.

        Raises Refusal for what a Model cannot hold, and InputError for a damaged file.
        """
        check_objective_number(objno or 0, max(self.header.objectives, 1))
        source, body = self._source, self.body(0 if objno is None else objno - 1)
        names = FileNames(source, self.header)
        self._check_algebra(body, names, (objno or 1) - 1)
        if self.header.objectives > 1 and objno is None:
            first = f"{names.objective(0)}; objno chooses another"
            source.warn_once(0, f"of the {self.header.objectives} objectives, solving the first: {first}")
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                return self._extended(self._assembled(body, names), body, names)
        except Refusal:
            raise
        except InputError as fault:  # repeated terms may add up to infinity
            raise source.error(0, fault) from None

    def _check_algebra(self, body: Body, names: FileNames, objective: int) -> None:
        path = self._source.path
        for row, nodes in sorted(body.logical.items()):
            if nodes is None:
                raise Refusal(path, Code.LOGICAL_CONSTRAINT, names.logical_constraint(row))
        for row, obstacle in sorted(body.obstacles.items()):
            if row == self.header.constraints:
                raise Refusal(path, Code.NONLINEAR_OBJECTIVE, f"{names.objective(objective)} has {obstacle}")
            raise Refusal(path, Code.NONLINEAR_CONSTRAINT, f"{names.constraint(row)} has {obstacle}")
        for row in body.complementary:
            raise Refusal(path, Code.UNSUPPORTED, f"complementarity constraints ({names.constraint(row)})")

    def _extended(self, model: Model, body: Body, names: FileNames) -> Model:
        """What needs rows or columns of its own gets them after the file's."""
        if not body.pieces and not body.logical:
            return model
        more = Additions(model)
        for row, nodes in sorted(body.logical.items()):
            if (found := implications(model, nodes or [])) is None:
                raise Refusal(self._source.path, Code.LOGICAL_CONSTRAINT, names.logical_constraint(row))
            add_implications(more, names.logical_constraint(row), found)
        add_pieces(more, body)
        return more.model()

    def _lazy(self, body: Body) -> Floats:
        marks = body.suffix(CONSTRAINT, "lazy")
        if (is_unknown := ~np.isin(marks, (0, LAZY, USER_CUT))).any():
            self._source.warn_once(0, f"a row whose .lazy is neither {LAZY} nor {USER_CUT} is an ordinary row")
        return np.where(is_unknown, 0, marks)

    def _assembled(self, body: Body, names: FileNames) -> Model:
        n, m = self.header.variables, self.header.constraints
        assert body.entries is not None
        row, column, value = (part[body.entries[1] < n] for part in body.entries) if body.pieces else body.entries
        forms = {row: Products.from_entries(*entries) for row, entries in body.products.items()}
        is_cost = row == m
        start = None
        if body.start is not None and len(body.start[0]):
            start = np.full(n, np.nan)
            np.put(start, *body.start)
        basis = np.r_[body.suffix(VARIABLE, "sstatus"), body.suffix(CONSTRAINT, "sstatus")]
        return Model(
            np.bincount(column[is_cost], value[is_cost], n),
            Matrix.from_entries(row[~is_cost], column[~is_cost], value[~is_cost], (m, n)),
            body.sides[:, 0] - body.constants[:m],
            body.sides[:, 1] - body.constants[:m],
            lower=body.bounds[:, 0],
            upper=body.bounds[:, 1],
            integer=self.header.integer(),
            offset=body.constants[m],
            maximize=body.maximize,
            name=os.path.basename(stub_of(self._source.path)),
            column_names=names.columns,
            row_names=names.rows,
            priority=_unless_zero(body.suffix(VARIABLE, "priority")),
            direction=_unless_zero(body.suffix(VARIABLE, "direction")),
            quadratic=hessian(forms.pop(m), n) if m in forms else None,
            quadratic_rows=forms,
            sets=special_sets(body),
            lazy=self._lazy(body),
            start=start,
            basis=_unless_zero(np.where(np.isin(basis, list(Status)), basis, Status.NONE)),
        )


def _content(source: Source) -> bytes:
    return source.content() if BINARY_START.match(source.content(2)) else b"".join(source.chunks())


def _unless_zero(values: Floats) -> Floats | None:
    return values if values.any() else None
