"""The ten families of cuts, and when each is worth calling."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pbc.search.cuts import (
    clique,
    cover,
    disjunctive,
    flow_cover,
    flow_path,
    gomory,
    gub_cover,
    implied_bound,
    mir,
    zero_half,
)


@dataclass(frozen=True)
class Family:
    """`separate(point, pool)` offers the pool globally valid cuts, until the point's deadline."""

    name: str
    directive: str
    separate: Callable[[Any, Any], None]
    share: float  # of a round's budget
    uses_probing: bool = False


# When two families find the same cut, it is booked to the first.
FAMILIES = (
    Family("clique", "cliquecuts", clique.separate, 0.5, True),
    Family("implied_bound", "impliedcuts", implied_bound.separate, 0.5, True),
    Family("cover", "covercuts", cover.separate, 0.5),
    Family("gub_cover", "gubcuts", gub_cover.separate, 0.5, True),
    Family("flow_cover", "flowcuts", flow_cover.separate, 1.0, True),
    Family("flow_path", "flowpathcuts", flow_path.separate, 0.5, True),
    Family("mir", "mircuts", mir.separate, 2.0, True),
    Family("zero_half", "zerohalfcuts", zero_half.separate, 0.5),
    Family("gomory", "fraccuts", gomory.separate, 2.0),
    Family("disjunctive", "disjcuts", disjunctive.separate, 1.0),
)
