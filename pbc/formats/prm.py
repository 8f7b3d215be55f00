"""CPLEX's parameter files: a title line, then a parameter and its value on each line."""

from collections.abc import Iterable, Iterator

from pbc.formats.text import FilePath, Source, quoted, write_lines

TITLE = "cplex parameter file"


def read_prm(source: Source) -> Iterator[tuple[int, str, str]]:
    """The line number, parameter and value of each setting."""
    for at, line in enumerate(source.lines(), 1):
        words = line.split(None, 1)
        if not words or words[0].startswith("#") or " ".join(line.lower().split()).startswith(TITLE):
            continue
        if not words[0].upper().startswith(("CPX_PARAM_", "CPXPARAM_")):
            raise source.error(at, f"expected a name that starts with CPX_PARAM_ or CPXPARAM_, not {quoted(words[0])}")
        if len(words) < 2:
            raise source.error(at, f"{words[0]} needs a value")
        yield at, words[0], words[1].strip()


def write_prm(path: FilePath, parameters: Iterable[tuple[str, str]]) -> None:
    write_lines(path, ["CPLEX Parameter File Version 11.0.0", *(f"{name:<32} {value}" for name, value in parameters)])
