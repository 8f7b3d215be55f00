"""A solution, as the search passes it about."""

import hashlib
from dataclasses import dataclass

from pbc.model.matrix import Floats
from pbc.model.model import Model

NEXT_BEST = 3  # so many of a task's elite solutions are the best after the incumbent


@dataclass(frozen=True, eq=False)
class Solution:
    """Has passed the checker on the original model. `x` may have a formulation's helper columns after the user's."""

    objective: float
    x: Floats
    source: str  # the technique that found it
    found_at: int = 0  # the work that its task had done by then

    def choice(self, original: Model) -> bytes:
        """Equal for two solutions just if the user's integer columns have the same values."""
        return hashlib.blake2b(self.x[: original.columns][original.integer].tobytes(), digest_size=16).digest()
