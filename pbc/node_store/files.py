"""Node files: checksummed records in append-only segments, in a private folder that is made on first use."""

import contextlib
import errno
import os
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field

from pbc.node_store.scratch import ScratchFolder

SMALLEST_SEGMENT = 256 * 1024
SEGMENT_SHARE = 16  # a segment is closed at this fraction of the space in use, so that files stay few
SPARSE_SHARE = 3  # a closed segment with less than this fraction still wanted is copied forward and removed
CHECKSUM_BYTES = 4


class NodeFileError(Exception):
    """A node file cannot be written or read back. The message names it."""


class NoSpaceError(NodeFileError):
    """The disk, a quota or the limit on file size is exhausted."""


def node_file_parent(workfiledir: str) -> str:
    return os.path.abspath(workfiledir or os.environ.get("TMPDIR") or os.environ.get("TMP") or ".")


@dataclass(eq=False)
class _Segment:
    path: str
    size: int = 0
    wanted: int = 0  # bytes of the records still in `places`
    places: dict[int, tuple[int, int]] = field(default_factory=dict)  # offset and length, by key


class NodeFiles:
    def __init__(self, parent: str) -> None:
        self.size = 0
        self.peak_size = 0
        self._parent = parent
        self._folder: ScratchFolder | None = None
        self._segments_made = 0
        self._current: _Segment | None = None
        self._homes: dict[int, _Segment] = {}
        self._sparse: list[_Segment] = []

    def write(self, key: int, record: bytes) -> None:
        """A write that fails changes nothing that can be read."""
        data = sealed(key, record)
        segment = self._segment_with_room()
        with writing(f"the node file {segment.path}"), open(segment.path, "ab") as file:
            self._current = None  # after a partial write the file's end is unknown
            file.write(data)
        self._current = segment
        if key in self._homes:
            self.remove(key)
        self._homes[key] = segment
        segment.places[key] = segment.size, len(data)
        segment.size += len(data)
        segment.wanted += len(data)
        self.size += len(data)
        self.peak_size = max(self.peak_size, self.size)

    def read(self, key: int) -> bytes:
        segment = self._homes[key]
        return read_record(key, segment.path, *segment.places[key])

    def contents(self) -> dict[str, dict[int, tuple[int, int]]]:
        """For each file, the offset and length of its records by key. A file only ever grows."""
        return {segment.path: segment.places for segment in dict.fromkeys(self._homes.values())}

    def remove(self, key: int) -> None:
        segment = self._homes.pop(key)
        segment.wanted -= segment.places.pop(key)[1]
        if not segment.places:
            self._delete(segment)
        else:
            self._note_if_sparse(segment)

    def reclaim(self) -> None:
        """Moves what is still wanted out of the segments that are mostly dead space."""
        while self._sparse:
            for key in list(self._sparse[-1].places):
                self.write(key, self.read(key))

    def close(self) -> None:
        if self._folder:
            self._folder.close()

    def _note_if_sparse(self, segment: _Segment) -> None:
        is_sparse = segment.wanted * SPARSE_SHARE < segment.size
        if is_sparse and segment is not self._current and segment not in self._sparse:
            self._sparse.append(segment)

    def _delete(self, segment: _Segment) -> None:
        with contextlib.suppress(OSError):
            os.remove(segment.path)
        self.size -= segment.size
        if segment in self._sparse:
            self._sparse.remove(segment)
        if segment is self._current:
            self._current = None

    def _segment_with_room(self) -> _Segment:
        if last := self._current:
            if last.size < max(SMALLEST_SEGMENT, self.size // SEGMENT_SHARE):
                return last
            self._current = None
            self._note_if_sparse(last)
        if not self._folder:
            with writing(f"node files in {self._parent}"):
                self._folder = ScratchFolder(self._parent)
        self._segments_made += 1
        return _Segment(os.path.join(self._folder.path, f"{self._segments_made:06}.nodes"))


def sealed(key: int, record: bytes) -> bytes:
    return _checksum(key, record) + record


def read_record(key: int, path: str, offset: int, length: int) -> bytes:
    try:
        with open(path, "rb") as file:
            file.seek(offset)
            data = file.read(length)
    except OSError as error:
        raise NodeFileError(f"cannot read the node file {path}: {error.strerror}") from None
    record = data[CHECKSUM_BYTES:]
    if len(data) != length or data[:CHECKSUM_BYTES] != _checksum(key, record):
        raise NodeFileError(f"the node file {path} is damaged at byte {offset}")
    return record


def _checksum(key: int, record: bytes) -> bytes:
    """Covers the key too, so that a whole record in the wrong place is found out."""
    return zlib.crc32(record, key & 0xFFFFFFFF).to_bytes(CHECKSUM_BYTES, "little")


@contextlib.contextmanager
def writing(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        kind = NoSpaceError if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) else NodeFileError
        raise kind(f"cannot write {what}: {error.strerror}") from None
