"""Cut-set inequalities of a network with any number of commodities (Achterberg and Raack, 2010).

What must leave a set of nodes has to fit on the arcs around it. The sets are single nodes, and those that form as the
arcs with the most capacity in use are contracted.
"""

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pbc.mip.cuts.generator import Generator
from cython.cimports.pbc.mip.cuts.network import FlowNetwork
from cython.cimports.pbc.mip.cuts.point import SeparationPoint
from cython.cimports.pbc.mip.cuts.pool import CutPool
from cython.cimports.pbc.mip.cuts.sums import SparseSum, sort_by
from cython.cimports.pbc.native.memory import Arena

from pbc.model import numerics

LP_NOISE = cython.declare(cython.double, numerics.LP_NOISE)
MOST_PASSES = 4  # of contraction, each in another order


def separate(point: SeparationPoint, pool: CutPool) -> None:
    network: FlowNetwork = FlowNetwork(point)
    for attempt in range(MOST_PASSES if network.nodes > 1 else 0):
        if not point.exhausted():
            cython.cast(_Contraction, _Contraction(point, network, pool)).run(attempt == 0)


@cython.final
@cython.cclass
class _Contraction:
    point: SeparationPoint
    network: FlowNetwork
    generator: Generator
    equation: SparseSum
    totals: SparseSum  # by commodity or by capacity row
    flows: SparseSum
    memory: Arena
    parent: cython.p_int  # a union-find forest of the nodes
    first: cython.p_int  # each set's flow rows as a list, counting from 1
    last: cython.p_int
    following: cython.p_int

    def __init__(self, point: SeparationPoint, network: FlowNetwork, pool: CutPool) -> None:
        memory: Arena = Arena()
        self.point, self.network, self.generator, self.memory = point, network, Generator(point, pool), memory
        self.equation, self.totals, self.flows = SparseSum(point.n + point.m), SparseSum(point.m), SparseSum(point.m)
        self.parent, self.following = memory.ints(network.nodes), memory.ints(point.model_rows + 1)
        self.first, self.last = memory.ints(network.nodes), memory.ints(network.nodes)
        for i in range(point.model_rows):
            if network.commodity[i] >= 0:
                node = network.node[i]
                self.parent[node], self.following[i + 1], self.first[node] = node, self.first[node], i + 1
                self.last[node] = self.last[node] or i + 1

    @cython.cfunc
    def run(self, tries_single_nodes: cython.bint) -> cython.int:
        point, network = self.point, self.network
        for node in range(network.nodes if tries_single_nodes else 0):
            if not point.exhausted():
                self._try(node)
        keys, links = self.memory.doubles(point.n), self.memory.ints(point.n)
        for place in range(self._rank_links(keys, links)):
            one = self._root(network.node[network.ends[2 * links[place]]])
            other = self._root(network.node[network.ends[2 * links[place] + 1]])
            if one != other:
                if point.exhausted():
                    break
                self.parent[other], self.following[self.last[one]] = one, self.first[other]
                self.last[one] = self.last[other]
                self._try(one)
        return 0

    @cython.cfunc
    def _rank_links(self, keys: cython.p_double, links: cython.p_int) -> cython.int:
        """The columns that join two nodes. A violated cut crosses only tight arcs, with few modules on them."""
        point, network, rows, count = self.point, self.network, self.point.rows, 0
        strength = self.memory.doubles(point.model_rows)
        for j in range(point.n):
            arc = network.capacity_row[j]
            if arc >= 0 and not strength[arc]:
                modules, largest = 0.0, LP_NOISE
                for k in range(rows.start[arc], rows.start[arc + 1]):
                    if point.integer[rows.index[k]] and rows.value[k] * network.usage[j] < 0:
                        modules += min(point.x[rows.index[k]] - point.lower[rows.index[k]], 2.0)
                        largest = max(largest, fabs(rows.value[k]))
                strength[arc] = (LP_NOISE + modules + self._slack(arc) / largest) * (0.5 + point.random.uniform())
            if network.ends[2 * j + 1] >= 0 and (arc >= 0 or point.room(j) > LP_NOISE):
                keys[count], links[count] = -strength[arc] if arc >= 0 else -INFINITY, j
                count += 1
        point.meter.work += 20 * point.n + sort_by(keys, links, count)
        return count

    @cython.cfunc
    @cython.exceptval(check=False)
    def _slack(self, row: cython.int) -> cython.double:
        activity, rows = self.point.x[self.point.n + row], self.point.rows
        return max(min(rows.upper[row] - activity, activity - rows.lower[row]), 0.0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _root(self, node: cython.int) -> cython.int:
        while self.parent[node] != node:
            self.parent[node] = self.parent[self.parent[node]]
            node = self.parent[node]
        return node

    @cython.cfunc
    def _try(self, node: cython.int) -> cython.int:
        """Adds up the set's flow rows, each commodity's turned so that the flows that serve its demand are negative."""
        point, network, demands, equation = self.point, self.network, self.totals, self.equation
        demands.clear()
        equation.clear()
        row = self.first[node] - 1
        while row >= 0:
            demands.add(network.commodity[row], network.scale[row] * point.x[point.n + row])
            row = self.following[row + 1] - 1
            point.meter.work += 10
        row = self.first[node] - 1
        while row >= 0:
            demand = demands.value[network.commodity[row]]
            if fabs(demand) > LP_NOISE:
                point.add_equation(equation, row, -network.scale[row] if demand > 0 else network.scale[row])
            row = self.following[row + 1] - 1
        return self._add_capacities() and self.generator.cut(equation, 1)

    @cython.cfunc
    def _add_capacities(self) -> cython.int:
        """Replaces the flows on an arc by its capacity, unless they use little of it. Returns the number of arcs."""
        point, network, equation, factors = self.point, self.network, self.equation, self.totals
        factors.clear()
        self.flows.clear()
        for k in range(equation.count):
            j = equation.index[k]
            if j < point.n and network.capacity_row[j] >= 0 and equation.value[j] < 0 and not equation.is_noise(j):
                arc, factor = network.capacity_row[j], -equation.value[j] / network.usage[j]
                if fabs(factor) > fabs(factors.value[arc]):
                    factors.add(arc, factor - factors.value[arc])
                self.flows.add(arc, LP_NOISE - equation.value[j] * point.x[j])
        point.meter.work += 8 * equation.count
        for k in range(factors.count):
            arc = factors.index[k]
            if fabs(factors.value[arc]) * self._slack(arc) <= self.flows.value[arc]:
                point.add_equation(equation, arc, factors.value[arc])
        return factors.count
