"""Maps solutions between a presolved model and the model it came from."""

from dataclasses import dataclass

from pbc.model.matrix import Floats, Ints


@dataclass(frozen=True, eq=False)
class Postsolve:
    """Plain arrays only, so that it travels inside a Problem."""

    kept_columns: Ints  # for each presolved column, the column it came from

    def undo(self, x: Floats) -> Floats:
        """The solution of the input model that a solution of the presolved one stands for, with no worse objective."""
        return x

    def project(self, x: Floats) -> Floats:
        """The presolved columns' values in a solution of the input model. A guide: it may be infeasible."""
        return x[self.kept_columns]
