"""Settings as the files that `paramfile` and `paramfileprm` read."""

from collections.abc import Collection
from typing import Any

from pbc.directives.cplex_parameters import as_parameter
from pbc.directives.parse import DIRECTIVES, settings_from
from pbc.directives.table import EXCLUSIVE_FLAGS, Settings
from pbc.formats.numbers import spelled
from pbc.formats.prm import write_prm
from pbc.formats.text import write_lines

PRESETS = "mipemphasis", "numericalemphasis", "mipcuts"  # they set others, and so come first
RUN_AREAS = "tuning", "output"  # these say what one run does, as do the names of files and clusters
WRITTEN = [
    name
    for name in dict.fromkeys([*PRESETS, *DIRECTIVES])
    if DIRECTIVES[name].metadata["area"] not in RUN_AREAS and DIRECTIVES[name].type is not str
    if name != "delegateafter"
]


def directives_of(settings: Settings, always: Collection[str] = (), without: str = "") -> dict[str, Any]:
    """In an order that makes these settings from the defaults: those that must be set, and those of `always`."""
    found: dict[str, Any] = {}
    so_far = Settings()
    for name in WRITTEN:
        value = getattr(settings, name)
        is_rival = not value and any(name in flags for flags in EXCLUSIVE_FLAGS)
        if name != without and (value != getattr(so_far, name) or name in always and not is_rival):
            found[name] = value
            so_far = settings_from(found)
    return found


def words(directives: dict[str, Any]) -> list[str]:
    return [name if value is True else f"{name}={_spelled(value)}" for name, value in directives.items()]


def write_settings(settings: Settings, path: str, prm_path: str, always: Collection[str] = ()) -> list[str]:
    """To those of the paths that are given. Returns the directives for which CPLEX has no parameter."""
    if path:
        write_lines(path, words(directives_of(settings, always)))
    if not prm_path:
        return []
    directives = directives_of(settings, always, without="mipcuts")
    pairs = {name: as_parameter(name, _spelled(value)) for name, value in directives.items()}
    write_prm(prm_path, filter(None, pairs.values()))
    return [name for name, pair in pairs.items() if pair is None]


def _spelled(value: float) -> str:
    return str(int(value)) if isinstance(value, int) else spelled(value)
