"""Cuts orders from as few rolls as possible, by column generation (Gilmore and Gomory, 1961).

python examples/cutting_stock.py
"""

import numpy as np

import pbc

ROLL = 100
WIDTHS, ORDERS = np.array([45, 36, 31, 14]), np.array([97, 610, 395, 211])


def cutting_plan(widths: np.ndarray, orders: np.ndarray, roll: int) -> tuple[float, np.ndarray, np.ndarray]:
    """A lower bound on the rolls; the patterns, one in each column; and how often each is cut."""
    master = pbc.Solver(pbc.Model(np.ones(len(widths)), np.diag(roll // widths), row_lower=orders))
    pricing = pbc.Solver(pbc.Model(0 * widths, [widths], row_upper=roll, integer=True, maximize=True), mipgap=0)
    while True:
        relaxed = master.solve()
        pricing.set_costs(slice(None), relaxed.duals)
        pattern = pricing.solve()
        if pattern.objective <= 1 + 1e-6:
            break
        master.add_columns(1, pattern.x)
    patterns = master.model.matrix.toarray()
    whole = pbc.solve(pbc.Model(master.model.cost, patterns, row_lower=orders, integer=True))
    return relaxed.objective, patterns, whole.x


if __name__ == "__main__":
    bound, patterns, times = cutting_plan(WIDTHS, ORDERS, ROLL)
    for pattern, count in zip(patterns.T[times > 0], times[times > 0], strict=True):
        print(f"{count:4.0f} rolls cut into {np.repeat(WIDTHS, pattern.astype(int)).tolist()}")
    print(f"{times.sum():.0f} rolls, and no plan needs fewer than {bound:.2f}")
