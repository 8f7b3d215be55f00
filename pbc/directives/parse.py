"""Turns command-line words and Python keywords into Settings."""

import math
import numbers
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import Field, fields, replace
from typing import Any

import numpy as np

from pbc.directives.cplex_parameters import as_directive
from pbc.directives.table import CAUTION, EMPHASES, EXCLUSIVE_FLAGS, OUTPUT_LEVELS, Settings
from pbc.formats.prm import read_prm
from pbc.formats.text import SIDE_TEXT, Source
from pbc.model.errors import InputError

DIRECTIVES = {field.name: field for field in fields(Settings) if field.metadata}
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
FLAG_VALUES = {"": True, "1": True, "true": True, "none": True, "0": False, "false": False}  # Pyomo writes None
WORD = re.compile(r"""(?:"[^"]*"|'[^']*'|[^\s"'])\S*?(?:=(?:"[^"]*"|'[^']*'))?(?=\s|$)|\S+""")
TRUTH_VALUES = {"true": 1, "false": 0}  # as Pyomo writes them, for a number too
DEEPEST_FILE = 10  # parameter files may name others
NEAR = 0.72  # the likeness, from 0 to 1, at which a directive is suggested for an unknown name


def settings_from(given: Mapping[str, Any] | Iterable[tuple[str, Any]]) -> Settings:
    """Values are numbers, paths or text. They apply in order, so the last one wins."""
    pairs = list(_with_files(given.items() if isinstance(given, Mapping) else given))
    values = _values(pairs)
    presets = EMPHASES.get(values.get("mipemphasis", 0), {}) | (CAUTION if values.get("numericalemphasis") else {})
    return Settings(**_values(presets.items()) | values, given=tuple(dict(pairs)))


def with_defaults(settings: Settings, *names: str) -> Settings:
    """As if these directives had not been given."""
    defaults: dict[str, Any] = {name: DIRECTIVES[name].default for name in names}
    return replace(settings, **defaults, given=tuple(name for name in settings.given if name not in defaults))


def _with_files(given: Iterable[tuple[str, Any]], depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Checks each directive, and follows a parameter file's name with what it holds."""
    for word, value in given:
        name = directive_named(word)
        yield name, (value := _checked(DIRECTIVES[name], value))
        if name in ("paramfile", "paramfileprm") and value:
            if depth == DEEPEST_FILE:
                raise InputError(f"paramfile={value} is nested {DEEPEST_FILE} deep: does it name itself?")
            source = Source(value, SIDE_TEXT)
            yield from _paramfile(source, depth + 1) if name == "paramfile" else _prm_file(source)


def _paramfile(source: Source, depth: int) -> Iterator[tuple[str, Any]]:
    for at, line in enumerate(source.lines(), 1):
        words = words_of(line)
        comment = next((k for k, word in enumerate(words) if word.startswith("#")), None)
        try:
            yield from _with_files(split_words(words[:comment]), depth)
        except InputError as fault:
            raise source.error(at, fault) from None
    source.log_warnings()


def _prm_file(source: Source) -> Iterator[tuple[str, Any]]:
    for at, parameter, value in read_prm(source):
        try:
            pair, notice = as_directive(parameter, _unquoted(value))
            yield from _with_files([pair] if pair else [])
            if notice:
                source.warn(at, parameter, notice)
        except InputError as fault:
            raise source.error(at, fault) from None
    source.log_warnings()


def _values(given: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in given:
        for group in EXCLUSIVE_FLAGS:
            if name in group and value:
                values |= dict.fromkeys(group, False)
        values[name] = value
        if name == "mipcuts":
            values |= dict.fromkeys(CUT_FAMILIES, values[name])
        elif name == "outlev":
            values |= OUTPUT_LEVELS[value]
    return values


def words_of(text: str) -> list[str]:
    """Splits at white space, except within a quoted value. The quotes stay, and a backslash is an ordinary letter."""
    return WORD.findall(text)


def split_words(words: Sequence[str]) -> list[tuple[str, str]]:
    """The names and values in `name=value`, `name value`, `name = value` and `flag`, and the same with `--name`."""
    pairs, at = [], 0
    while at < len(words):
        name, value, length = first_directive(words[at : at + 3])
        pairs.append((name, value))
        at += length
    return pairs


def paths_and_directives(words: Sequence[str]) -> tuple[list[str], list[tuple[str, str]]]:
    """A word that is no part of a directive is a path. So is one that names a file, unless it starts with a dash."""
    paths, pairs, at = [], [], 0
    while at < len(words):
        word, (before, equals, _) = words[at], words[at].partition("=")
        is_named = os.sep not in before if equals else word.lower() in DIRECTIVES | SYNONYMS
        if word.startswith("-") or is_named and not os.path.exists(word):
            name, value, length = first_directive(words[at : at + 3])
            pairs.append((name, value))
            at += length
        else:
            paths.append(word)
            at += 1
    return paths, pairs


def first_directive(words: Sequence[str]) -> tuple[str, str, int]:
    """Its name, its value, and how many words it takes."""
    word, equals, value = words[0].removeprefix("--").partition("=")
    name = directive_named(word or words[0])
    following = words[1] if len(words) > 1 else None
    is_flag = DIRECTIVES[name].type is bool
    if equals:
        is_apart = not value and following is not None and _is_value(name, following)  # as in `name= value`
        return (name, _unquoted(words[1]), 2) if is_apart else (name, _unquoted(value), 1)
    if following == "=" and len(words) > 2:
        return name, _unquoted(words[2]), 3
    if following is not None and following != "=" and following.startswith("="):
        return name, _unquoted(following[1:]), 2
    if is_flag and (following or "").lower() not in ("0", "1", *TRUTH_VALUES):
        return name, "", 1
    if following is None or following == "=" or following.startswith("--"):
        raise InputError(f"the directive {name} needs a value")
    return name, _unquoted(following), 2


def _is_value(name: str, word: str) -> bool:
    """After `name=`. For text, only quotes can tell a value from the next directive or the model."""
    if DIRECTIVES[name].type in (int, float):
        return _number(DIRECTIVES[name], word) is not None
    return word != _unquoted(word)


def directive_named(word: str) -> str:
    name = SYNONYMS.get(word.lower(), word.lower())
    if name not in DIRECTIVES:
        nearest = _nearest(name)
        hint = f"did you mean {nearest}?" if nearest else "`pbc directives` lists them"
        raise InputError(f"unknown directive '{word}'; {hint}")
    return name


def _nearest(word: str) -> str | None:
    """A name that the word misspells, or else the only directive that starts with it."""
    from difflib import get_close_matches

    word = re.sub(r"[-_]", "", word)
    longer = [name for name in DIRECTIVES if len(word) > 3 and name.startswith(word)]
    found = get_close_matches(word, [*DIRECTIVES, *SYNONYMS], n=1, cutoff=NEAR) or longer * (len(longer) == 1)
    return found[0] if found else None


def allowed_values(directive: Field[Any]) -> str:
    """In words, for messages and the help."""
    if directive.type is bool:
        return "a flag: alone, 1 or 0"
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
    if directive.type is bool:
        value: Any = FLAG_VALUES.get(str(given).lower()) if isinstance(given, str | int | np.generic) else None
    else:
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
    if directive.type is int and isinstance(given, str | np.bool_):
        given = TRUTH_VALUES.get(str(given).lower(), given)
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
