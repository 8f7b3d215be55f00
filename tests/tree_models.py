"""Generated models with trees of a few hundred to a few thousand nodes."""

import numpy as np

import pbc

BARE = {"presolve": 0, "mipcuts": -1, "rootheuristic": -1, "heuristicfreq": -1, "symmetry": 0}


def solve_bare(model, **directives):
    """Branch and bound alone, to a gap of zero."""
    return pbc.solve(model, **{"threads": 1, "mipgap": 0, **BARE, **directives})


def knapsacks(seed=1, items=30, rows=5, whole=True, **more):
    rng = np.random.default_rng(seed)
    weights = rng.integers(10, 100, (rows, items))
    profit = weights.mean(axis=0).round() + rng.integers(0, 30, items) + (0 if whole else rng.random(items))
    return pbc.Model(profit, weights, row_upper=weights.sum(axis=1) // 2, upper=1, integer=True, maximize=True, **more)


def job_shop(seed=1, jobs=5, machines=4):
    """Least makespan, with a big-M pair of rows for each two jobs on a machine."""
    rng = np.random.default_rng(seed)
    time = rng.integers(1, 30, (jobs, machines))
    pairs = [(a, b, k) for k in range(machines) for a in range(jobs) for b in range(a)]
    starts, horizon = jobs * machines, time.sum()
    rows, lower = [], []

    def add(side, *terms):
        rows.append(np.zeros(starts + 1 + len(pairs)))
        lower.append(side)
        for column, value in terms:
            rows[-1][column] = value

    for job in range(jobs):
        order = rng.permutation(machines)
        for k, following in zip(order, [*(job * machines + order[1:]), starts], strict=True):
            add(time[job, k], (following, 1), (job * machines + k, -1))
    for column, (a, b, k) in enumerate(pairs, starts + 1):
        add(time[b, k], (a * machines + k, 1), (b * machines + k, -1), (column, horizon))
        add(time[a, k] - horizon, (b * machines + k, 1), (a * machines + k, -1), (column, -horizon))
    integer = np.arange(len(rows[0])) > starts
    return pbc.Model(
        np.arange(len(integer)) == starts, rows, lower, upper=np.where(integer, 1, horizon), integer=integer
    )


def clauses(seed, variables=40, ratio=4.0):
    """Random 3-SAT near the threshold, with a cost on each variable."""
    rng = np.random.default_rng(seed)
    matrix = np.zeros((int(ratio * variables), variables))
    for row in matrix:
        row[rng.choice(variables, 3, replace=False)] = rng.choice([-1, 1], 3)
    return pbc.Model(rng.integers(-5, 6, variables), matrix, 1 - (matrix < 0).sum(axis=1), upper=1, integer=True)


def peer_optimum(model):
    """(objective, x) by SciPy's MIP solver; (None, None) if infeasible."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from support import dense

    answer = milp(
        model.sense * model.cost,
        constraints=LinearConstraint(dense(model), model.row_lower, model.row_upper),
        integrality=model.integer,
        bounds=Bounds(model.lower, model.upper),
        options={"mip_rel_gap": 0},
    )
    return (None, None) if answer.x is None else (model.objective(answer.x), answer.x)


def tallies(model, capsys, **directives):
    """The statistics table of a bare solve: name to (calls, found)."""
    capsys.readouterr()
    result = solve_bare(model, mipdisplay=3, **directives)
    table = capsys.readouterr().out.partition("Technique")[2].split("\n\n")[0].splitlines()[1:]
    rows = [line.rsplit(None, 3) for line in table]
    return result, {name: (int(calls), int(found)) for name, calls, found, _ in rows}
