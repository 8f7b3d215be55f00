"""The directives of a resumed run: the saved ones, with those that may change."""

from dataclasses import replace
from typing import Any

from pbc.checkpoint.reader import Checkpoint
from pbc.directives.parse import DIRECTIVES, settings_from
from pbc.directives.table import Settings
from pbc.model.errors import InputError

FREE_AREAS = "parallel", "memory", "output"
FREE_LIMITS = "timelimit", "worklimit", "clocktype", "nodelim", "solutionlim", "mipgap", "absmipgap", "polishtime"
FILES_OF_DIRECTIVES = "paramfile", "paramfileprm"
DONE_WITH = "start", "readbasis", "file", *FILES_OF_DIRECTIVES  # the saved model and settings have them


def resumed_settings(saved: Checkpoint, given: list[tuple[str, Any]]) -> Settings:
    """Raises InputError for a change to a directive that the saved tree rests on."""
    asked = settings_from(given)
    changes = {
        name: getattr(asked, name)
        for name, directive in DIRECTIVES.items()
        if name in asked.given or getattr(asked, name) != directive.default  # a directive may set others
    }
    for name, value in changes.items():
        is_free = DIRECTIVES[name].metadata["area"] in FREE_AREAS and name != "debugsolution"
        is_free = is_free or name in FREE_LIMITS or name in FILES_OF_DIRECTIVES
        if not is_free and value != (before := getattr(saved.settings, name)):
            raise InputError(f"{name} cannot change on resuming: the search in {saved.folder} has {name}={before}")
    changes.setdefault("checkpoint", saved.folder)
    changes |= dict.fromkeys(DONE_WITH, "") | {"file": asked.file}
    return replace(saved.settings, **changes, given=tuple(dict.fromkeys(saved.settings.given + asked.given)))
