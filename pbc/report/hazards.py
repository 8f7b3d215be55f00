"""Finds the rows whose coefficients are dangerous to a solver that works in doubles, with tolerances near 1e-6."""

import numpy as np

from pbc.model.model import Model
from pbc.report.text import counted, shortened

WIDEST_RANGE = 1e7  # in one row; beyond it, the small terms drown in the tolerance of the large
LARGEST, SMALLEST = 1e9, 1e-9
MOST_NAMED = 5
LONGEST_NAME = 80


def coefficient_warning(model: Model) -> str:
    """Names the worst rows, a line each. Empty if none is dangerous."""
    sizes = np.abs(model.matrix.value)
    if not len(sizes) or _danger(sizes.min(), sizes.max()) < 1:
        return ""
    rows = np.flatnonzero(np.diff(model.matrix.start))
    least, most = (extreme.reduceat(sizes, model.matrix.start[rows]) for extreme in (np.minimum, np.maximum))
    danger = _danger(least, most)
    if not (count := int((danger >= 1).sum())):
        return ""
    lines = [f"Warning: dangerous coefficients in {counted(count, 'row')}:"]
    for k in np.argsort(-danger, kind="stable")[: min(count, MOST_NAMED)]:
        span = f"{least[k]:g} to {most[k]:g}" if least[k] < most[k] else f"{most[k]:g}"
        lines.append(f"  {shortened(model.row_name(rows[k]), LONGEST_NAME)}: {span}")
    if count > MOST_NAMED:
        lines.append(f"  and {count - MOST_NAMED:,} more")
    lines.append("They can make a solve slow or unreliable. Change their units, or use a smaller big M.")
    return "\n".join(lines)


def _danger(least: np.ndarray, most: np.ndarray) -> np.ndarray:
    """From 1 up, a limit is passed."""
    with np.errstate(over="ignore"):
        return np.maximum(most / least / WIDEST_RANGE, np.maximum(most / LARGEST, SMALLEST / least))
