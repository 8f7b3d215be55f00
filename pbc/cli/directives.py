"""`pbc directives [WORD]`"""

import sys

from pbc.cli.console import DONE, say
from pbc.directives.listing import table
from pbc.model.errors import InputError


def run(words: list[str]) -> int:
    if len(words) > 1:
        raise InputError("directives takes at most one word: pbc directives [WORD]")
    word = words[0].lstrip("-") if words else ""
    say(sys.stdout, table(word) or f"No directive mentions '{word}'.")
    return DONE
