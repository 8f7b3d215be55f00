"""Turns command-line words and Python keywords into Settings."""

import math
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import Field, fields
from typing import Any

from pbc.directives.table import EMPHASES, Settings
from pbc.model.errors import InputError

DIRECTIVES = {field.name: field for field in fields(Settings)}
CUT_FAMILIES = [name for name in DIRECTIVES if name.endswith("cuts") and name != "mipcuts"]
# Names that mean the same. Whichever of a group is in the table is the directive, and the others are its synonyms.
_SAME = """
    agglim=aggfill dense=densecol display=lpdisplay perturb=doperturb endbasis=writebasis endvector=writevector
    growth=bargrowth heuristic=rootheuristic iterations=lpiterlim mipsolutions=solutionlim nodes=nodelim
    nodesel=nodeselect presolvedual=predual startalg=mipstartalg=startalgorithm startbasis=readbasis
    startvector=readvector subalgorithm=mipalgorithm time=timelimit treememory=treememlim varsel=varselect
    writeprob=file covers=covercuts cliques=cliquecuts
"""
SYNONYMS = {
    synonym: name
    for group in (word.split("=") for word in _SAME.split())
    for name in group
    for synonym in group
    if name in DIRECTIVES and synonym != name
}


def settings_from(given: Mapping[str, Any] | Iterable[tuple[str, Any]]) -> Settings:
    """Values are numbers, paths or text. They apply in order, so the last one wins."""
    values = _values(given.items() if isinstance(given, Mapping) else given)
    return Settings(**_values(EMPHASES.get(values.get("mipemphasis", 0), {}).items()) | values)


def _values(given: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for word, value in given:
        name = directive_named(word)
        values[name] = _checked(DIRECTIVES[name], value)
        if name == "mipcuts":
            values |= dict.fromkeys(CUT_FAMILIES, values[name])
    return values


def split_words(words: Iterable[str]) -> list[tuple[str, str]]:
    """The names and values in `name=value`, `name value`, `name = value`, and the same with `--name`."""
    pairs = []
    rest = iter(words)
    for word in rest:
        name, equals, value = word.removeprefix("--").partition("=")
        name = directive_named(name or word)
        if not equals:
            following = next(rest, None)
            if following == "=":
                following = next(rest, None)
            if following is None or following.startswith("--"):
                raise InputError(f"the directive {name} needs a value")
            value = following
        pairs.append((name, _unquoted(value)))
    return pairs


def directive_named(word: str) -> str:
    name = SYNONYMS.get(word.lower(), word.lower())
    if name not in DIRECTIVES:
        from difflib import get_close_matches

        nearest = get_close_matches(name.lstrip("-"), [*DIRECTIVES, *SYNONYMS], n=1, cutoff=0.5)
        hint = f"did you mean {nearest[0]}?" if nearest else "`pbc directives` lists them"
        raise InputError(f"unknown directive '{word}'; {hint}")
    return name


def allowed_values(directive: Field[Any]) -> str:
    """In words, for messages and the help."""
    if directive.type is str:
        choices = directive.metadata["choices"]
        return f"one of {', '.join(choices)}" if choices else "text"
    low, high = directive.metadata["range"]
    kind = "a whole number" if directive.type is int else "a number"
    if high == math.inf:
        return kind if low == -math.inf else f"{kind} from {low} up"
    return f"{kind} from {low} to {high}"


def _unquoted(value: str) -> str:
    return value[1:-1] if len(value) >= 2 and value[0] == value[-1] and value[0] in "'\"" else value


def _checked(directive: Field[Any], given: Any) -> Any:
    value = _text(directive, given) if directive.type is str else _number(directive, given)
    if value is None:
        raise InputError(f"{directive.name} must be {allowed_values(directive)}, not {given!r}")
    return value


def _text(directive: Field[Any], given: Any) -> str | None:
    text = os.fspath(given) if isinstance(given, os.PathLike) else given
    if not isinstance(text, str) or "\0" in text:
        return None
    if choices := directive.metadata["choices"]:
        return text.lower() if text.lower() in choices else None
    return str(text)


def _number(directive: Field[Any], given: Any) -> float | None:
    if not isinstance(given, str | numbers.Real):
        return None
    try:
        value = float(given)
    except (ValueError, OverflowError):
        return None
    if directive.type is int:
        if not value.is_integer():
            return None
        is_exact = isinstance(given, numbers.Integral) or str(given).strip().isdecimal()
        value = int(str(given)) if is_exact and abs(value) > 2**53 else int(value)  # a double would round it
    low, high = directive.metadata["range"]
    return value if low <= value <= high else None
