"""The errors that pbc raises on purpose."""

from pbc.model.codes import Code


class InputError(ValueError):
    """A bad model, file or directive. The message names the place and the cause, and is fit to show as it is."""


class Refusal(InputError):
    """A sound file whose model pbc cannot hold. It has a solve code, and `detail` names the part at fault."""

    def __init__(self, path: str, code: Code, detail: str) -> None:
        super().__init__(path, code, detail)
        self.path, self.code, self.detail = path, code, detail

    def __str__(self) -> str:
        return f"{self.path}: {self.code.message}: {self.detail} (code {int(self.code)})"


class DebugSolutionError(AssertionError):
    """A reduction, cut or prune removed the known optimum given as `debugsolution`. The message names which."""
