"""pbc: a parallel branch-and-cut solver for mixed-integer programs."""

from pbc.formats.read import read
from pbc.library import resume, solve
from pbc.model.constructs import Piecewise, SpecialSet
from pbc.model.errors import InputError
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.report.progress import Progress
from pbc.version import __version__

__all__ = [
    "InputError",
    "Model",
    "Piecewise",
    "Progress",
    "Result",
    "SpecialSet",
    "__version__",
    "read",
    "resume",
    "solve",
]
