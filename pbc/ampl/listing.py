"""The values and duals that `wantsol` asks to see."""

from collections.abc import Iterator

from pbc.formats.nl.header import Header
from pbc.formats.numbers import spelled
from pbc.formats.sol import Reply
from pbc.model.model import Model

WRITE_SOL, SHOW_VALUES, SHOW_DUALS, HIDE_MESSAGE = 1, 2, 4, 8  # the bits of wantsol


def listing(model: Model, header: Header, reply: Reply, wantsol: int) -> Iterator[str]:
    """Of the file's own variables and constraints. Without a .col file, a variable has AMPL's generic name."""
    if wantsol & SHOW_VALUES and reply.x is not None:
        names = model.column_names or [f"_svar[{j + 1}]" for j in range(header.variables)]
        yield from _table("variable", "value", list(names[: header.variables]), reply.x.tolist())
    if wantsol & SHOW_DUALS and reply.duals is not None and header.constraints:
        rows = [model.row_name(i) for i in range(header.constraints)]
        yield from _table("constraint", "dual value", rows, reply.duals.tolist())


def _table(kind: str, title: str, names: list[str], values: list[float]) -> Iterator[str]:
    width = max(map(len, [kind, *names]))
    yield f"\n{kind:{width}}  {title}"
    yield from (f"{name:{width}}  {spelled(value)}" for name, value in zip(names, values, strict=False))
