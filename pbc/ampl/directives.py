"""The driver's directives, from the environment and the command line."""

import os

from pbc.directives.parse import DIRECTIVES, SYNONYMS, split_words, words_of
from pbc.model.errors import InputError

VARIABLES = "cplex_options", "pbc_options"  # weakest first; the command line comes after them
DEFAULTS = [("delegateafter", "5")]  # where the driver differs from the table


def given_directives(arguments: list[str]) -> list[tuple[str, str]]:
    given = []
    for variable in VARIABLES:
        try:
            given += split_words(words_of(os.environ.get(variable, "")))
        except InputError as fault:
            raise InputError(f"{variable}: {fault}") from None
    return given + split_words([word for argument in arguments for word in _words(argument)])


def echo(given: list[tuple[str, str]]) -> list[str]:
    """Each directive once, since Pyomo sends them all twice."""
    return [f"{name}={value}" if value else name for name, value in reversed(dict.fromkeys(reversed(given)))]


def _words(argument: str) -> list[str]:
    """An argument may hold several directives. But Pyomo passes a path with spaces as it is, with no quotes."""
    name, equals, value = argument.lower().partition("=")
    directive = DIRECTIVES.get(SYNONYMS.get(name, name))
    is_path = equals and directive and directive.type is str and "=" not in value and not value.startswith(("'", '"'))
    return [argument] if is_path else words_of(argument)
