"""pbc: a parallel branch-and-cut solver for mixed-integer programs."""

import sys

from pbc.version import __version__

TYPE_CHECKING = False  # even `typing` takes a while to import
if TYPE_CHECKING:
    from pbc.formats.read import read
    from pbc.interop.python import resume, solve
    from pbc.interop.scipy import milp
    from pbc.model.constructs import Piecewise, SpecialSet
    from pbc.model.errors import InputError
    from pbc.model.model import Model
    from pbc.model.result import Result
    from pbc.report.progress import Progress
else:
    _HOMES = {
        "InputError": "model.errors",
        "Model": "model.model",
        "Piecewise": "model.constructs",
        "Progress": "report.progress",
        "Result": "model.result",
        "SpecialSet": "model.constructs",
        "milp": "interop.scipy",
        "read": "formats.read",
        "resume": "interop.python",
        "solve": "interop.python",
    }

    class _Package(type(sys)):
        """Imports each name at its first use. The command passes through here before it can catch Ctrl-C."""

        def __getattr__(self, name: str) -> object:
            if name not in _HOMES:
                raise AttributeError(f"module 'pbc' has no attribute {name!r}")
            value = globals()[name] = getattr(__import__(f"pbc.{_HOMES[name]}", fromlist=[name]), name)
            return value

        def __setattr__(self, name: str, value: object) -> None:
            if name not in _HOMES or not isinstance(value, type(sys)):  # the module `solve` must not hide it
                super().__setattr__(name, value)

        def __dir__(self) -> list[str]:
            return sorted({*super().__dir__(), *_HOMES})

    sys.modules[__name__].__class__ = _Package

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
