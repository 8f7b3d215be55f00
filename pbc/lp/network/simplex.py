"""The primal network simplex method, on strongly feasible trees (Cunningham, 1976) with block pricing."""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.pbc.lp.engine import INTERRUPTED, ITERATION_LIMIT, OPTIMAL, UNBOUNDED
from cython.cimports.pbc.lp.network.tree_node import TreeNode
from cython.cimports.pbc.native.memory import Arena, byte_array, double_array
from cython.cimports.pbc.native.meter import Meter

NO_ARC = cython.declare(cython.int, -1)


@cython.final
@cython.cclass
class NetworkSimplex:
    """Finds a cheapest circulation. Node `nodes` is the root, and the last `nodes` arcs lead from it to the others.

    After them come as many artificial arcs, which start the tree wherever those cannot.
    """

    iterations: cython.longlong
    memory: Arena
    meter: Meter
    nodes: cython.int
    arcs: cython.int
    block: cython.int
    cursor: cython.int
    entering: cython.int
    tail: cython.p_int
    head: cython.p_int
    cost: cython.p_double
    lower: cython.p_double
    upper: cython.p_double
    flow: cython.p_double
    potential: cython.p_double
    move: cython.p_schar  # the way in which a flow can leave its bound; 0 in the tree, and if it is fixed
    tree: cython.pointer(TreeNode)

    def __init__(self, nodes: int, tail: Any, head: Any, lower: Any, upper: Any, block: int, meter: Meter) -> None:
        """The arrays have places for the artificial arcs. `block` is how many arcs are priced at once, or 0."""
        self.memory = memory = Arena()
        self.nodes, self.arcs, self.meter = nodes, len(tail) - nodes, meter
        self.block = block or max(cython.cast(cython.int, sqrt(self.arcs)), 10)
        self.tail, self.head = memory.copy_ints(tail), memory.copy_ints(head)
        self.lower, self.upper = memory.copy_doubles(lower), memory.copy_doubles(upper)
        self.flow, self.potential = memory.doubles(len(tail)), memory.doubles(nodes + 1)
        self.cost, self.move = memory.doubles(len(tail)), cython.cast(cython.p_schar, memory.bytes(len(tail)))
        self.tree = cython.cast(cython.pointer(TreeNode), memory.take((nodes + 1) * cython.sizeof(TreeNode)))
        self._first_tree()

    @cython.cfunc
    def _first_tree(self) -> cython.int:
        root, first_slack = self.nodes, self.arcs - self.nodes
        outflow = self.memory.doubles(root + 1)
        for e in range(first_slack):
            self._rest(e, 0.0)
            outflow[self.tail[e]] += self.flow[e]
            outflow[self.head[e]] -= self.flow[e]
        self.tree[root] = TreeNode(-1, NO_ARC, 0, -1, -1, -1)
        for i in range(root):
            slack, artificial = first_slack + i, self.arcs + i
            self.tail[artificial], self.head[artificial] = i, root
            self.lower[artificial], self.upper[artificial] = 0, INFINITY
            self.tree[i] = TreeNode(root, slack, 1, -1, -1, -1)
            self._attach(i, root, slack)
            if self.lower[slack] < outflow[i] <= self.upper[slack]:
                self.flow[slack] = outflow[i]
                continue
            self._rest(slack, outflow[i])
            self.tree[i].arc, self.flow[artificial] = artificial, fabs(outflow[i] - self.flow[slack])
            if outflow[i] > self.flow[slack]:
                self.tail[artificial], self.head[artificial] = root, i
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _rest(self, e: cython.int, near: cython.double) -> cython.void:
        """Puts an arc at the bound nearer to this value, or if it has none at zero."""
        lower, upper = self.lower[e], self.upper[e]
        at_upper: cython.bint = upper - near < near - lower
        self.flow[e] = upper if at_upper else lower if lower > -INFINITY else 0.0
        self.move[e] = 0 if lower == upper else -1 if at_upper else 1

    def infeasibility(self) -> float:
        """The largest artificial flow."""
        largest = 0.0
        for e in range(self.arcs, self.arcs + self.nodes):
            largest = max(largest, self.flow[e])
        return largest

    def close_artificial_arcs(self) -> None:
        for e in range(self.arcs, self.arcs + self.nodes):
            self.upper[e] = self.flow[e] = 0

    def solve(self, cost: Any, artificial_cost: float, tolerance: cython.double, limit: cython.longlong) -> int:
        """Goes on with these costs, up to `limit` pivots in all. Returns a Verdict."""
        arena: Arena = Arena()
        given, price = arena.copy_doubles(cost), cython.cast(cython.double, artificial_cost)
        for e in range(self.arcs + self.nodes):
            self.cost[e] = given[e] if e < self.arcs else price
        self._price_tree()
        is_fresh = True
        while True:
            if not self._choose(tolerance):
                if is_fresh and not self._turn_free_arcs(tolerance):
                    return OPTIMAL
                self._price_tree()  # the potentials have drifted
                is_fresh = True
            elif self.iterations >= limit or self.meter.interrupted():
                return ITERATION_LIMIT if self.iterations >= limit else INTERRUPTED
            elif self._pivot():
                self.iterations += 1
                is_fresh = False
            else:
                return UNBOUNDED

    def pivots(self) -> int:
        return self.iterations

    def flows(self) -> Any:
        return double_array(self.flow, self.arcs)

    def potentials(self) -> Any:
        return double_array(self.potential, self.nodes)

    def tree_arcs(self) -> Any:
        """A flag for each arc. An artificial one is replaced by the arc beside it."""
        flags = self.memory.bytes(self.arcs)
        for i in range(self.nodes):
            e = self.tree[i].arc
            flags[e if e < self.arcs else e - self.nodes] = True
        return byte_array(flags, self.arcs).view(bool)

    def ray(self) -> Any:
        """After UNBOUNDED: the cycle, as a change of each flow."""
        e = self.entering
        steps = self.memory.doubles(self.arcs + self.nodes)
        steps[e] = self.move[e]
        for is_head in range(2):
            i = self.head[e] if is_head else self.tail[e]
            while i != self.nodes:
                arc = self.tree[i].arc
                steps[arc] += self.move[e] * (1 if (self.tail[arc] == i) == is_head else -1)
                i = self.tree[i].parent
        return double_array(steps, self.arcs)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _choose(self, tolerance: cython.double) -> cython.bint:
        """The steepest arc of the next block that has any."""
        tail, head, cost, move, potential = self.tail, self.head, self.cost, self.move, self.potential
        best, left = -tolerance, self.arcs
        self.entering = NO_ARC
        while left > 0 and self.entering == NO_ARC:
            end = min(self.cursor + self.block, self.arcs)
            for e in range(self.cursor, end):
                rate = move[e] * (cost[e] - potential[tail[e]] + potential[head[e]])
                if rate < best:
                    best, self.entering = rate, e
            left -= end - self.cursor
            self.meter.work += 2 * (end - self.cursor)
            self.cursor = end if end < self.arcs else 0
        return self.entering != NO_ARC

    @cython.cfunc
    @cython.exceptval(check=False)
    def _turn_free_arcs(self, tolerance: cython.double) -> cython.bint:
        """An arc with no bound is priced in one direction at a time. True if any pays in the other."""
        has_turned = False
        for e in range(self.arcs):
            if self.move[e] and self.lower[e] == -INFINITY and self.upper[e] == INFINITY:
                if self.move[e] * self._reduced_cost(e) > tolerance:
                    self.move[e], has_turned = -self.move[e], True
        return has_turned

    @cython.cfunc
    @cython.exceptval(check=False)
    def _reduced_cost(self, e: cython.int) -> cython.double:
        return self.cost[e] - self.potential[self.tail[e]] + self.potential[self.head[e]]

    @cython.cfunc
    @cython.exceptval(check=False)
    def _pivot(self) -> cython.bint:
        """Sends flow round the entering arc's cycle. Of the arcs that block it, the last after the apex leaves."""
        tree, e, way = self.tree, self.entering, self.move[self.entering]
        source, sink = (self.tail[e], self.head[e]) if way > 0 else (self.head[e], self.tail[e])
        down, up = source, sink  # flow goes down the tree to the source, and up from the sink
        room_down = room_up = INFINITY
        blocked_down = blocked_up = -1
        while down != up:
            if tree[down].depth > tree[up].depth:
                if (room := self._room(down, False)) < room_down:
                    room_down, blocked_down = room, down
                down = tree[down].parent
            else:
                if (room := self._room(up, True)) <= room_up:
                    room_up, blocked_up = room, up
                up = tree[up].parent
            self.meter.work += 8
        own = self.upper[e] - self.flow[e] if way > 0 else self.flow[e] - self.lower[e]
        step = min(room_down, own, room_up)
        if step == INFINITY:
            return False
        if step > 0:
            self.flow[e] += way * step
            self._send(source, down, -step)
            self._send(sink, down, step)
        if room_up == step:
            self._exchange(sink, source, blocked_up)
        elif own == step:
            self._rest(e, self.flow[e])
        else:
            self._exchange(source, sink, blocked_down)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _room(self, i: cython.int, upwards: cython.bint) -> cython.double:
        e = self.tree[i].arc
        return max(
            self.upper[e] - self.flow[e] if (self.tail[e] == i) == upwards else self.flow[e] - self.lower[e], 0.0
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def _send(self, i: cython.int, apex: cython.int, upwards: cython.double) -> cython.void:
        while i != apex:
            e = self.tree[i].arc
            self.flow[e] += upwards if self.tail[e] == i else -upwards
            i = self.tree[i].parent

    @cython.cfunc
    @cython.exceptval(check=False)
    def _exchange(self, inner: cython.int, outer: cython.int, top: cython.int) -> cython.void:
        """The subtree below `top` loses its arc, and hangs by the entering one from `outer` instead."""
        tree, e = self.tree, self.entering
        shift = self._reduced_cost(e) if self.tail[e] == inner else -self._reduced_cost(e)
        self._rest(tree[top].arc, self.flow[tree[top].arc])
        self.move[e] = 0
        i, parent = inner, outer
        while parent != top:
            old_parent, old_arc = tree[i].parent, tree[i].arc
            self._detach(i)
            self._attach(i, parent, e)
            i, parent, e = old_parent, i, old_arc
        i = inner
        while i >= 0:
            tree[i].depth = tree[tree[i].parent].depth + 1
            self.potential[i] += shift
            self.meter.work += 6
            i = self._after(i, inner)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _price_tree(self) -> cython.void:
        i = self._after(self.nodes, self.nodes)
        while i >= 0:
            e = self.tree[i].arc
            self.potential[i] = self.potential[self.tree[i].parent] + self.cost[e] * (1 if self.tail[e] == i else -1)
            i = self._after(i, self.nodes)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _after(self, i: cython.int, top: cython.int) -> cython.int:
        """The next node of the subtree below `top`, parents first; or -1."""
        tree = self.tree
        if tree[i].child >= 0:
            return tree[i].child
        while i != top and tree[i].next < 0:
            i = tree[i].parent
        return tree[i].next if i != top else -1

    @cython.cfunc
    @cython.exceptval(check=False)
    def _detach(self, i: cython.int) -> cython.void:
        node = self.tree + i
        if node.previous >= 0:
            self.tree[node.previous].next = node.next
        else:
            self.tree[node.parent].child = node.next
        if node.next >= 0:
            self.tree[node.next].previous = node.previous

    @cython.cfunc
    @cython.exceptval(check=False)
    def _attach(self, i: cython.int, parent: cython.int, e: cython.int) -> cython.void:
        node = self.tree + i
        node.parent, node.arc, node.previous, node.next = parent, e, -1, self.tree[parent].child
        if node.next >= 0:
            self.tree[node.next].previous = i
        self.tree[parent].child = i
