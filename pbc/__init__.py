"""pbc: a parallel branch-and-cut solver for mixed-integer programs."""

from pbc.formats.read import read
from pbc.model.errors import InputError
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.solve import solve
from pbc.version import __version__

__all__ = ["InputError", "Model", "Result", "__version__", "read", "solve"]
