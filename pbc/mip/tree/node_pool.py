"""A task's open nodes, packed, and the blocks in which they travel.

A packed node is a Node, its parent's basis at two bits a variable, and its bound changes. A change is a varint of
8 * column + 4 * is_decided + 2 * is_upper + is_wide, then the bound: a zigzag varint, or a double if it is wide. What
the rows or the disjunctions imply is left out. In a block, each node is preceded by the number of bytes that its
changes share with those of the node before, and lacks them.
"""

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, fabs, ldexp
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pbc.mip.state.domain import DECIDED, DERIVED, Domain
from cython.cimports.pbc.mip.tree.node_pool import Node
from cython.cimports.pbc.native.heap import Heap
from cython.cimports.pbc.native.memory import data_of, resized

from pbc.directives.table import Settings
from pbc.task.block import Block

DEPTH_FIRST = cython.declare(cython.int, 0)
BEST_BOUND = cython.declare(cython.int, 1)
BLOCK_NODES = cython.declare(cython.int, 1024)
BLOCK_BYTES = cython.declare(cython.int, 65536)
CHANGE_BYTES = cython.declare(cython.int, 13)  # the most that one change takes


@cython.final
@cython.cclass
class NodePool:
    def __init__(self, domain: Domain, variables: cython.int, settings: Settings) -> None:
        """`variables` counts the LP's columns and rows."""
        self.domain, self.variables, self.basis_bytes = domain, variables, (variables + 3) // 4
        self.rule = settings.nodeselect
        self.bound_interval = settings.bbinterval if self.rule > BEST_BOUND else 0
        self.by_priority, self.by_bound = Heap(), Heap()
        self.data, self.offsets = cython.NULL, cython.NULL
        self.used = self.capacity = self.added = self.offset_capacity = self.count = self.picks = 0
        self.given_bytes = self.given_taken = 0

    def __dealloc__(self) -> None:
        free(self.data)
        free(self.offsets)

    def add(self, node: cython.pointer(Node), first: cython.int, last: cython.int, basis: cython.p_uchar) -> cython.int:
        """Packs a node whose parent's bounds are those of the domain's trail from `first` up to `last`."""
        domain = self.domain
        packed = self._reserve(CHANGE_BYTES * (last - first))
        packed[0] = node[0]
        bits = cython.cast(cython.p_uchar, packed + 1)
        memset(bits, 0, self.basis_bytes)
        for v in range(self.variables):
            bits[v >> 2] |= basis[v] << 2 * (v & 3)
        out = self._changes(packed)
        for k in range(first, last):
            change = domain.trail + k
            latest = domain.latest[2 * change.column + change.is_upper]
            superseded: cython.bint = k < latest < last and DERIVED <= domain.trail[latest].reason < 0
            if change.reason == DECIDED or change.reason == DERIVED and not superseded:
                wide: cython.bint = not domain.integer[change.column] or fabs(change.new) > 2e9
                decided: cython.bint = change.reason == DECIDED
                out = _put_varint(out, 8 * change.column + 4 * decided + 2 * change.is_upper + wide)
                if wide:
                    memcpy(out, cython.address(change.new), 8)
                    out += 8
                else:
                    whole = cython.cast(cython.longlong, change.new)
                    out = _put_varint(out, 2 * whole if whole >= 0 else -2 * whole - 1)
        packed.change_bytes = out - self._changes(packed)
        domain.meter.work += 60 + self.variables + 3 * (last - first)
        return self._commit(packed)

    def best_bound(self) -> cython.double:
        while self.by_bound.size and self.offsets[self.by_bound.entries[0].item] < 0:
            self.by_bound.pop()
        return self.by_bound.entries[0].key if self.by_bound.size else INFINITY

    def take(self) -> cython.pointer(Node):
        """The next node under `nodeselect`. It stays readable until one is added."""
        self.picks += 1
        by_bound: cython.bint = self.bound_interval and self.picks % self.bound_interval == 0
        node = self._take_from(self.by_bound if by_bound else self.by_priority)
        self.given_taken += cython.cast(cython.p_uchar, node) < self.data + self.given_bytes
        return node

    def read_basis(self, node: cython.pointer(Node), basis: cython.p_uchar) -> cython.void:
        bits = cython.cast(cython.p_uchar, node + 1)
        for v in range(self.variables):
            basis[v] = bits[v >> 2] >> 2 * (v & 3) & 3
        self.domain.meter.work += 100 + self.variables

    def apply_changes(self, node: cython.pointer(Node)) -> cython.int:
        """Gives the domain the bounds of the node's parent."""
        at: cython.p_uchar = self._changes(node)
        end = at + node.change_bytes
        bound: cython.double = 0
        while at < end:
            head = _get_varint(cython.address(at))
            if head & 1:
                memcpy(cython.address(bound), at, 8)
                at += 8
            else:
                whole = _get_varint(cython.address(at))
                bound = -(whole >> 1) - 1 if whole & 1 else whole >> 1
            self.domain.tighten(head >> 3, head >> 1 & 1, bound, DECIDED if head & 4 else DERIVED)
        return 0

    def add_block(self, block: Block) -> None:
        """Before any node is added."""
        at: cython.p_uchar = cython.cast(cython.p_uchar, data_of(block.data))
        fixed_bytes = cython.sizeof(Node) + self.basis_bytes
        head = cython.declare(Node)
        for _ in range(block.count):
            shared = _get_varint(cython.address(at))
            memcpy(cython.address(head), at, cython.sizeof(Node))
            node = self._reserve(head.change_bytes)
            memcpy(node, at, fixed_bytes)
            if shared:
                memcpy(self._changes(node), self.data + self.offsets[self.added - 1] + fixed_bytes, shared)
            memcpy(self._changes(node) + shared, at + fixed_bytes, head.change_bytes - shared)
            at += fixed_bytes + head.change_bytes - shared
            self._commit(node)
            self.domain.meter.work += 60 + fixed_bytes // 8
        self.given_bytes = self.used

    def drain(self, cutoff: cython.double) -> tuple[Any, float]:
        """The nodes below the cutoff, in blocks that double from the most urgent on; and the rest's least bound."""
        blocks: list[Block] = []
        dropped: cython.double = INFINITY
        fixed_bytes = cython.sizeof(Node) + self.basis_bytes
        count_bytes = bytearray(8)
        count_start = cython.cast(cython.p_uchar, data_of(count_bytes))
        room: cython.int = 1
        while self.count:
            data = bytearray()
            nodes: cython.int = 0
            bound = priority = INFINITY
            share = 0.0
            before: cython.pointer(Node) = cython.NULL
            while self.count and nodes < room and len(data) < BLOCK_BYTES:
                node = self._take_from(self.by_priority)
                if node.bound >= cutoff:
                    dropped = min(dropped, node.bound)
                    continue
                changes = self._changes(node)
                shared: cython.int = 0
                most = min(before.change_bytes, node.change_bytes) if before else 0
                while shared < most and changes[shared] == self._changes(before)[shared]:
                    shared += 1
                data += count_start[: _put_varint(count_start, shared) - count_start]
                data += cython.cast(cython.p_uchar, node)[:fixed_bytes]
                data += changes[shared : node.change_bytes]
                bound, priority, before = min(bound, node.bound), min(priority, self._priority(node)), node
                nodes += 1
                share += ldexp(1.0, -node.depth)
            if nodes:
                room = min(2 * room if blocks else 1, BLOCK_NODES)
                blocks.append(Block(bytes(data), nodes, bound, priority, share))
                self.domain.meter.work += 1000 + 300 * nodes
        return tuple(blocks), dropped

    def _reserve(self, change_bytes: cython.Py_ssize_t) -> cython.pointer(Node):
        needed: cython.Py_ssize_t = self.used + cython.sizeof(Node) + self.basis_bytes + change_bytes + 8
        if needed > self.capacity:
            self.data = cython.cast(cython.p_uchar, resized(self.data, 2 * needed))
            self.capacity = 2 * needed
        if self.added == self.offset_capacity:
            grown = resized(self.offsets, (2 * self.added + 64) * cython.sizeof(cython.Py_ssize_t))
            self.offsets, self.offset_capacity = cython.cast(cython.p_Py_ssize_t, grown), 2 * self.added + 64
        return cython.cast(cython.pointer(Node), self.data + self.used)

    def _commit(self, node: cython.pointer(Node)) -> cython.int:
        self.offsets[self.added] = self.used
        self.used += (cython.sizeof(Node) + self.basis_bytes + node.change_bytes + 7) & ~7
        self.by_priority.push(self._priority(node), self.added)
        self.by_bound.push(node.bound, self.added)
        self.added += 1
        self.count += 1
        return 0

    def _priority(self, node: cython.pointer(Node)) -> cython.double:
        if self.rule == DEPTH_FIRST:
            return -node.depth
        key = node.bound if self.rule == BEST_BOUND else node.estimate
        return key + 1e-10 * (1 + fabs(key)) * node.depth if key > -INFINITY else key  # the shallower wins a tie

    def _take_from(self, heap: Heap) -> cython.pointer(Node):
        number = heap.pop()
        while self.offsets[number] < 0:
            number = heap.pop()
        node = cython.cast(cython.pointer(Node), self.data + self.offsets[number])
        self.offsets[number] = -1
        self.count -= 1
        return node

    def _changes(self, node: cython.pointer(Node)) -> cython.p_uchar:
        return cython.cast(cython.p_uchar, node + 1) + self.basis_bytes


@cython.cfunc
@cython.exceptval(check=False)
def _put_varint(out: cython.p_uchar, number: cython.longlong) -> cython.p_uchar:
    while number > 127:
        out[0] = number & 127 | 128
        out += 1
        number >>= 7
    out[0] = number
    return out + 1


@cython.cfunc
@cython.exceptval(check=False)
def _get_varint(cursor: cython.pp_uchar) -> cython.longlong:
    number: cython.longlong = 0
    shift: cython.int = 0
    while True:
        byte: cython.longlong = cursor[0][0]
        cursor[0] += 1
        number |= (byte & 127) << shift
        shift += 7
        if byte < 128:
            return number
