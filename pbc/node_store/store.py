"""Holds blocks under the scheduler's keys. Where a block rests never changes what comes back, or when."""

import heapq

import lz4.block
import lz4.frame
import msgpack

from pbc.directives.table import Settings
from pbc.model.result import NodeStoreUse
from pbc.node_store.files import NodeFileError, NodeFiles, node_file_parent
from pbc.task.block import Block

# lz4's blocks end at 2 GB, and its frames do not. A block starts with its length, which so is never the frames' mark.
LONGEST_BLOCK, FRAME_MARK = 2**28, bytes.fromhex("04224d18")
MEGABYTE = 2**20
EMPHASIS_LIMIT = 16.0  # memoryemphasis keeps at most this many MB of nodes in RAM


def _compressed(record: bytes) -> bytes:
    return (lz4.block if len(record) < LONGEST_BLOCK else lz4.frame).compress(record)


def _decompressed(data: bytes) -> bytes:
    return (lz4.frame if data[: len(FRAME_MARK)] == FRAME_MARK else lz4.block).decompress(data)


def packed(block: Block, compress: bool) -> bytes:
    """The record of a block. Its layout is part of the checkpoint format."""
    record = msgpack.packb([block.data, block.count, block.bound, block.priority, block.share])
    return _compressed(record) if compress else record


def unpacked(record: bytes, compressed: bool) -> Block:
    return Block(*msgpack.unpackb(_decompressed(record) if compressed else record))


class NodeStore:
    """Past `workfilelim`, the least urgent blocks are compressed, written to disk, or both."""

    def __init__(self, settings: Settings) -> None:
        self.fault: NodeFileError | None = None  # once set, blocks stay in RAM; the search should end
        nodefile, limit = settings.nodefile, settings.workfilelim
        if settings.memoryemphasis:
            nodefile, limit = 3, min(limit, EMPHASIS_LIMIT)
        self._spills = nodefile > 0
        self.compresses = nodefile in (1, 3)
        self._uses_disk = nodefile >= 2
        self._limit = limit * MEGABYTE
        self._plain: dict[int, Block] = {}
        self._worst_first: list[tuple[float, int]] = []  # a heap over `_plain`, with stale entries; empty until needed
        self._packed: dict[int, bytes] = {}
        self.files = NodeFiles(node_file_parent(settings.workfiledir))
        self._plain_bytes = self._packed_bytes = self._peak_ram_bytes = self._nodes_spilled = 0

    @property
    def size(self) -> int:
        """Bytes of nodes, in RAM and on disk."""
        return self._plain_bytes + self._packed_bytes + self.files.size

    def use(self) -> NodeStoreUse:
        return NodeStoreUse(self._peak_ram_bytes, self.files.peak_size, self._nodes_spilled)

    def put(self, key: int, block: Block) -> None:
        """Never loses the block: trouble with the disk is left in `fault`."""
        self._plain[key] = block
        self._plain_bytes += len(block.data)
        if self._worst_first:
            heapq.heappush(self._worst_first, (-block.priority, key))
        if self._spills and not self.fault:
            try:
                self._spill()
            except NodeFileError as error:
                self.fault = error
        self._peak_ram_bytes = max(self._peak_ram_bytes, self._plain_bytes + self._packed_bytes)

    def take(self, key: int) -> Block:
        """Raises NodeFileError if the block's file is damaged."""
        block = self._plain.get(key)
        if block is None:
            record = self._packed.get(key) or self.files.read(key)
            block = unpacked(record, self.compresses)
        self.discard(key)
        return block

    def keys_in_ram(self) -> list[int]:
        return [*self._plain, *self._packed]

    def compressed_record(self, key: int) -> bytes:
        """Of a block that stays where it is."""
        if key in self._plain:
            return packed(self._plain[key], compress=True)
        record = self._packed.get(key) or self.files.read(key)
        return record if self.compresses else _compressed(record)

    def discard(self, key: int) -> None:
        if key in self._plain:
            self._plain_bytes -= len(self._plain.pop(key).data)
            if len(self._worst_first) > 2 * len(self._plain) + 16:
                self._worst_first = []
        elif key in self._packed:
            self._packed_bytes -= len(self._packed.pop(key))
        else:
            self.files.remove(key)

    def close(self) -> None:
        self.files.close()

    def _spill(self) -> None:
        self.files.reclaim()
        while self._plain_bytes > self._limit:
            self._worst_first = self._worst_first or sorted((-each.priority, key) for key, each in self._plain.items())
            key = heapq.heappop(self._worst_first)[1]
            if block := self._plain.get(key):
                record = packed(block, self.compresses)
                if self._uses_disk:
                    self.files.write(key, record)
                    self._nodes_spilled += block.count
                else:
                    self._packed[key] = record
                    self._packed_bytes += len(record)
                self.discard(key)
