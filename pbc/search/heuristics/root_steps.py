"""The heuristics that run at the root, each as a task of its own."""

from collections.abc import Callable

from pbc.search.workspace import Workspace

STEPS: dict[str, Callable[[Workspace], None]] = {}


def beside_the_lp(space: Workspace) -> tuple[str, ...]:
    """The steps to run beside the first relaxation."""
    return ()


def beside_the_cuts(space: Workspace) -> tuple[str, ...]:
    """The steps to run beside the cut loop. `space` holds the optimal relaxation."""
    return ()


def after_the_cuts(space: Workspace) -> tuple[tuple[str, ...], ...]:
    """The stages to run before the restart or the tree. `space` holds the optimal relaxation with its cuts."""
    return ()


def between_cut_rounds(space: Workspace) -> None:
    """Cheap tries at the engine's optimal point, which leave the engine and the bounds as they are."""
