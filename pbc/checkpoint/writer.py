"""Writes checkpoints. Only the manifest is ever replaced, by a rename, once all that it names is on the disk."""

import contextlib
import fcntl
import os
import re
import secrets
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from pbc.checkpoint.envelope import NAME_DIGITS, enveloped, name_of
from pbc.checkpoint.reader import MANIFEST, Checkpoint, NodeFile, OpeningStopped, holds_checkpoint
from pbc.model.errors import InputError
from pbc.node_store.files import SPARSE_SHARE, NodeFileError, sealed, writing
from pbc.node_store.store import NodeStore
from pbc.task.problem import Problem
from pbc.version import __version__

LOCK = "lock"
DRAFT = MANIFEST + ".new"
OUR_FILES = re.compile(rf"[0-9a-f]{{{NAME_DIGITS}}}\.(nodes|problem)|{re.escape(DRAFT)}")
LOCK_PAUSE = 0.05


def check_folder(folder: str) -> None:
    """Raises InputError if a new search cannot keep its checkpoints there. Changes nothing."""
    nearest = os.path.abspath(folder)
    while not os.path.lexists(nearest):
        nearest = os.path.dirname(nearest)
    if not os.path.isdir(nearest) or not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write checkpoint={folder}: {nearest} is not a folder that can be written")
    if holds_checkpoint(folder) and Checkpoint(folder).is_unfinished:
        raise InputError(
            f"checkpoint={folder} holds an unfinished search: go on with `pbc solve --resume {folder}`, "
            "or remove the folder, or name another"
        )


class Writer:
    """Holds the folder's lock until it is closed."""

    def __init__(self, folder: str, patience: float, should_stop: Callable[[], bool]) -> None:
        """Waits `patience` seconds for a run that is still letting go of the folder."""
        self.folder = folder
        self._problem_files: dict[int, str] = {}
        self._node_files: dict[str, NodeFile] = {}  # of the last checkpoint
        self._links: dict[str, str] = {}  # our names for the node store's files
        try:
            os.makedirs(folder, exist_ok=True)
            self._lock = os.open(self._path(LOCK), os.O_WRONLY | os.O_CREAT, 0o666)
        except OSError as error:
            raise InputError(f"cannot write checkpoint={folder}: {error.strerror}") from None
        give_up = time.monotonic() + patience
        while not _locks(self._lock):
            if (stopped := should_stop()) or time.monotonic() >= give_up:
                self.close()
                raise OpeningStopped if stopped else InputError(f"checkpoint={folder} is in use by another run")
            time.sleep(LOCK_PAUSE)

    def close(self) -> None:
        os.close(self._lock)

    def follow(self, earlier: Checkpoint) -> None:
        """The search goes on from this checkpoint, which is in the same folder. Its files are used again."""
        self._problem_files, self._node_files = earlier.problem_files, earlier.node_files

    def write(self, values: dict[str, Any], problems: dict[int, Problem], store: NodeStore) -> None:
        """`values` are the manifest's other keys. Raises NodeFileError, and then the last checkpoint still stands."""
        with writing(f"the checkpoint in {self.folder}"):
            before = os.listdir(self.folder)
            try:
                problem_files = {version: self._problem_file(version, problems[version]) for version in problems}
                node_files = self._save_blocks(store)
                files = {"problems": problem_files, "node_files": _described(node_files)}
                self._create(DRAFT, [enveloped(values | files | {"pbc": __version__})])
                _sync(self.folder)
                os.replace(self._path(DRAFT), self._path(MANIFEST))
            except (OSError, NodeFileError):  # only these are sure to come before the rename
                self._links = {path: name for path, name in self._links.items() if name in before}
                self.remove_all_but(set(before) - {DRAFT})
                raise
            self._problem_files, self._node_files = problem_files, node_files
            _sync(self.folder)
            self.remove_all_but({*problem_files.values(), *node_files})

    def put(self, name: str, parts: Iterable[bytes]) -> None:
        """Makes or replaces a file in one step. Raises OSError."""
        self._create(DRAFT, parts)
        os.replace(self._path(DRAFT), self._path(name))
        _sync(self.folder)

    def _problem_file(self, version: int, problem: Problem) -> str:
        if version in self._problem_files:
            return self._problem_files[version]
        data = enveloped(problem)
        name = f"{name_of(data)}.problem"
        self.put(name, [data])  # the last checkpoint may have a file of the same name
        return name

    def _save_blocks(self, store: NodeStore) -> dict[str, NodeFile]:
        """Spilled blocks are saved by a hard link. Of the others, only those not yet in the folder are written."""
        files: dict[str, NodeFile] = {}
        unsaved = dict.fromkeys(store.keys_in_ram())
        spilled = store.files.contents()
        self._links = {path: name for path, name in self._links.items() if path in spilled}
        for path, places in spilled.items():
            if name := self._link(path):
                files[name] = NodeFile(store.compresses, dict(places))
            else:
                unsaved |= dict.fromkeys(places)
        for name, file in self._node_files.items():
            places = {key: place for key, place in file.places.items() if key in unsaved}
            if places and name not in files and self._is_worth_keeping(name, places):
                files[name] = NodeFile(file.compressed, places)
                for key in places:
                    del unsaved[key]
        if unsaved:
            name, file = _new_name(), NodeFile(True, {})
            self._create(name, _records(store, unsaved, file.places))
            files[name] = file
        return files

    def _link(self, path: str) -> str | None:
        """None where there can be no link, as between two file systems."""
        if path not in self._links or not os.path.exists(self._path(self._links[path])):
            try:
                os.link(path, self._path(name := _new_name()))
            except OSError:
                return None
            self._links[path] = name
        _sync(path)
        return self._links[path]

    def _is_worth_keeping(self, name: str, places: dict[int, tuple[int, int]]) -> bool:
        wanted = sum(length for _, length in places.values())
        return os.path.exists(self._path(name)) and wanted * SPARSE_SHARE >= os.path.getsize(self._path(name))

    def _create(self, name: str, parts: Iterable[bytes]) -> None:
        with open(self._path(name), "wb") as file:
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())

    def remove_all_but(self, names: set[str]) -> None:
        with contextlib.suppress(OSError):
            for name in os.listdir(self.folder):
                if name not in names and OUR_FILES.fullmatch(name):
                    os.remove(self._path(name))

    def _path(self, name: str) -> str:
        return os.path.join(self.folder, name)


def _new_name() -> str:
    return f"{secrets.token_hex(NAME_DIGITS // 2)}.nodes"


def _records(store: NodeStore, keys: Iterable[int], places: dict[int, tuple[int, int]]) -> Iterator[bytes]:
    offset = 0
    for key in keys:
        data = sealed(key, store.compressed_record(key))
        places[key] = offset, len(data)
        offset += len(data)
        yield data


def _described(files: dict[str, NodeFile]) -> dict[str, Any]:
    return {
        name: {
            "compressed": file.compressed,
            "records": np.array([(key, *place) for key, place in file.places.items()], "<i8"),
        }
        for name, file in files.items()
    }


def _locks(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)  # a file system without locks must do without
    return True


def _sync(path: str) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
