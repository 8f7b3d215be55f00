"""What a tree task passes on as one batch: the sizes of its conflicts and of its dual proofs in bytes, then both."""

import struct

SIZES = struct.Struct("<ii")


def batch_of(conflicts: bytes, proofs: bytes) -> bytes:
    return SIZES.pack(len(conflicts), len(proofs)) + conflicts + proofs if conflicts or proofs else b""


def parts_of(batches: bytes) -> tuple[bytes, bytes]:
    """The conflicts of these joined batches, oldest first, and their dual proofs, newest first."""
    conflicts, proofs, at = [], [], 0
    while at < len(batches):
        first, second = SIZES.unpack_from(batches, at)
        at += SIZES.size + first + second
        conflicts.append(batches[at - second - first : at - second])
        proofs.append(batches[at - second : at])
    return b"".join(conflicts), b"".join(reversed(proofs))
