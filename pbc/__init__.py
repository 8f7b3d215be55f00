"""pbc: a parallel branch-and-cut solver for mixed-integer programs."""

import sys

from pbc.version import __version__

TYPE_CHECKING = False  # even `typing` takes a while to import
if TYPE_CHECKING:
    from pbc.formats.read import read
    from pbc.formats.write import write
    from pbc.interop.python import resume, solve
    from pbc.interop.scipy import milp
    from pbc.interop.solver import Solver
    from pbc.model.constructs import Piecewise, SpecialSet
    from pbc.model.errors import InputError
    from pbc.model.model import Model
    from pbc.model.objectives import Objective
    from pbc.model.result import Result
    from pbc.report.progress import Progress
    from pbc.report.run_status import RunStatus
    from pbc.report.runs import status, stop, watch
else:
    _HOMES = {
        "InputError": "model.errors",
        "Model": "model.model",
        "Objective": "model.objectives",
        "Piecewise": "model.constructs",
        "Progress": "report.progress",
        "Result": "model.result",
        "RunStatus": "report.run_status",
        "Solver": "interop.solver",
        "SpecialSet": "model.constructs",
        "milp": "interop.scipy",
        "read": "formats.read",
        "resume": "interop.python",
        "solve": "interop.python",
        "status": "report.runs",
        "stop": "report.runs",
        "watch": "report.runs",
        "write": "formats.write",
    }

    class _Package(type(sys)):
        """Imports each name at its first use. The command passes through here before it can catch Ctrl-C."""

        def __getattr__(self, name: str) -> object:
            if name not in _HOMES:
                raise AttributeError(f"module 'pbc' has no attribute {name!r}")
            value = globals()[name] = getattr(__import__(f"pbc.{_HOMES[name]}", fromlist=[name]), name)
            if name in ("Model", "read"):  # only Python callers get here, and the command is spared SciPy's import
                sys.modules["pbc.model.matrix"].register_with_scipy()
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
    "Objective",
    "Piecewise",
    "Progress",
    "Result",
    "RunStatus",
    "Solver",
    "SpecialSet",
    "__version__",
    "milp",
    "read",
    "resume",
    "solve",
    "status",
    "stop",
    "watch",
    "write",
]
