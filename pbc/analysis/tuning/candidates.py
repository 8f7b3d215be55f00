"""The changes that tuning tries, and the directives that it must leave alone."""

import re
from typing import Any

from pbc.directives.cplex_parameters import has_parameter
from pbc.directives.parse import CUT_FAMILIES, DIRECTIVES, directive_named
from pbc.directives.table import EMPHASES, METHOD_FLAGS, Settings
from pbc.formats.text import SIDE_TEXT, Source
from pbc.model.errors import InputError

Change = dict[str, Any]

# Each directive's default is tried too, if it has been left. None of them changes what counts as an answer.
FOR_MIPS: dict[str, tuple[float, ...]] = {
    "mipcuts": (-1, 1, 2),
    "varselect": (2, 3, 4),
    "nodeselect": (0, 2),
    "heuristicfreq": (-1, 20),
    "rootheuristic": (-1, 1),
    "presolve": (0,),
    "probe": (-1, 3),
    "symmetry": (0, 3),
    "repeatpresolve": (0, 3),
    "branch": (-1, 1),
    "cutpass": (2, 50),
    "fraccuts": (-1,),
    "mircuts": (-1,),
    "zerohalfcuts": (-1, 2),
    "cliquecuts": (3,),
    "rinsheur": (-1,),
    "fpheur": (-1, 2),
    "presolvenode": (-1, 2),
    "strongcand": (3, 30),
    "backtrack": (0.1,),
    "ordertype": (1, 3),
    "priorities": (0,),
    "aggregate": (0,),
    "startalgorithm": (4,),
    "mipalgorithm": (),
    "mipsearch": (),
}
FOR_LPS: dict[str, tuple[float, ...]] = {"presolve": (0,), "scale": (-1, 1), "dgradient": (5,), "pgradient": (1,)}
LP_METHODS = "dualopt", "primalopt", "baropt"
NO_HEURISTICS = {"rootheuristic": -1, "heuristicfreq": -1, "rinsheur": -1, "fpheur": -1}


def changes_to_try(settings: Settings, fixed: set[str], has_mip: bool, has_lp: bool) -> list[Change]:
    """Each holds only the directives that it would change."""
    table = (FOR_MIPS if has_mip else {}) | (FOR_LPS if has_lp else {})
    changes: list[Change] = [{name: value} for name in table for value in (DIRECTIVES[name].default, *table[name])]
    for change in changes:
        change |= dict.fromkeys(CUT_FAMILIES, change["mipcuts"]) if "mipcuts" in change else {}
    if has_mip:
        changes += [NO_HEURISTICS, EMPHASES[1]]
    if has_lp and not fixed & set(METHOD_FLAGS):
        changes += [{flag: flag == method for flag in METHOD_FLAGS} for method in LP_METHODS]
    found = []
    for change in changes:
        change = {
            name: value for name, value in change.items() if name not in fixed and value != getattr(settings, name)
        }
        if change.keys() - {"mipcuts"} and change not in found:
            found.append(change)
    return found


def fixed_directives(settings: Settings) -> set[str]:
    """Those of `tunefix` and `tunefixfile`. With `tunefileprm`, also those that its file could not hold."""
    try:
        fixed = _names(settings.tunefix)
    except InputError as fault:
        raise InputError(f"tunefix: {fault}") from None
    if settings.tunefixfile:
        source = Source(settings.tunefixfile, SIDE_TEXT)
        for at, line in enumerate(source.lines(), 1):
            try:
                fixed |= _names(line.partition("#")[0])
            except InputError as fault:
                raise source.error(at, fault) from None
    if fixed & {"mipcuts", *CUT_FAMILIES}:
        fixed |= {*CUT_FAMILIES} if "mipcuts" in fixed else {"mipcuts"}
    if settings.tunefileprm:
        fixed |= {name for name in DIRECTIVES if not has_parameter(name)}
    return fixed


def _names(text: str) -> set[str]:
    """A value after a name is passed over, so that a file of directives can serve."""
    words = re.findall(r"[^\s,\"']+", re.sub(r"=\s*[^\s,]*", "", text))
    return {directive_named(word) for word in words}
