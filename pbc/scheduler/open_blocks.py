"""The open nodes that no task holds, as small keys in two orders. Their data is in the node store."""

import heapq
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from pbc.node_store.store import NodeStore
from pbc.task.block import Block


class OpenBlock(NamedTuple):
    key: int  # falls as blocks are added, so that the newest wins a tie
    nodes: int
    bound: float
    share: float


class OpenBlocks:
    def __init__(self, store: NodeStore) -> None:
        self.nodes = 0
        self.share = 0.0
        self._store = store
        self._entries: dict[int, OpenBlock] = {}
        self._next_key = 0
        # Heaps. An entry taken through one stays in the other until it surfaces, or stale ones are the majority.
        self._by_priority: list[tuple[float, int]] = []
        self._by_bound: list[tuple[float, int]] = []

    def __len__(self) -> int:
        return len(self._entries)

    def state(self) -> dict[str, Any]:
        """Without the blocks, which are all that the store holds."""
        return {"last_key": self._next_key, "share": self.share}

    def restore(self, state: dict[str, Any], blocks: Iterable[tuple[int, Block]]) -> None:
        for key, block in blocks:
            self._insert(key, block)
        self._next_key, self.share = state["last_key"], state["share"]

    def add(self, block: Block) -> None:
        self._next_key -= 1
        self._insert(self._next_key, block)

    def best_bound(self) -> float:
        return self.first(by_bound=True).bound if self._entries else math.inf

    def first(self, by_bound: bool) -> OpenBlock:
        heap = self._by_bound if by_bound else self._by_priority
        while heap[0][1] not in self._entries:
            heapq.heappop(heap)
        return self._entries[heap[0][1]]

    def take(self, entry: OpenBlock) -> Block:
        """If the store cannot give the block back, it stays open."""
        block = self._store.take(entry.key)
        self._forget(entry)
        return block

    def take_all(self) -> list[Block]:
        """The newest first."""
        return [self.take(entry) for entry in list(reversed(self._entries.values()))]

    def drop_from(self, cutoff: float) -> float:
        """Drops the blocks whose bound reaches the cutoff, and returns the least of their bounds."""
        dropped = [entry for entry in self._entries.values() if entry.bound >= cutoff]
        for entry in dropped:
            self._store.discard(entry.key)
            self._forget(entry)
        return min((entry.bound for entry in dropped), default=math.inf)

    def _insert(self, key: int, block: Block) -> None:
        self._entries[key] = OpenBlock(key, block.count, block.bound, block.share)
        self.nodes += block.count
        self.share += block.share
        heapq.heappush(self._by_priority, (block.priority, key))
        heapq.heappush(self._by_bound, (block.bound, key))
        self._store.put(key, block)

    def _forget(self, entry: OpenBlock) -> None:
        del self._entries[entry.key]
        self.nodes -= entry.nodes
        self.share -= entry.share
        for heap in self._by_priority, self._by_bound:
            if len(heap) > 2 * len(self._entries) + 16:
                heap[:] = [item for item in heap if item[1] in self._entries]
                heapq.heapify(heap)
