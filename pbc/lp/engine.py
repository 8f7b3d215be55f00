"""The interface of an LP engine, and the data that all engines hold."""

from typing import Any

import cython
from cython.cimports.libc.string import memcpy, memmove
from cython.cimports.pbc.lp.engine import AT_LOWER, BASIC
from cython.cimports.pbc.native.memory import Arena, byte_array, data_of, double_array
from cython.cimports.pbc.native.meter import Meter
from cython.cimports.pbc.native.rows import Rows, rows_of

from pbc.model import numerics
from pbc.model.model import Model


@cython.cclass
class Engine:
    """Minimises cost @ x over `rows` and the column bounds, starting from the basis it last had.

    Variable j < n is column j, and variable n + i is the activity of row i. Everything here is unscaled, and
    callers only read it. Nothing an engine says is trusted: `Relaxation` proves it from `y`.
    Its results depend on the calls made since it was built, and on nothing else.
    """

    def __init__(self, model: Model, meter: Meter) -> None:
        """Starts from the slack basis. A subclass sets up its own state, then calls `reshape`."""
        self.n, self.m = model.columns, 0
        self.slots = 2  # how many states `save` can hold; an engine may offer more
        self.revision = 0  # counts the changes to rows and costs
        self.iterations = 0
        self.objective = 0.0
        self.primal_tolerance = numerics.primal_tolerance(numerics.FEASIBILITY)  # read by `reshape`
        self.pivot_threshold = numerics.PIVOT_THRESHOLD  # likewise
        self.meter = meter
        self.rows = rows_of(model.matrix, model.row_lower, model.row_upper)
        self.column_memory = Arena()
        self.cost = self.column_memory.copy_doubles(model.cost)
        self.lower = self.column_memory.copy_doubles(model.lower)
        self.upper = self.column_memory.copy_doubles(model.upper)
        self.x = self.column_memory.doubles(self.n)
        self.status = self.column_memory.bytes(self.n)
        for j in range(self.n):
            self.status[j] = AT_LOWER
        self._fit_rows()

    # What each engine implements.

    def run(self, cutoff: cython.double, iteration_limit: cython.longlong) -> cython.int:
        """Pivots, adding to `iterations` and the meter, and returns a Verdict.

        OPTIMAL sets `x`, `y`, `status` and `objective` (without the model's offset); cost - A'y are the reduced costs.
        CUTOFF (the dual objective reached `cutoff`) and ITERATION_LIMIT set `y`, `status` and `objective`.
        INFEASIBLE sets `y` to a ray: y'Ax over the column bounds stays below its least value over the row sides.
        In both, y[i] > 0 stands on the lower side of row i. UNBOUNDED means feasible with no finite optimum.
        """
        raise NotImplementedError

    def set_bounds(self, column: cython.int, lower: cython.double, upper: cython.double) -> cython.int:
        """Tightens or relaxes a column, with lower <= upper. An override must store them too."""
        self.lower[column] = lower
        self.upper[column] = upper
        return 0

    def refactor(self) -> cython.int:
        """Forgets everything but `status`, from which the next run starts afresh.

        Any statuses are accepted: too many or too few basic, a singular basis, or a bound that is infinite.
        """
        raise NotImplementedError

    def save(self, slot: cython.int) -> cython.int:
        """Remembers the column bounds and the basis, with as much of the factorisation as pays."""
        raise NotImplementedError

    def restore(self, slot: cython.int) -> cython.int:
        """Returns to a saved state, any number of times. `x`, `y` and `objective` wait for the next run."""
        raise NotImplementedError

    def inverse_row(self, variable: cython.int, multipliers: cython.p_double) -> cython.int:
        """After OPTIMAL, the m weights w that give a basic variable's tableau row; returns 0 if there are none.

        In sum of w[i] * (row i @ x - activity i) = 0, it has coefficient 1 and every other basic variable 0.
        """
        raise NotImplementedError

    def penalties(self, columns: cython.p_int, count: cython.int, rates: cython.p_double) -> cython.bint:
        """After OPTIMAL, how fast the objective starts to rise as each of these columns is pushed from its value.

        The rate for column j goes to rates[2j] for down and rates[2j + 1] for up (Driebeek, 1966). False, with nothing
        written, from an engine to which that would cost about as much as a pivot for each.
        """
        return False

    def reshape(self) -> cython.int:
        """Called when rows or costs have changed. `status` holds the basis to go on from; saved states are void."""
        raise NotImplementedError

    # What all engines share.

    def load_basis(self, status: cython.p_uchar) -> cython.int:
        memmove(self.status, status, self.n + self.m)
        return self.refactor()

    def set_cost(self, cost: cython.p_double) -> cython.int:
        memmove(self.cost, cost, self.n * cython.sizeof(cython.double))
        self.revision += 1
        return self.reshape()

    def add_rows(self, rows: Rows) -> cython.int:
        """The new rows come last, and are basic."""
        self.rows.extend(rows)
        self._fit_rows()
        self.revision += 1
        return self.reshape()

    def keep_rows(self, wanted: cython.p_uchar) -> cython.int:
        """Removes the rows whose flag is zero. The basis stays optimal if they were basic."""
        kept: cython.int = 0
        for i in range(self.m):
            if wanted[i]:
                self.status[self.n + kept] = self.status[self.n + i]
                self.y[kept] = self.y[i]
                kept += 1
        self.rows.keep(wanted)
        self.m = kept
        self.revision += 1
        return self.reshape()

    def _fit_rows(self) -> cython.int:
        memory: Arena = Arena()
        status: cython.p_uchar = memory.bytes(self.n + self.rows.count)
        memcpy(status, self.status, self.n + self.m)
        for i in range(self.m, self.rows.count):
            status[self.n + i] = BASIC
        self.status = status
        self.m = self.rows.count
        self.y = memory.doubles(self.m)
        self.row_memory = memory
        return 0

    # For Python callers.

    def primal(self) -> Any:
        return double_array(self.x, self.n)

    def duals(self) -> Any:
        return double_array(self.y, self.m)

    def bounds(self) -> tuple[Any, Any]:
        return double_array(self.lower, self.n), double_array(self.upper, self.n)

    def as_model(self) -> Model:
        """The LP as it stands."""
        lower, upper = self.bounds()
        return Model(double_array(self.cost, self.n), *self.rows.to_arrays(self.n), lower=lower, upper=upper)

    def basis(self) -> bytes:
        return byte_array(self.status, self.n + self.m).tobytes()

    def edge_weights(self) -> Any:
        """For each variable, its steepest-edge weight if it is basic. None if this engine keeps none."""
        return None

    def set_edge_weights(self, weights: Any) -> None:
        """Estimates for the next factorisation."""

    def set_basis(self, basis: bytes) -> None:
        if len(basis) != self.n + self.m:
            raise ValueError("a basis needs a status for each column and row")
        self.load_basis(cython.cast(cython.p_uchar, data_of(basis)))

    def remove_rows(self, rows: Any) -> None:
        unwanted = set(rows)
        wanted = bytes([i not in unwanted for i in range(self.m)])
        self.keep_rows(cython.cast(cython.p_uchar, data_of(wanted)))
