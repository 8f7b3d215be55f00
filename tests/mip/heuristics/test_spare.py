from dataclasses import replace

from heuristic_support import assignment, workspace

from pbc.mip.heuristics.families import DIVES, SUB_MIPS
from pbc.mip.run import run
from pbc.model.check import violations
from pbc.task.messages import SPARE_STEP


def spare_outcome(has_basis):
    space = workspace(assignment(room=1.3))
    space.solve()
    problem = replace(space.problem, basis=space.engine.basis() if has_basis else b"")
    outcome = run(problem, replace(space.task, step=SPARE_STEP, work_limit=10**8), space.signals)
    assert outcome.solutions and not violations(problem.original, outcome.solutions[-1].x)
    return outcome


def test_a_spare_task_dives_where_the_lp_is_solved_and_is_not_charged():
    outcome = spare_outcome(True)
    assert outcome.tallies[DIVES.credit].work >= outcome.tallies[DIVES.members[0].tally].work > 0


def test_without_a_basis_it_does_not_solve_the_lp_again():
    tallies = spare_outcome(False).tallies
    assert not any(member.tally in tallies for member in DIVES.members + SUB_MIPS.members)
