"""pbc: a parallel branch-and-cut solver for mixed-integer programs."""

from typing import TYPE_CHECKING

from pbc.formats.read import read
from pbc.library import resume, solve
from pbc.model.constructs import Piecewise, SpecialSet
from pbc.model.errors import InputError
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.report.progress import Progress
from pbc.version import __version__

if TYPE_CHECKING:
    from pbc.interop.scipy import milp
else:

    def __getattr__(name: str) -> object:
        """`milp` imports SciPy, which takes longer than solving a small model."""
        if name != "milp":
            raise AttributeError(f"module 'pbc' has no attribute {name!r}")
        from pbc.interop.scipy import milp

        return milp


__all__ = [
    "InputError",
    "Model",
    "Piecewise",
    "Progress",
    "Result",
    "SpecialSet",
    "__version__",
    "milp",
    "read",
    "resume",
    "solve",
]
