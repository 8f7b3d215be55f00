"""What a tree task passes on as one batch: the sizes of its conflicts and of its dual proofs in bytes, then both."""

import struct

import numpy as np

SIZES = struct.Struct("<ii")
LARGEST_BOUND = 2e9  # that a literal can hold


def batch_of(conflicts: bytes, proofs: bytes) -> bytes:
    return SIZES.pack(len(conflicts), len(proofs)) + conflicts + proofs if conflicts or proofs else b""


def units_of(bounds: list[tuple[int, bool, float]]) -> bytes:
    """The conflicts that impose these bounds of integers, each a column, is_upper and a value."""
    opposites = [(1, 2 * j + (not is_upper), value + (1 if is_upper else -1)) for j, is_upper, value in bounds]
    return np.array([unit for unit in opposites if abs(unit[2]) < LARGEST_BOUND], np.int32).tobytes()


def parts_of(batches: bytes) -> tuple[bytes, bytes]:
    """The conflicts of these joined batches, oldest first, and their dual proofs, newest first."""
    conflicts, proofs, at = [], [], 0
    while at < len(batches):
        first, second = SIZES.unpack_from(batches, at)
        at += SIZES.size + first + second
        conflicts.append(batches[at - second - first : at - second])
        proofs.append(batches[at - second : at])
    return b"".join(conflicts), b"".join(reversed(proofs))
