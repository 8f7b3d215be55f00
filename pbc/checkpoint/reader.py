"""Opens a checkpoint."""

import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from pbc.checkpoint.envelope import read_envelope
from pbc.directives.table import Settings
from pbc.model.errors import InputError
from pbc.node_store.files import NodeFileError, read_record
from pbc.node_store.store import unpacked
from pbc.scheduler.knowledge import Knowledge
from pbc.scheduler.resumable import Snapshot
from pbc.task.block import Block
from pbc.task.callbacks import Callbacks
from pbc.task.history import History
from pbc.task.problem import Problem
from pbc.task.solution import Solution
from pbc.task.steps import SearchRacer, Step
from pbc.task.summary import FINISHED, Summary
from pbc.version import __version__

MANIFEST = "checkpoint"
OLDER = "is an older one"


class OpeningStopped(Exception):
    """The run ended while its checkpoint was being opened."""


@dataclass
class NodeFile:
    compressed: bool
    places: dict[int, tuple[int, int]]  # the offset and length of each record that is wanted, by key


class Checkpoint:
    """Reads the manifest at once, and the other files when asked. Raises InputError for any that is damaged."""

    def __init__(self, folder: str) -> None:
        if not holds_checkpoint(folder):
            cause = "it holds no checkpoint" if os.path.isdir(folder) else "it is not a folder"
            raise InputError(f"cannot resume from {folder}: {cause}")
        self.folder = folder
        path = os.path.join(folder, MANIFEST)
        manifest = read_envelope(path)
        if not isinstance(manifest, dict):
            raise InputError(f"the checkpoint file {path} has been replaced by another")
        self.written_by: str = manifest["pbc"]
        self.written_at = time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(os.path.getmtime(path)))
        self.settings: Settings = manifest["settings"]
        self.summary: Summary = manifest["summary"]
        self.spare: Solution | None = manifest["spare"]  # better than the incumbent, but from a task not yet applied
        self.window: int = manifest["window"]  # 0 if the search was opportunistic
        self.presolved: list[int] = manifest["presolved"]  # rows, columns and nonzeros
        self.problem_files: dict[int, str] = manifest["problems"]
        self.node_files = {
            name: NodeFile(file["compressed"], {key: (at, length) for key, at, length in file["records"].tolist()})
            for name, file in manifest["node_files"].items()
        }
        self._state: dict[str, Any] | None = manifest["search"]

    @property
    def has_search(self) -> bool:
        """False if the run was stopped in presolve."""
        return self._state is not None

    @property
    def is_migrated(self) -> bool:
        """Whether another version wrote it. The search then goes on by another path."""
        return self.written_by != __version__

    @property
    def is_unfinished(self) -> bool:
        return self.has_search and self.summary.ending not in FINISHED

    def problem(self, settings: Settings, version: int | None = None) -> Problem:
        """The newest, unless a version is given."""
        name = self.problem_files[max(self.problem_files) if version is None else version]
        problem = replace(read_envelope(os.path.join(self.folder, name), named_by_contents=True), settings=settings)
        return replace(problem, pseudocosts=History()) if self.is_migrated else problem

    def snapshot(
        self, settings: Settings, should_stop: Callable[[], bool], callbacks: Callbacks | None = None
    ) -> Snapshot:
        """Its blocks are read as they are asked for, which may raise OpeningStopped."""
        assert self._state is not None
        state = _without_knowledge(self._state) if self.is_migrated else self._state
        problems = {each: replace(self.problem(settings, each), callbacks=callbacks) for each in self.problem_files}
        return Snapshot(problems, state, self._blocks(should_stop))

    def _blocks(self, should_stop: Callable[[], bool]) -> Iterator[tuple[int, Block]]:
        for name, file in self.node_files.items():
            path = os.path.join(self.folder, name)
            for key, place in file.places.items():
                if should_stop():
                    raise OpeningStopped
                try:
                    record = read_record(key, path, *place)
                except NodeFileError as error:
                    raise InputError(str(error)) from None
                yield key, unpacked(record, file.compressed)


def holds_checkpoint(folder: str) -> bool:
    return os.path.exists(os.path.join(folder, MANIFEST))


def left_unsaved(summary: Summary, folder: str, say: Callable[[str], None]) -> Summary:
    """For a search whose end was not saved: says what a resume would find instead, in the summary's detail too."""
    try:
        saved = Checkpoint(folder)
    except InputError:
        return summary
    older = f"the checkpoint in {folder} {OLDER}, written at {saved.written_at} after {saved.summary.nodes} nodes"
    say(f"The end of this run is not saved: {older}")
    detail = "; ".join(filter(None, [summary.detail, older]))
    return summary if summary.ending in FINISHED else replace(summary, detail=detail)


def _without_knowledge(state: dict[str, Any]) -> dict[str, Any]:
    """Each release is free to lay out its conflicts, cuts and branching statistics in its own way."""
    tasks = [
        replace(task, step=_afresh(task.step), **Knowledge(History()).for_task(task.step))
        for task in state["in_flight"]["tasks"]
    ]
    kept = {key: value for key, value in state.items() if key not in ("knowledge", "clause_racers", "tree_racers")}
    kept["outgoing_tree"] = {"version": state.get("outgoing_tree", {}).get("version")}
    return kept | {"in_flight": state["in_flight"] | {"tasks": tasks}}


def _afresh(step: Step) -> Step:
    return replace(step, continuation=b"") if isinstance(step, SearchRacer) else step
