from dataclasses import replace

from heuristic_support import assignment, search_state

from pbc.mip.heuristics.families import DIVES, NEIGHBOURHOODS
from pbc.mip.run import run
from pbc.model.check import violations

NEED_THE_LP = {f"heuristics/{each.name}" for each in DIVES.members + NEIGHBOURHOODS.members if each.needs_lp}
SEEDS = range(6)  # a task draws its heuristics at random


def outcome_of(has_lp, seed):
    state = search_state(assignment(room=1.3), seed=seed)
    state.subproblem.solve()
    solved = {"basis": state.subproblem.engine.basis(), "reduced_costs": state.subproblem.lp.reduced_costs()}
    outcome = run(replace(state.problem, **solved if has_lp else {}), state.task, state.signals)
    assert outcome.solutions and not violations(state.problem.original, outcome.solutions[-1].x)
    return outcome


def test_an_improver_uses_the_lp_and_charges_no_budget():
    entries = [entry for seed in SEEDS for entry in outcome_of(True, seed).accounts.items()]
    assert NEED_THE_LP & dict(entries).keys()
    assert {entry.work for name, entry in entries if name.startswith("budget/")} == {0}


def test_it_does_not_solve_an_lp_that_the_root_is_still_solving():
    assert not any(NEED_THE_LP & set(outcome_of(False, seed).accounts) for seed in SEEDS)
