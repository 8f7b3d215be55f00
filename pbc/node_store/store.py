"""Holds blocks under the scheduler's keys. Where a block rests never changes what comes back, or when."""

import heapq
from dataclasses import astuple

import lz4.block
import msgpack

from pbc.directives.table import Settings
from pbc.model.result import NodeStoreUse
from pbc.node_store.files import NodeFileError, NodeFiles, node_file_parent
from pbc.task.messages import Block

MEGABYTE = 2**20
EMPHASIS_LIMIT = 16.0  # memoryemphasis keeps at most this many MB of nodes in RAM


class NodeStore:
    """Past `workfilelim`, the least urgent blocks are compressed, written to disk, or both."""

    def __init__(self, settings: Settings) -> None:
        self.fault: NodeFileError | None = None  # once set, blocks stay in RAM; the search should end
        nodefile, limit = settings.nodefile, settings.workfilelim
        if settings.memoryemphasis:
            nodefile, limit = 3, min(limit, EMPHASIS_LIMIT)
        self._spills = nodefile > 0
        self._compresses = nodefile in (1, 3)
        self._uses_disk = nodefile >= 2
        self._limit = limit * MEGABYTE
        self._plain: dict[int, Block] = {}
        self._worst_first: list[tuple[float, int]] = []  # a heap over `_plain`, with stale entries
        self._packed: dict[int, bytes] = {}
        self._files = NodeFiles(node_file_parent(settings.workfiledir))
        self._plain_bytes = self._packed_bytes = self._peak_ram_bytes = self._nodes_spilled = 0

    @property
    def size(self) -> int:
        """Bytes of nodes, in RAM and on disk."""
        return self._plain_bytes + self._packed_bytes + self._files.size

    def use(self) -> NodeStoreUse:
        return NodeStoreUse(self._peak_ram_bytes, self._files.peak_size, self._nodes_spilled)

    def put(self, key: int, block: Block) -> None:
        """Never loses the block: trouble with the disk is left in `fault`."""
        self._plain[key] = block
        self._plain_bytes += len(block.data)
        if self._spills and not self.fault:
            heapq.heappush(self._worst_first, (-block.priority, key))
            try:
                self._spill()
            except NodeFileError as error:
                self.fault = error
        self._peak_ram_bytes = max(self._peak_ram_bytes, self._plain_bytes + self._packed_bytes)

    def take(self, key: int) -> Block:
        """Raises NodeFileError if the block's file is damaged."""
        block = self._plain.get(key)
        if block is None:
            record = self._packed.get(key) or self._files.read(key)
            block = Block(*msgpack.unpackb(lz4.block.decompress(record) if self._compresses else record))
        self.discard(key)
        return block

    def discard(self, key: int) -> None:
        if key in self._plain:
            self._plain_bytes -= len(self._plain.pop(key).data)
            if len(self._worst_first) > 2 * len(self._plain) + 16:
                self._worst_first = sorted((-block.priority, key) for key, block in self._plain.items())
        elif key in self._packed:
            self._packed_bytes -= len(self._packed.pop(key))
        else:
            self._files.remove(key)

    def close(self) -> None:
        self._files.close()

    def _spill(self) -> None:
        self._files.reclaim()
        while self._plain_bytes > self._limit:
            key = heapq.heappop(self._worst_first)[1]
            if block := self._plain.get(key):
                record = msgpack.packb(astuple(block))
                if self._compresses:
                    record = lz4.block.compress(record)
                if self._uses_disk:
                    self._files.write(key, record)
                    self._nodes_spilled += block.count
                else:
                    self._packed[key] = record
                    self._packed_bytes += len(record)
                self.discard(key)
