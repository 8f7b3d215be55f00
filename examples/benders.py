"""Places depots by Benders decomposition. The master picks them, and a lazy callback prices the deliveries by an LP.

python examples/benders.py
"""

import numpy as np

import pbc


class Depots:
    def __init__(self, sites: int = 8, customers: int = 20, seed: int = 0) -> None:
        random = np.random.default_rng(seed)
        self.opening = random.integers(300, 600, sites)
        self.demand = random.integers(5, 30, customers)
        self.capacity = random.integers(80, 160, sites)
        self.delivery = random.integers(1, 20, (sites, customers))
        self.sent = np.kron(np.eye(sites), np.ones(customers))
        self.received = np.kron(np.ones(sites), np.eye(customers))

    def solve(self, **directives: object) -> pbc.Result:
        """The columns are a binary for each site, and then the cost of the deliveries."""
        sites, rows = len(self.opening), np.vstack([self.sent, self.received])
        deliveries = pbc.Solver(pbc.Model(self.delivery.ravel(), rows, np.r_[np.zeros(sites), self.demand]))

        def optimality_cut(x: np.ndarray) -> list:
            deliveries.set_sides(range(sites), upper=self.capacity * x[:sites])
            result = deliveries.solve()
            slopes = np.minimum(result.duals[:sites], 0) * self.capacity
            return [(dict(enumerate([*-slopes, 1.0])), result.objective - slopes @ x[:sites], None)]

        enough = [np.r_[self.capacity, 0]]  # so that the deliveries are always feasible
        kinds = {"upper": [1] * sites + [np.inf], "integer": [True] * sites + [False]}
        master = pbc.Model(np.r_[self.opening, 1], enough, self.demand.sum(), **kinds)
        return pbc.solve(master, lazy_callback=optimality_cut, **directives)


if __name__ == "__main__":
    plan = Depots().solve()
    print(f"Open depots {np.flatnonzero(plan.x[:-1]).tolist()}, at a total cost of {plan.objective:.0f}")
