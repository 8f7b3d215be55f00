"""The errors that pbc raises on purpose."""


class InputError(ValueError):
    """A bad model, file or directive. The message names the place and the cause, and is fit to show as it is."""


class DebugSolutionError(AssertionError):
    """A reduction, cut or prune removed the known optimum given as `debugsolution`. The message names which."""
