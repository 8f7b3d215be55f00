"""The families of cuts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pbc.mip.cuts import (
    clique,
    cover,
    cut_set,
    disjunctive,
    flow_cover,
    flow_path,
    gomory,
    gub_cover,
    implied_bound,
    mir,
    sequencing,
    zero_half,
)


@dataclass(frozen=True)
class Separator:
    """`separate(point, pool)` offers the pool globally valid cuts, until the point's deadline."""

    name: str
    directive: str
    separate: Callable[[Any, Any], None]
    share: float  # of a round's budget
    uses_probing: bool = False
    last_resort: bool = False  # when automatic, it runs only while the loop stalls
    round_limit: str = ""  # a directive that limits its rounds


# When two families find the same cut, it is booked to the first.
SEPARATORS = (
    Separator("clique", "cliquecuts", clique.separate, 0.5, uses_probing=True),
    Separator("implied_bound", "impliedcuts", implied_bound.separate, 0.5, uses_probing=True),
    Separator("cover", "covercuts", cover.separate, 0.5),
    Separator("gub_cover", "gubcuts", gub_cover.separate, 0.5, uses_probing=True),
    Separator("flow_cover", "flowcuts", flow_cover.separate, 1.0, uses_probing=True),
    Separator("flow_path", "flowpathcuts", flow_path.separate, 0.5, uses_probing=True),
    Separator("mir", "mircuts", mir.separate, 2.0, uses_probing=True),
    Separator("zero_half", "zerohalfcuts", zero_half.separate, 0.5),
    Separator("gomory", "fraccuts", gomory.separate, 2.0, round_limit="fracpass"),
    Separator("disjunctive", "disjcuts", disjunctive.separate, 1.0, last_resort=True),
    Separator("cut_set", "mcfcuts", cut_set.separate, 1.0),
    Separator("sequencing", "disjcuts", sequencing.separate, 2.0),
)
