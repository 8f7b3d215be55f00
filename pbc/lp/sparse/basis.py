"""The state that both simplex methods work on: a basis, its factors, and its primal and dual solutions, all scaled."""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pbc.lp.engine import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Engine
from cython.cimports.pbc.lp.scaling import power_of_two
from cython.cimports.pbc.lp.sparse.basis import EITHER_WAY, Basic
from cython.cimports.pbc.lp.sparse.factor import Factor
from cython.cimports.pbc.lp.sparse.factorise import Factoriser
from cython.cimports.pbc.lp.sparse.lists import Word, bit, insert, new_packed, new_words, one_if, words_for
from cython.cimports.pbc.lp.sparse.matrix import ScaledMatrix
from cython.cimports.pbc.lp.sparse.solves import TriangularSolver
from cython.cimports.pbc.native.memory import Arena

from pbc.model import numerics

LEAST_PRIMAL_TOLERANCE = cython.declare(cython.double, numerics.LEAST_PRIMAL_TOLERANCE)
DUAL_TOLERANCE = cython.declare(cython.double, 2 * numerics.DUAL_TOLERANCE)
LARGEST_COST = cython.declare(cython.double, 2.0**16)  # the largest scaled cost lies between 1 and about this
LEAST_WEIGHT = cython.declare(cython.double, 1e-4)
THRESHOLD_GROWTH = cython.declare(cython.double, 3.0)
HIGHEST_THRESHOLD = cython.declare(cython.double, 0.9)
LONG_STEP = cython.declare(cython.double, 1e5)  # a move this long leaves rounding error near the tolerance


