"""`pbc directives [WORD]`"""

import sys
import textwrap
from dataclasses import Field
from typing import Any

from pbc.cli.console import DONE, say
from pbc.directives.parse import DIRECTIVES, SYNONYMS, allowed_values
from pbc.model.errors import InputError

NAME_WIDTH = 18
WIDTH = 100


def run(words: list[str]) -> int:
    if len(words) > 1:
        raise InputError("directives takes at most one word: pbc directives [WORD]")
    word = words[0].lower().lstrip("-") if words else ""
    areas: dict[str, list[str]] = {}
    for directive in DIRECTIVES.values():
        area, text = directive.metadata["area"], directive.metadata["text"]
        synonyms = [synonym for synonym, name in SYNONYMS.items() if name == directive.name]
        if word in " ".join([area, directive.name, *synonyms, text]).lower():
            areas.setdefault(area, []).append(_entry(directive, synonyms))
    tables = ["\n".join([f"{area}:", *entries]) for area, entries in areas.items()]
    say(sys.stdout, "\n\n".join(tables) or f"No directive mentions '{word}'.")
    return DONE


def _entry(directive: Field[Any], synonyms: list[str]) -> str:
    default = f"{directive.default:g}" if directive.type is float else str(directive.default) or "unset"
    facts = f"[{allowed_values(directive)}; default {default}{''.join(f'; also {name}' for name in synonyms)}]"
    indent = " " * NAME_WIDTH
    name = f"  {directive.name} ".ljust(NAME_WIDTH)
    text = textwrap.fill(directive.metadata["text"], WIDTH, initial_indent=name, subsequent_indent=indent)
    return f"{text}\n{indent}{facts}"
