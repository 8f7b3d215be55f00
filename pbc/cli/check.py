"""`pbc check MODEL SOLUTION`"""

import math
import sys

from pbc.cli.console import DONE, FAILED, say
from pbc.formats.read import read
from pbc.formats.solution import read_solution_file
from pbc.model.check import Violation, violations
from pbc.model.errors import InputError
from pbc.model.numerics import AGREEMENT

MOST_SHOWN = 10


def run(words: list[str]) -> int:
    if len(words) != 2:
        raise InputError("check needs a model and a solution file: pbc check MODEL SOLUTION")
    model = read(words[0])
    solution = read_solution_file(words[1], model)
    x, stated, notes = solution.x, solution.objective, []
    if solution.unknown is not None:
        from pbc.stages.completion import completed  # it imports the solver

        x, count = completed(model, x, solution.unknown), int(solution.unknown.sum())
        notes.append(f"pbc solved for {count} variable{'s' * (count > 1)} that such a file leaves out")
    found, objective = violations(model, x), model.objective(x)
    lines = [*_verdict(found), f"objective {objective + 0.0:.15g}"]
    for each in model.all_objectives():
        lines.append(f"objective {each.name} {math.fsum(each.cost * x) + each.offset + 0.0:.15g}")
    tolerances = {"rel_tol": AGREEMENT, "abs_tol": AGREEMENT}
    if stated is not None and not math.isclose(stated, objective, **tolerances):
        notes.append(f"warning: the file states the objective {stated:.15g}")
    say(sys.stdout, "\n".join(lines + notes))
    return FAILED if found else DONE


def _verdict(found: list[Violation]) -> list[str]:
    lines = [f"infeasible: {len(found)} violation{'s' * (len(found) > 1)}" if found else "feasible"]
    lines += [f"  {each.kind} {each.name} is violated by {each.amount:.6g}" for each in found[:MOST_SHOWN]]
    if len(found) > MOST_SHOWN:
        lines.append(f"  and {len(found) - MOST_SHOWN} smaller ones")
    return lines
