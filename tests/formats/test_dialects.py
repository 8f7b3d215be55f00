"""One model as other programs write it. PuLP and Pyomo write it here; the other files are typed in their manner."""

from math import inf

import numpy as np
import pytest

import pbc

# Maximise 3 x + 2 y - z + 4 with 1 <= x + y + z <= 6.5 and x - y <= 2, for x <= 9, whole y from 0 to 3, and z >= -1.
OPTIMUM = 24.5
FILES = {
    "gurobi.lp": r"""\ Model plan
\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  3 x[1,-2] + 2 y[a] - z + 4 Constant
Subject To
 band[0]: x[1,-2] + y[a] + z + Rgband = 6.5
Lazy Constraints 2
 gap: x[1,-2] - y[a] <= 2
Bounds
 -infinity <= x[1,-2] <= 9
 y[a] <= 3
 z >= -1
 Rgband <= 5.5
 Constant = 1
Generals
 y[a]
End
""",
    "gurobi.mps": """NAME plan
OBJSENSE MAX
ROWS
 N  OBJ
 L  band[0]
LAZYCONS 2
 L  gap
COLUMNS
    x[1,-2]   OBJ       3   band[0]   1
    x[1,-2]   gap       1
    MARKER    'MARKER'                 'INTORG'
    y[a]      OBJ       2   band[0]   1
    y[a]      gap       -1
    MARKER    'MARKER'                 'INTEND'
    z         OBJ       -1  band[0]   1
RHS
    RHS1      OBJ       -4  band[0]   6.5
    RHS1      gap       2
BOUNDS
 MI BND1      x[1,-2]
 UP BND1      x[1,-2]   9
 UP BND1      y[a]      3
 LO BND1      z         -1
ENDATA
""",
    "cplex.lp": r"""\ENCODING=ISO-8859-1
\Problem name: plan

Maximize
 obj1: 3 x + 2 y - z + 4
Subject To
 band: x + y + z - Rgband  = 1
 gap:  x - y =< 2
Bounds
-infinity <= x <= 9
 0 <= y <= 3
      z >= -1
 0 <= Rgband <= 5.5
Generals
 y
End
""",
    "glpk.lp": r"""\* Problem: plan *\

Maximize
 obj: + 3 x(1) + 2 y - z + 4 one

Subject To
 band: + x(1) + y + z - ~r_1 = 1
 gap: + x(1) - y <= 2

Bounds
 0 <= ~r_1 <= 5.5
 -Inf <= x(1) <= 9
 0 <= y <= 3
 z >= -1
 one = 1

Generals
 y

End
""",
    "jump.lp": """maximize
obj: 4 + 3 x_1_ + 2 y - 1 z
subject to
band: 1 <= 1 x_1_ + 1 y + 1 z <= 6.5
gap: 1 x_1_ - 1 y <= 2
Bounds
-infinity <= x_1_ <= 9
0 <= y <= 3
z >= -1
General
y
End
""",
}


def by_pulp(path):
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem("plan", pulp.LpMaximize)
    variable = getattr(problem, "add_variable", pulp.LpVariable)
    x, y, z = variable("x[1]", None, 9), variable("y", 0, 3, "Integer"), variable("z", -1)
    problem += 3 * x + 2 * y - z + 4 * variable("one", 1, 1)
    for row in x + y + z >= 1, x + y + z <= 6.5, x - y <= 2:
        problem += row
    problem.writeLP(str(path)) if path.suffix == ".lp" else problem.writeMPS(str(path))


def by_pyomo(path):
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(["a b"], bounds=(None, 9)), pyo.Var(domain=pyo.Integers, bounds=(0, 3))
    model.z, model.off = pyo.Var(bounds=(-1, None)), pyo.Var([1, 2], bounds=(0, 1))
    x, y, z, off = model.x["a b"], model.y, model.z, model.off
    model.gain = pyo.Objective(expr=3 * x + 2 * y - z + 2 + 2 * off[1] + 2 * off[2], sense=pyo.maximize)
    model.band, model.gap = pyo.Constraint(expr=(1, x + y + z, 6.5)), pyo.Constraint(expr=x - y <= 2)
    model.ball = pyo.Constraint(expr=x**2 + x * y + y**2 <= 99)
    model.either = pyo.SOSConstraint(var=off, sos=1)
    model.write(str(path), io_options={"symbolic_solver_labels": True})


@pytest.mark.parametrize("name", [*FILES, "pulp.lp", "pulp.mps", "pyomo.lp", "pyomo.mps", "pyomo.nl"])
def test_each_dialect_gives_the_optimum(tmp_path, name):
    path = tmp_path / name
    path.write_text(FILES[name]) if name in FILES else {"pulp": by_pulp, "pyomo": by_pyomo}[path.stem](path)
    model = pbc.read(path)
    assert (np.count_nonzero(model.lower == -inf), model.integer.sum()) == (1, 1)
    assert pbc.solve(model, threads=1).objective == pytest.approx(OPTIMUM, rel=1e-4)
