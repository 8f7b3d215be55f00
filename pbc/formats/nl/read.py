"""From a .nl file to a Model."""

import os

import numpy as np

from pbc.formats.nl.body import CONSTRAINT, VARIABLE, Body
from pbc.formats.nl.header import BINARY_START, Header, read_header
from pbc.formats.nl.names import Names, stub_of
from pbc.formats.nl.refusals import first_refusal, hessian
from pbc.formats.nl.segments import read_body
from pbc.formats.text import Source
from pbc.model.basis import Status
from pbc.model.errors import InputError, Refusal
from pbc.model.matrix import Floats, Matrix
from pbc.model.model import Model


class NlFile:
    """Reads the header at once, since even a refusal needs it for its .sol file."""

    def __init__(self, source: Source) -> None:
        self._source, self._data = source, _content(source)
        self.header: Header = read_header(source, self._data)

    def body(self) -> Body:
        return read_body(self._source, self._data, self.header)

    def model(self) -> Model:
        """Raises Refusal for what a Model cannot hold, and InputError for a damaged file."""
        source, body = self._source, self.body()
        names = Names(source, self.header)
        if refusal := first_refusal(body, names):
            raise Refusal(source.path, *refusal)
        if self.header.objectives > 1:
            source.warn_once(0, f"of the {self.header.objectives} objectives, solving the first: {names.objective()}")
        if lazy := np.count_nonzero(body.suffix(CONSTRAINT, "lazy")):
            source.warn_once(0, f"solving with the rows marked .lazy as ordinary rows ({lazy} of them)")
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                return self._assembled(body, names)
        except InputError as fault:  # repeated terms may add up to infinity
            raise source.error(0, fault) from None

    def _assembled(self, body: Body, names: Names) -> Model:
        n, m = self.header.variables, self.header.constraints
        assert body.entries is not None
        row, column, value = body.entries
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
            quadratic=hessian(body.products[m], n) if m in body.products else None,
            start=start,
            basis=_unless_zero(np.where(np.isin(basis, list(Status)), basis, Status.NONE)),
        )


def _content(source: Source) -> bytes:
    data = source.content()
    is_plain = data.isascii() and b"\0" not in data and b"\x1a" not in data and (b"\n" in data or b"\r" not in data)
    if BINARY_START.match(data) or is_plain:
        return data
    text = "\n".join(source.lines())  # an editor has been at it
    return text.encode() + b"\n" * (b"\n" in data[-5:] or b"\r" in data[-5:])


def _unless_zero(values: Floats) -> Floats | None:
    return values if values.any() else None
