from dataclasses import replace

from heuristic_support import assignment, search_state

from pbc.mip.heuristics.families import DIVES, NEIGHBOURHOODS
from pbc.mip.run import run
from pbc.model.check import violations

NEED_THE_LP = {f"heuristics/{each.name}" for each in DIVES.members + NEIGHBOURHOODS.members if each.needs_lp}


def spare_outcome(has_lp):
    state = search_state(assignment(room=1.3))
    state.subproblem.solve()
    solved = {"basis": state.subproblem.engine.basis(), "reduced_costs": state.subproblem.lp.reduced_costs()}
    outcome = run(replace(state.problem, **solved if has_lp else {}), state.task, state.signals)
    assert outcome.solutions and not violations(state.problem.original, outcome.solutions[-1].x)
    return outcome


def test_a_spare_task_uses_the_lp_and_charges_no_budget():
    accounts = spare_outcome(True).accounts
    assert NEED_THE_LP & set(accounts)
    assert {entry.work for name, entry in accounts.items() if name.startswith("budget/")} == {0}


def test_it_does_not_solve_an_lp_that_the_root_is_still_solving():
    assert not NEED_THE_LP & set(spare_outcome(False).accounts)
