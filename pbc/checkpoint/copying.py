"""Brings a checkpoint from another host into a folder, whose last checkpoint stands until the new one is whole."""

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from typing import Any

from pbc.checkpoint.envelope import enveloped, opened_envelope
from pbc.checkpoint.reader import MANIFEST
from pbc.checkpoint.writer import OUR_FILES, Writer
from pbc.model.errors import InputError

LOCK_PATIENCE = 5.0


def copy_checkpoint(read: Callable[[str], Iterable[bytes]], folder: str, directives: dict[str, Any]) -> None:
    """`read` gives a file by its name. `directives` replace the saved ones. Raises InputError."""
    manifest = opened_envelope(b"".join(read(MANIFEST)), f"{MANIFEST} of the cluster")
    manifest["settings"] = replace(manifest["settings"], **directives)
    sizes = dict.fromkeys(manifest["problems"].values(), 1)  # the least, since a node file can grow
    sizes |= {name: file["records"][:, 1:].sum(axis=1).max() for name, file in manifest["node_files"].items()}
    if not all(map(OUR_FILES.fullmatch, sizes)):
        raise InputError("the cluster's checkpoint names a file that is no part of one")
    with closing(Writer(folder, LOCK_PATIENCE, lambda: False)) as writer:
        try:
            for name, size in sizes.items():
                path = os.path.join(folder, name)
                if not os.path.exists(path) or os.path.getsize(path) < size:
                    writer.put(name, read(name))
            writer.put(MANIFEST, [enveloped(manifest)])
        except OSError as error:
            raise InputError(f"cannot write the checkpoint in {folder}: {error.strerror}") from None
        writer.remove_all_but(set(sizes))
