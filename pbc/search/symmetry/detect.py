"""Finds the symmetry of the problem that the tree will search."""

from pbc.search.workspace import Workspace
from pbc.task.symmetry import Symmetry


def find_symmetry(space: Workspace) -> Symmetry | None:
    return None
