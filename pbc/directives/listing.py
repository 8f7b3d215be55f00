"""The table of directives as text: for `pbc directives`, `pbc -=`, `pbc --help` and the reference page."""

import textwrap
from dataclasses import Field
from typing import Any

from pbc.directives.parse import DIRECTIVES, SYNONYMS, allowed_values

NAME_WIDTH = 20
WIDTH = 100
PAGE_TOP = """\
# Directives

Each of these is a flag of `pbc solve`, a `name=value` word, a word in `cplex_options` and a keyword of `pbc.solve`.
[command-line.md](command-line.md#directives) has the syntax. `make docs` writes this page from
`pbc/directives/table.py`, and `pbc directives WORD` searches the same table.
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
            lines.append(f"| {names} | {allowed_values(directive)} | {_default(directive)} | {text} |")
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


def _default(directive: Field[Any]) -> str:
    if directive.type is bool:
        return "off"
    return f"{directive.default:g}" if directive.type is float else str(directive.default) or "unset"


def _synonyms(directive: Field[Any]) -> list[str]:
    return [synonym for synonym, name in SYNONYMS.items() if name == directive.name]
