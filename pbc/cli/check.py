"""`pbc check MODEL SOLUTION`"""

import math
import sys

from pbc.cli.console import DONE, FAILED, say
from pbc.formats.read import read
from pbc.formats.solution import read_solution_file
from pbc.model.check import violations
from pbc.model.errors import InputError
from pbc.model.numerics import AGREEMENT

MOST_SHOWN = 10


def run(words: list[str]) -> int:
    if len(words) != 2:
        raise InputError("check needs a model and a solution file: pbc check MODEL SOLUTION")
    model = read(words[0])
    solution = read_solution_file(words[1], model)
    found, objective, stated = violations(model, solution.x), model.objective(solution.x), solution.objective
    lines = [f"infeasible: {len(found)} violation{'s' * (len(found) > 1)}" if found else "feasible"]
    lines += [f"  {each.kind} {each.name} is violated by {each.amount:.6g}" for each in found[:MOST_SHOWN]]
    if len(found) > MOST_SHOWN:
        lines.append(f"  and {len(found) - MOST_SHOWN} smaller ones")
    lines.append(f"objective {objective + 0.0:.15g}")
    tolerances = {"rel_tol": AGREEMENT, "abs_tol": AGREEMENT}
    if stated is not None and not math.isclose(stated, objective, **tolerances):
        lines.append(f"warning: the file states the objective {stated:.15g}")
    say(sys.stdout, "\n".join(lines))
    return FAILED if found else DONE
