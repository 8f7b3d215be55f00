"""Which node comes next, and the cheapest way to bring the subproblem there.

A plunge searches depth first below one node: its open nodes wait on a stack, and their parents' states in the engine's
slots. When the plunge ends they are packed into the pool, and the search jumps to the pool's best.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pbc.lp.engine import BASIC, OPTIMAL
from cython.cimports.pbc.mip.subproblem import FIRST_TREE_SLOT, Subproblem
from cython.cimports.pbc.mip.tree.frontier import Pending
from cython.cimports.pbc.mip.tree.node_pool import Node, NodePool
from cython.cimports.pbc.native.memory import Arena, resized

from pbc.task.steps import Subtrees

# Short plunges stay near the best bound, and long ones save jumps. They grow with the tree.
SHORTEST_PLUNGE = cython.declare(cython.int, 8)
LONGEST_PLUNGE = cython.declare(cython.int, 500)
PLUNGE_SHARE = cython.declare(cython.double, 0.005)
MOST_TO_PACK = cython.declare(cython.double, 2e7)  # bound changes; each takes up to 10 ns


@cython.final
@cython.cclass
class Frontier:
    def __init__(self, subproblem: Subproblem, step: Subtrees, earlier_nodes: int, idle_cuts: bytes = b"") -> None:
        """The domain holds the bounds that are common to all of the task's nodes. `idle_cuts` is as in Task."""
        self.subproblem, self.base = subproblem, subproblem.domain.size
        self.variables = subproblem.engine.n + subproblem.engine.m
        self.memory = Arena()
        in_lp = np.flatnonzero(np.frombuffer(idle_cuts, np.uint8) == 0)
        self.cut_places, self.cut_count, self.active_cuts = self.memory.copy_ints(in_lp), len(idle_cuts), len(in_lp)
        stored = self.variables + self.cut_count - self.active_cuts
        self.pool, self.basis = (
            NodePool(subproblem.domain, stored, subproblem.problem.settings),
            self.memory.bytes(stored),
        )
        self.tree_slots = subproblem.engine.slots - FIRST_TREE_SLOT
        self.slot_owner = cython.cast(cython.p_longlong, self.memory.take(8 * self.tree_slots))
        self.stack, self.bases = cython.NULL, cython.NULL
        self.size = self.capacity = self.parents = self.live_parent = self.plunge_nodes = 0
        self.plunge_limit = int(min(SHORTEST_PLUNGE + PLUNGE_SHARE * earlier_nodes, LONGEST_PLUNGE))
        self.has_more_rows = False
        self.depth_first, self.backtrack = (
            subproblem.problem.settings.nodeselect == 0,
            subproblem.problem.settings.backtrack,
        )
        self.outside_bound, self.dropped_bound = step.outside_bound, INFINITY
        for block in step.blocks:
            self.pool.add_block(block)

    def __dealloc__(self) -> None:
        free(self.stack)
        free(self.bases)

    def push_children(self, first: cython.pointer(Node), second: cython.pointer(Node)) -> cython.int:
        """Of the node that the subproblem is at."""
        self.subproblem.sync()
        self.tree_slots = min(
            self.tree_slots, self.subproblem.engine.slots - FIRST_TREE_SLOT
        )  # cuts may have cost some
        self.parents += 1
        self.live_parent = self.parents
        if self.tree_slots and (self.backtrack or self.depth_first):
            self.slot_owner[first.depth % self.tree_slots] = self.parents
            self.subproblem.engine.save(FIRST_TREE_SLOT + first.depth % self.tree_slots)
        self._push(second)
        return self._push(first)

    def put_back(self, node: cython.pointer(Node)) -> cython.int:
        """The node that the subproblem is at stays open."""
        return self.pool.add(
            node, self.base, self.subproblem.domain.size, self._with_idle_cuts(self.subproblem.engine.status)
        )

    def next(self, node: cython.pointer(Node)) -> cython.bint:
        """Brings the subproblem to the parent of the next node, which it copies out. False if there is none."""
        self.is_child = False
        while self.size:
            pending = self.stack + self.size - 1
            if pending.node.bound >= self.subproblem.close_enough:
                self.drop(pending.node.bound)
                self.size -= 1
            elif self._may_plunge(pending):
                self.size -= 1
                self.plunge_nodes += 1
                node[0] = pending.node
                self._return_to(pending)
                return True
            else:
                self._shelve_top()
        while self.pool.count:
            packed = self.pool.take()
            if packed.bound < self.subproblem.close_enough:
                node[0] = packed[0]
                self._jump_to(packed)
                return True
            self.drop(packed.bound)
        return False

    def note_new_rows(self) -> cython.void:
        """The saved states are void, and from now on the engine's own basis is a better start than a node's."""
        memset(self.slot_owner, 0, 8 * self.tree_slots)
        self.has_more_rows = True

    def is_too_deep(self) -> cython.bint:
        """Whether the task must end. Each waiting node is packed from the whole trail, which no stop can shorten."""
        return cython.cast(cython.double, self.size) * (self.subproblem.domain.size - self.base) > MOST_TO_PACK

    def drop(self, bound: cython.double) -> cython.void:
        """Gives up a node that is within the gap."""
        self.dropped_bound = min(self.dropped_bound, bound)

    def drain(self) -> Any:
        """All open nodes, as blocks."""
        while self.size:
            self._shelve_top()
        blocks, dropped = self.pool.drain(self.subproblem.close_enough)
        self.drop(dropped)
        return blocks

    def _push(self, node: cython.pointer(Node)) -> cython.int:
        if self.size == self.capacity:
            capacity: cython.Py_ssize_t = 2 * self.size + 16
            self.stack = cython.cast(cython.pointer(Pending), resized(self.stack, capacity * cython.sizeof(Pending)))
            self.bases = cython.cast(cython.p_uchar, resized(self.bases, capacity * self.variables))
            self.capacity = capacity
        self.stack[self.size] = Pending(node[0], self.subproblem.domain.size, self.parents)
        memcpy(self.bases + self.size * self.variables, self.subproblem.engine.status, self.variables)
        self.size += 1
        return 0

    def _may_plunge(self, pending: cython.pointer(Pending)) -> cython.bint:
        is_child: cython.bint = pending.parent == self.live_parent
        if self.depth_first:
            return True
        if not is_child and self.plunge_nodes >= self.plunge_limit:
            return False
        if not self.subproblem.has_incumbent:
            return True
        best = min(self.outside_bound, self.pool.best_bound(), self.stack[0].node.bound)
        return pending.node.bound - best < self.backtrack * (self.subproblem.cutoff - best)

    def _return_to(self, pending: cython.pointer(Pending)) -> cython.int:
        subproblem = self.subproblem
        if pending.parent == self.live_parent:
            self.live_parent, self.is_child = 0, True
        elif self.tree_slots and self.slot_owner[pending.node.depth % self.tree_slots] == pending.parent:
            subproblem.restore(FIRST_TREE_SLOT + pending.node.depth % self.tree_slots, pending.trail_size)
        else:
            self._load_basis(self.bases + self.size * self.variables)
            subproblem.undo(pending.trail_size)
        return 0

    def _shelve_top(self) -> cython.int:
        self.size -= 1
        pending = self.stack + self.size
        basis = self.bases + self.size * self.variables
        return self.pool.add(cython.address(pending.node), self.base, pending.trail_size, self._with_idle_cuts(basis))

    def _jump_to(self, packed: cython.pointer(Node)) -> cython.int:
        subproblem = self.subproblem
        self.plunge_nodes = self.live_parent = 0
        self.pool.read_basis(packed, self.basis)
        cuts = self.basis + (self.variables - self.active_cuts)
        for k in range(self.active_cuts):
            cuts[k] = cuts[self.cut_places[k]]
        subproblem.undo(self.base)
        if subproblem.learning is not None:
            subproblem.learning.conflicts.make_room()
        self.pool.apply_changes(packed)
        subproblem.domain.set_cutoff(subproblem.cutoff)
        if subproblem.propagate():
            subproblem.sync()
            self._load_basis(self.basis)
        return 0

    def _with_idle_cuts(self, basis: cython.p_uchar) -> cython.p_uchar:
        """A packed node's basis covers all of the root's cuts, since another task may have others in its LP."""
        if self.active_cuts == self.cut_count:
            return basis
        first = self.variables - self.active_cuts
        memcpy(self.basis, basis, first)
        memset(self.basis + first, BASIC, self.cut_count)
        for k in range(self.active_cuts):
            self.basis[first + self.cut_places[k]] = basis[first + k]
        return self.basis

    def _load_basis(self, basis: cython.p_uchar) -> cython.int:
        """A node's basis does not cover the cuts that this task has added. They start as basic."""
        engine = self.subproblem.engine
        if self.has_more_rows:
            return 0
        memcpy(engine.status, basis, self.variables)
        memset(engine.status + self.variables, BASIC, engine.n + engine.m - self.variables)
        return engine.refactor()


def enter_first_node(subproblem: Subproblem, blocks: Any, idle_cuts: bytes) -> None:
    """Brings the subproblem to the parent of the first node, unless that is cut off. The nodes stay another task's."""
    frontier: Frontier = Frontier(subproblem, Subtrees(blocks), 0, idle_cuts)
    node = cython.declare(Node)
    if frontier.next(cython.address(node)) and subproblem.solve() != OPTIMAL:
        subproblem.undo(frontier.base)
