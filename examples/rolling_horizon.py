"""Plans production a few weeks ahead, carries out the first week, and plans again with one Solver.

python examples/rolling_horizon.py
"""

import numpy as np

import pbc

SETUP, HOLDING, CAPACITY = 300.0, 2.0, 200.0
DEMAND = np.array([40, 60, 20, 90, 30, 70, 10, 80, 50, 60, 30, 90])


def add_week(solver: pbc.Solver, week: int, demand: float) -> None:
    make, stock, setup = names = [f"{name}{week}" for name in ("make", "stock", "setup")]
    solver.add_columns([0, HOLDING, SETUP], upper=[CAPACITY, np.inf, 1], integer=[False, False, True], names=names)
    carried = {f"stock{week - 1}": 1} if week else {}
    solver.add_rows(carried | {make: 1, stock: -1}, lower=demand, upper=demand, names=f"balance{week}")
    solver.add_rows({make: 1, setup: -CAPACITY}, upper=0, names=f"capacity{week}")


def rolling_plan(demand: np.ndarray, horizon: int) -> tuple[float, list[float]]:
    """The total cost, and what is made in each week."""
    made = []
    with pbc.Solver(pbc.Model([]), mipgap=0) as solver:
        for week in range(min(horizon, len(demand))):
            add_week(solver, week, demand[week])
        for week in range(len(demand)):
            plan = solver.solve()
            made.append(plan.value(f"make{week}"))
            solver.set_bounds(f"make{week}", lower=made[-1], upper=made[-1])
            if week + horizon < len(demand):
                add_week(solver, week + horizon, demand[week + horizon])
    return plan.objective, made


if __name__ == "__main__":
    for horizon in 2, 4, len(DEMAND):
        cost, made = rolling_plan(DEMAND, horizon)
        print(f"Looking {horizon:2} weeks ahead costs {cost:.0f}: make {np.round(made).astype(int).tolist()}")
