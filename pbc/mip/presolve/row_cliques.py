"""The cliques within the rows of the working model. There, literal slot(j, 1) says that binary column j is one."""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.pbc.mip.presolve.lines import sign_of, slot, sort_descending
from cython.cimports.pbc.mip.presolve.working_model import WorkingModel
from cython.cimports.pbc.mip.state.clique_table import CliqueTable
from cython.cimports.pbc.native.rounding import NEGLIGIBLE


def cliques_of(w: WorkingModel) -> CliqueTable:
    """A snapshot. A clique's origin is the side that it is equivalent to, as a slot, or -1 if it is only implied."""
    table: CliqueTable = CliqueTable(w.column_count, w.nonzeros, w.meter)
    for i in range(w.row_count):
        if w.rows[i].length >= 2 and not w.halted():
            _extract(table, w, i, 1)
            _extract(table, w, i, -1)
    table.memberships()
    w.meter.work += 15 * table.cliques.start[table.cliques.count] + 5 * w.column_count
    return table


@cython.cfunc
def _extract(table: CliqueTable, w: WorkingModel, i: cython.int, sign: cython.int) -> cython.int:
    row, slack = w.rows + i, w.slack(i, sign)
    if not 0 <= slack < INFINITY or slack >= 2 * w.reach[i]:
        return 0
    items = w.keyed_buffer
    count: cython.int = 0
    ordered: cython.bint = True
    for k in range(row.length):
        if w.is_binary(row.entries[k].index):
            value = row.entries[k].value
            items[count].key, items[count].item = abs(value), slot(row.entries[k].index, sign_of(sign * value))
            ordered = ordered and (count == 0 or items[count - 1].key >= abs(value))
            count += 1
    w.meter.work += 6 * row.length
    if not ordered:
        sort_descending(items, count)
        w.meter.work += 60 * count
    for k in range(count):
        w.value_buffer[k], w.index_buffer[k] = -items[k].key, items[k].item
    equivalent: cython.bint = count == row.length and items[0].key <= slack + NEGLIGIBLE
    room = slack + w.tolerance + w.error(i, sign)
    return table.add_knapsack(w.value_buffer, w.index_buffer, count, room, slot(i, sign) if equivalent else -1, -1)