@cython.final
@cython.cclass
class Basis:
    """Minimises cost @ v with [A, -I] v = 0 and lower <= v <= upper.

    By variable: `value` is 0 if basic; `move` is +1 or -1 for the way it can leave its bound, and 0 if basic or fixed;
    `reduced` is kept up only for slacks and for columns that can move. By position: `head` (-1 if dead), `basics`, and
    `suspects`, which holds all that are out of bounds. The `journal` is a ring of the variables whose bounds or status
    changed, so that catching up on any recent moment costs only what has changed since.
    """

    def __init__(self, engine: Engine, matrix: ScaledMatrix) -> None:
        n, m = engine.n, engine.m
        self.n, self.m, self.size, self.meter, self.status = n, m, n + m, engine.meter, engine.status
        self.column_lower, self.column_upper = engine.lower, engine.upper
        self.row_lower, self.row_upper = engine.rows.lower, engine.rows.upper
        self.matrix = matrix
        self.factor = Factor(m)
        self.factoriser, self.solver = (
            Factoriser(matrix.columns, m, self.meter),
            TriangularSolver(self.factor, self.meter),
        )
        self.factoriser.nucleus.threshold = engine.pivot_threshold
        self.factor.users = 1
        self.factors = [self.factor]
        self.memory = memory = Arena()
        size, positions = n + m, m + self.factor.capacity
        self.lower, self.upper, self.tolerance = memory.doubles(size), memory.doubles(size), memory.doubles(size)
        self.true_cost, self.cost, self.reduced = memory.doubles(size), memory.doubles(size), memory.doubles(size)
        self.value, self.known_weight = memory.doubles(size), memory.doubles(size)
        self.move = cython.cast(cython.p_schar, memory.bytes(size))
        self.position, self.head, self.chosen = memory.ints(size + 1) + 1, memory.ints(positions), memory.ints(m + 1)
        self.basics = cython.cast(cython.pointer[Basic], memory.take(positions * cython.sizeof(Basic)))
        self.suspects = new_words(memory, words_for(positions))
        self.row = new_packed(memory, size)
        self.journal_mask = 63
        while self.journal_mask < size // 2:
            self.journal_mask = 2 * self.journal_mask + 1
        self.journal = memory.ints(self.journal_mask + 1)
        memset(self.head, -1, m * cython.sizeof(cython.int))
        for j in range(size):
            self.tolerance[j] = max(engine.primal_tolerance / max(matrix.unit[j], 1.0), LEAST_PRIMAL_TOLERANCE)
        self.logged = self.applied = self.pivots = 0
        self.factored = self.phase_one = self.moved = False
        self.load_costs(engine.cost)

    def load_costs(self, cost: cython.p_double) -> cython.void:
        largest = 0.0
        for j in range(self.n):
            largest = max(largest, fabs(cost[j]) * self.matrix.unit[j])
        self.cost_scale = power_of_two(min(max(largest, 1.0), LARGEST_COST) / largest) if largest > 1e-200 else 1.0
        for j in range(self.n):
            self.true_cost[j] = cost[j] * self.matrix.unit[j] * self.cost_scale
        self.dual_tolerance = DUAL_TOLERANCE
        self.remove_shifts()

    # One variable at a time.

    def log(self, variable: cython.int) -> cython.void:
        self.journal[self.logged & self.journal_mask] = variable
        self.logged += 1

    def scale_bounds(self, variable: cython.int) -> cython.void:
        """Phase one solves the same LP in a unit box, which is optimal at a dual feasible basis if there is one."""
        if variable < self.n:
            lower, upper = self.column_lower[variable], self.column_upper[variable]
        else:
            lower, upper = self.row_lower[variable - self.n], self.row_upper[variable - self.n]
        if self.phase_one:
            self.lower[variable], self.upper[variable] = -1.0 * (lower == -INFINITY), 1.0 * (upper == INFINITY)
        else:
            scale = 1 / self.matrix.unit[variable]
            self.lower[variable], self.upper[variable] = lower * scale, upper * scale

    def place(self, variable: cython.int, status: cython.int) -> cython.void:
        """Sets a status and what follows from it. A bound that is infinite gives way to the other one."""
        lower, upper = self.lower[variable], self.upper[variable]
        if status == BASIC:
            value, move = 0.0, 0
        elif upper < INFINITY and (status == AT_UPPER or lower == -INFINITY):
            status, value, move = AT_UPPER, upper, -1
        elif lower > -INFINITY:
            status, value, move = AT_LOWER, lower, 1
        else:
            status, value, move = AT_ZERO, 0.0, EITHER_WAY
        if lower == upper:
            move = 0
        if move and not self.move[variable] and variable < self.n:
            self.matrix.enlist(variable)
        if self.status[variable] != status:
            self.log(variable)
        self.status[variable], self.value[variable], self.move[variable] = status, value, move

    def _seat(self, variable: cython.int, position: cython.int) -> cython.void:
        self.head[position], self.position[variable] = variable, position
        self.basics[position].lower = self.lower[variable] - self.tolerance[variable]
        self.basics[position].upper = self.upper[variable] + self.tolerance[variable]
        insert(self.suspects, position)

    def _settle(self, variable: cython.int) -> cython.void:
        """Puts a nonbasic variable on the bound that its reduced cost asks for."""
        reduced, status = self.reduced[variable], self.status[variable]
        if fabs(reduced) > self.dual_tolerance:
            status = AT_LOWER if reduced > 0 else AT_UPPER
        self.place(variable, status)
        if self.status[variable] != status and fabs(reduced) > self.dual_tolerance:
            self.dual_feasible = False

    def shift(self, variable: cython.int, amount: cython.double) -> cython.void:
        """Changes the cost of a nonbasic variable."""
        self.cost[variable] += amount
        self.reduced[variable] += amount
        self.objective += amount * self.value[variable]
        self.shifted = True

    def flip(self, variable: cython.int) -> cython.void:
        """Moves a boxed variable to its other bound. The basic ones follow at `apply_moves`."""
        before = self.value[variable]
        self.place(variable, AT_UPPER if self.status[variable] == AT_LOWER else AT_LOWER)
        self._note_move(variable, before)

    def _note_move(self, variable: cython.int, before: cython.double) -> cython.void:
        change = self.value[variable] - before
        if change != 0:
            self.solver.add_column(self.matrix.columns, variable, change)
            self.objective += change * self.reduced[variable]
            self.moved = True
            self.drifted |= fabs(change) > LONG_STEP

    def _reduced_cost(self, column: cython.int) -> cython.double:
        reduced = self.cost[column] - self.matrix.dot(column, self.reduced + self.n)
        return reduced + self.matrix.dot(column, self.cost + self.n) if self.shifted else reduced

    # Computing everything anew.

    def settle_all(self) -> cython.void:
        """Flips what it can to dual feasibility, and sets `dual_feasible`. The primal solution is then out of date."""
        self.dual_feasible = True
        move, reduced, tolerance = self.move, self.reduced, self.dual_tolerance
        for j in range(self.size):
            if move[j] * reduced[j] < -tolerance or move[j] == EITHER_WAY:
                self._settle(j)
        self.meter.work += self.size

    def shift_infeasibilities(self) -> cython.void:
        for j in range(self.size):
            move, reduced = self.move[j], self.reduced[j]
            if move * reduced < -self.dual_tolerance or (move == EITHER_WAY and reduced > self.dual_tolerance):
                self.shift(j, -reduced)
        self.dual_feasible = True
        self.meter.work += self.size

    def remove_shifts(self) -> cython.void:
        """The duals are then out of date."""
        memcpy(self.cost, self.true_cost, self.size * cython.sizeof(cython.double))
        self.shifted = False

    def use_factor(self, factor: Factor) -> cython.void:
        self.factor.users -= 1
        factor.users += 1
        self.factor = self.solver.factor = factor

    def remember_weights(self) -> cython.void:
        for position in range(self.m + self.factor.updates):
            if self.head[position] >= 0:
                self.known_weight[self.head[position]] = self.basics[position].weight

    def factorise(self) -> cython.int:
        """Factorises the variables whose status is basic, and repairs them into a basis if they are none."""
        self.remember_weights()
        if self.factor.users > 1:  # saved states still need it
            factor: Factor
            for factor in self.factors:
                if factor.users == 0:
                    break
            else:
                factor = Factor(self.m)
                self.factors.append(factor)
            self.use_factor(factor)
        status, chosen, m = self.status, self.chosen, self.m
        count = 0
        for j in range(self.size - 1, -1, -1):
            chosen[count] = j
            count += one_if(status[j] == BASIC)
            if count > m:
                count = m
                self.place(j, AT_LOWER)
        for k in range(count):
            self.position[chosen[k]] = -1
        self.factoriser.factorise(self.factor, count, chosen, self.head)
        memset(self.suspects, 0, words_for(m + self.factor.capacity) * cython.sizeof(Word))
        for position in range(m):
            j = self.head[position]
            if status[j] != BASIC:
                self.place(j, BASIC)
            self._seat(j, position)
            self.basics[position].weight = self.known_weight[j] if self.known_weight[j] > 0 else 1.0
            self.known_weight[j] = 0
        for k in range(count):
            if self.position[chosen[k]] < 0:
                self.place(chosen[k], AT_LOWER)
        self.meter.work += self.size + 8 * m
        self.solver.wear = self.pivots = 0
        self.factored = True
        return 0

    def raise_threshold(self) -> cython.bint:
        """Makes the next factors more stable, and less sparse. False if they are as stable as they get."""
        threshold = self.factoriser.nucleus.threshold
        self.factoriser.nucleus.threshold = min(THRESHOLD_GROWTH * threshold, HIGHEST_THRESHOLD)
        return threshold < HIGHEST_THRESHOLD

    def compute_duals(self) -> cython.void:
        n, cost, reduced, move = self.n, self.cost, self.reduced, self.move
        for position in range(self.m + self.factor.updates):
            if self.head[position] >= 0 and cost[self.head[position]] != 0:
                self.solver.set_position(position, cost[self.head[position]])
        self.solver.btran()
        memcpy(reduced, cost, self.size * cython.sizeof(cython.double))
        self.matrix.price(cython.address(self.solver.row), move, cython.address(self.row))
        for k in range(self.row.count):
            if self.row.index[k] < n:
                reduced[self.row.index[k]] -= self.row.value[k]
        for k in range(self.solver.row.count):
            reduced[n + self.solver.row.index[k]] += self.solver.row.value[k]
        self.meter.work += self.size // 4 + 2 * self.m + self.row.count

    def largest_dual(self) -> cython.double:
        """The rounding error of the reduced costs follows it."""
        largest = 0.0
        for j in range(self.n, self.size):
            largest = max(largest, fabs(self.reduced[j]))
        self.meter.work += self.m
        return largest

    def compute_primal(self) -> cython.void:
        value, cost, basics = self.value, self.cost, self.basics
        objective = 0.0
        for j in range(self.size):
            if value[j] != 0:
                self.solver.add_column(self.matrix.columns, j, -value[j])
                objective += cost[j] * value[j]
        self.solver.ftran()
        for position in range(self.m + self.factor.updates):
            basics[position].value = 0
            insert(self.suspects, position)
        for k in range(self.solver.column.count):
            position = self.solver.column.index[k]
            basics[position].value = self.solver.column.value[k]
            objective += cost[self.head[position]] * basics[position].value
        self.objective = objective
        self.fresh, self.drifted = self.factor.updates == 0, False
        self.meter.work += self.size + 3 * self.m

    def refresh(self) -> cython.int:
        """New factors, and both solutions from them."""
        before = self.meter.work
        self.factorise()
        self.compute_duals()
        self.settle_all()
        self.compute_primal()
        self.factor.cost = self.meter.work - before
        return 0

    def load_bounds(self) -> cython.void:
        """Takes in every bound and status. Both solutions are then out of date."""
        for j in range(self.size):
            self.scale_bounds(j)
            self.place(j, self.status[j])
        for position in range(self.m + self.factor.updates):
            if self.head[position] >= 0:
                self._seat(self.head[position], position)
        self.logged += self.journal_mask + 2
        self.meter.work += 5 * self.size

    # Keeping it up to date.

    def prepare(self) -> cython.int:
        """Catches up with the caller's changes."""
        if not self.factored:
            self.load_bounds()
            self.remove_shifts()
            self.refresh()
        elif self.logged - self.applied > self.journal_mask:
            for j in range(self.n):
                unit = self.matrix.unit[j]
                if self.lower[j] * unit != self.column_lower[j] or self.upper[j] * unit != self.column_upper[j]:
                    self._apply_bounds(j)
            self.meter.work += self.n
        else:
            for entry in range(self.applied, self.logged):
                self._apply_bounds(self.journal[entry & self.journal_mask])
        self.apply_moves()
        self.applied = self.logged
        return 0

    def _apply_bounds(self, variable: cython.int) -> cython.void:
        self.scale_bounds(variable)
        self.meter.work += 15
        if self.status[variable] == BASIC:
            self._seat(variable, self.position[variable])
            return
        before, fixed = self.value[variable], self.lower[variable] == self.upper[variable]
        if not self.move[variable] and variable < self.n and not (fixed and self.lower[variable] == before):
            self.reduced[variable] = self._reduced_cost(variable)
        if fixed:
            self.place(variable, self.status[variable])
        else:
            self._settle(variable)
        self._note_move(variable, before)

    def apply_moves(self) -> cython.void:
        if not self.moved:
            return
        self.solver.ftran()
        index, change, basics, suspects = self.solver.column.index, self.solver.column.value, self.basics, self.suspects
        for k in range(self.solver.column.count):
            _move_basic(basics, suspects, index[k], change[k])
        self.meter.work += 2 * self.solver.column.count
        self.solver.wear += 50  # so that rounding error is cleared in the end even without a pivot
        self.moved = self.fresh = False

    def worn(self, share: cython.double) -> cython.bint:
        """Whether to refactorise: the updates have cost `share` of what that does, or fill that share of their room."""
        if self.factor.updates >= min(share, 1.0) * self.factor.capacity:
            return True
        return self.solver.wear > share * self.factor.cost

    def invert_row(self, position: cython.int) -> cython.void:
        """Leaves a row of the inverse in `solver.row`."""
        self.solver.set_position(position, 1)
        self.solver.btran()

    def solve_entering(self, variable: cython.int, position: cython.int) -> cython.double:
        """After `invert_row`, solves for a variable's column, and returns its entry at `position`."""
        self.solver.add_column(self.matrix.columns, variable, 1)
        self.solver.add_row_as_companion()
        self.solver.ftran()
        for k in range(self.solver.column.count):
            if self.solver.column.index[k] == position:
                return self.solver.column.value[k]
        return 0

    def exchange(
        self, position: cython.int, entering: cython.int, pivot: cython.double, status: cython.int, value: cython.double
    ) -> cython.int:
        """Pivots, given the tableau `row` and `solve_entering`. The variable that leaves takes `status` and `value`."""
        n, reduced, leaving = self.n, self.reduced, self.head[position]
        step, dual_step = (self.basics[position].value - value) / pivot, reduced[entering] / pivot
        self.objective += step * reduced[entering]
        if dual_step != 0:
            index, entry, count = self.row.index, self.row.value, self.row.count
            while count and index[count - 1] >= n:
                count -= 1
            for k in range(count):
                reduced[index[k]] -= dual_step * entry[k]
            index, entry = self.solver.row.index, self.solver.row.value
            for k in range(self.solver.row.count):
                reduced[n + index[k]] += dual_step * entry[k]
            self.meter.work += count + self.solver.row.count
        reduced[entering], reduced[leaving] = 0, -dual_step
        self._update_basics(step, pivot)
        opened = self.factor.update(position, pivot, cython.address(self.solver.spike), cython.address(self.solver.eta))
        self.basics[opened].value = self.value[entering] + step
        self.basics[opened].weight = max(self.solver.row_norm / (pivot * pivot), LEAST_WEIGHT)
        self._seat(entering, opened)
        self.head[position], self.basics[position].lower, self.basics[position].upper = -1, -INFINITY, INFINITY
        self.place(entering, BASIC)
        self.place(leaving, status)
        self.value[leaving] = value
        self.pivots += 1
        self.fresh = False
        self.drifted |= fabs(step) > LONG_STEP
        self.meter.work += 120 + 2 * (self.solver.spike.count + self.solver.eta.count)
        return 0

    def _update_basics(self, step: cython.double, pivot: cython.double) -> cython.void:
        """The values, and the steepest-edge weights of Forrest and Goldfarb (1992)."""
        index, column, companion = self.solver.column.index, self.solver.column.value, self.solver.companion
        basics, suspects = self.basics, self.suspects
        square, cross, least = self.solver.row_norm / (pivot * pivot), -2 / pivot, LEAST_WEIGHT
        for k in range(self.solver.column.count):
            position, entry = index[k], column[k]
            weight = basics[position].weight + entry * (entry * square + cross * companion[k])
            basics[position].weight = max(weight, least)
            _move_basic(basics, suspects, position, step * entry)
        self.meter.work += 3 * self.solver.column.count


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _move_basic(
    basics: cython.pointer[Basic], suspects: cython.pointer[Word], position: cython.int, decrease: cython.double
) -> cython.void:
    basic = basics + position
    value = basic.value - decrease
    basic.value = value
    outside: Word = max(basic.lower - value, value - basic.upper) > 0
    suspects[position >> 6] |= bit(position) & -outside
