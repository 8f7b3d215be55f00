"""A file that holds one value, behind a mark, the format's version and a checksum."""

import hashlib
import os
from typing import Any

import lz4.frame

from pbc.checkpoint import format1, schema
from pbc.model.errors import InputError

MARK = b"pbc checkpoint\n\0"
FORMAT = 2
MIGRATIONS = {1: format1.migrated_record}
FORMAT_BYTES = 4
HEAD_BYTES = len(MARK) + FORMAT_BYTES
DIGEST_BYTES = 32
NAME_DIGITS = 16


def enveloped(value: Any) -> bytes:
    head, body = MARK + FORMAT.to_bytes(FORMAT_BYTES, "little"), lz4.frame.compress(schema.stored(value))
    return head + _digest(head, body) + body


def name_of(data: bytes) -> str:
    """A name for an envelope that follows from its contents."""
    return data[HEAD_BYTES : HEAD_BYTES + DIGEST_BYTES].hex()[:NAME_DIGITS]


def read_envelope(path: str, named_by_contents: bool = False) -> Any:
    try:
        with open(path, "rb") as file:
            data = file.read()
    except OSError as error:
        raise InputError(f"cannot read the checkpoint file {path}: {error.strerror}") from None
    return opened_envelope(data, path, named_by_contents)


def opened_envelope(data: bytes, path: str, named_by_contents: bool = False) -> Any:
    head, body = data[:HEAD_BYTES], data[HEAD_BYTES + DIGEST_BYTES :]
    if not head.startswith(MARK):
        raise InputError(f"{path} is damaged, or is not a checkpoint file of pbc")
    if data[HEAD_BYTES : HEAD_BYTES + DIGEST_BYTES] != _digest(head, body):
        raise InputError(f"the checkpoint file {path} is damaged: its checksum does not match")
    if named_by_contents and not os.path.basename(path).startswith(name_of(data)):
        raise InputError(f"the checkpoint file {path} has been replaced by another")
    if (version := int.from_bytes(head[len(MARK) :], "little")) > FORMAT:
        raise InputError(f"{path} has checkpoint format {version}, and this pbc reads up to {FORMAT}: use a later pbc")
    try:
        return schema.restored(lz4.frame.decompress(body), MIGRATIONS.get(version))
    except (ValueError, TypeError, KeyError, RuntimeError) as error:
        raise InputError(f"{path} needs a later pbc: {error}") from None


def _digest(head: bytes, body: bytes) -> bytes:
    digest = hashlib.sha256(head)
    digest.update(body)
    return digest.digest()
