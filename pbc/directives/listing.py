"""The table of directives as text: for `pbc directives`, `pbc -=`, `pbc --help` and the reference page."""

import math
import textwrap
from dataclasses import Field
from typing import Any

from pbc.directives.parse import DIRECTIVES, SYNONYMS, allowed_values
from pbc.directives.table import MANY

NAME_WIDTH = 20
WIDTH = 100
PAGE_TOP = """\
# Directives

Each directive is an option of [`pbc solve`](command-line.md#directive-syntax), a keyword of `pbc.solve` and a word in
AMPL's `cplex_options`. `pbc directives WORD` searches this list. A second name is a synonym.

Values are whole numbers unless they are marked *real*. Where no upper limit is shown, values up to 2100000000 are
always accepted. A default of 2100000000 or 1e+75 means no limit.

<!-- `make docs` writes this page from pbc/directives/table.py. -->
"""


def table(word: str = "") -> str:
    """By area, with values and defaults: the directives that mention the word."""
    return "\n\n".join(
        "\n".join([f"{area}:", *map(_entry, directives)]) for area, directives in _areas(word.lower()).items()
    )


def brief(names: list[str], indent: str = "") -> str:
    """A line for each directive or synonym."""
    texts = (f"Synonym of {SYNONYMS[name]}." if name in SYNONYMS else _text(DIRECTIVES[name]) for name in names)
    return "\n".join(f"{indent}{name:<{NAME_WIDTH}}{text}" for name, text in zip(names, texts, strict=True))


def reference_page() -> str:
    lines = [PAGE_TOP.rstrip()]
    for area, directives in _areas("").items():
        title = area.upper() if area == "lp" else area.capitalize()
        lines += ["", f"## {title}", "", "| directive | values | default | meaning |", "|---|---|---|---|"]
        for directive in directives:
            names = ", ".join(f"`{name}`" for name in (directive.name, *_synonyms(directive)))
            text = _text(directive).replace("|", "\\|")
            lines.append(f"| {names} | {_values(directive)} | {_default(directive)} | {text} |")
    return "\n".join(lines)


def _areas(word: str) -> dict[str, list[Field[Any]]]:
    areas: dict[str, list[Field[Any]]] = {}
    for directive in DIRECTIVES.values():
        area = directive.metadata["area"]
        if word in " ".join([area, directive.name, *_synonyms(directive), _text(directive)]).lower():
            areas.setdefault(area, []).append(directive)
    return areas


def _entry(directive: Field[Any]) -> str:
    synonyms = "".join(f"; also {name}" for name in _synonyms(directive))
    indent = " " * NAME_WIDTH
    name = f"  {directive.name} ".ljust(NAME_WIDTH)
    text = textwrap.fill(_text(directive), WIDTH, initial_indent=name, subsequent_indent=indent)
    return f"{text}\n{indent}[{allowed_values(directive)}; default {_default(directive)}{synonyms}]"


def _text(directive: Field[Any]) -> str:
    text, idle = directive.metadata["text"], directive.metadata.get("idle")
    if idle is True:
        return f"No effect here. {text}"
    return f"{text} No effect here: {', '.join(map(str, idle))}." if idle else str(text)


def _values(directive: Field[Any]) -> str:
    """As `allowed_values`, but short enough for a column."""
    if directive.type is bool:
        return "flag"
    if directive.type is str:
        return ", ".join(directive.metadata["choices"] or ["text"])
    low, high = directive.metadata["range"]
    if low == -math.inf:
        return "real"
    values = f"from {low}" if high >= MANY else f"{low} to {high}"
    return values if directive.type is int else f"real, {values}"


def _default(directive: Field[Any]) -> str:
    if directive.type is bool:
        return "off"
    return f"{directive.default:g}" if directive.type is float else str(directive.default) or "unset"


def _synonyms(directive: Field[Any]) -> list[str]:
    return [synonym for synonym, name in SYNONYMS.items() if name == directive.name]
