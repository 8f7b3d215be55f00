"""The directives of a resumed run: the saved ones, with those that may change."""

from dataclasses import replace

from pbc.checkpoint.reader import Checkpoint
from pbc.directives.parse import DIRECTIVES, directive_named, settings_from
from pbc.directives.table import Settings
from pbc.model.errors import InputError

FREE_AREAS = "parallel", "memory", "output"
FREE_LIMITS = "timelimit", "clocktype", "nodelim", "solutionlim", "mipgap", "absmipgap", "polishtime"


def resumed_settings(saved: Checkpoint, given: list[tuple[str, str]]) -> Settings:
    """Raises InputError for a change to a directive that the saved tree rests on."""
    asked, named = settings_from(given), {directive_named(word) for word, _ in given}
    changes = {
        name: getattr(asked, name)
        for name, directive in DIRECTIVES.items()
        if name in named or getattr(asked, name) != directive.default  # a directive may set others
    }
    for name, value in changes.items():
        is_free = name in FREE_LIMITS or DIRECTIVES[name].metadata["area"] in FREE_AREAS and name != "debugsolution"
        if not is_free and value != (before := getattr(saved.settings, name)):
            raise InputError(f"{name} cannot change on resuming: the search in {saved.folder} has {name}={before}")
    changes.setdefault("checkpoint", saved.folder)
    return replace(saved.settings, **changes)
