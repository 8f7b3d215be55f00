"""Runs one task."""

from pbc.mip import root, root_help
from pbc.mip.clause_racer import race_clauses
from pbc.mip.first_basis import race_lp
from pbc.mip.heuristics.improver import improve
from pbc.mip.heuristics.root_phases import run_phase
from pbc.mip.search_state import SearchState
from pbc.mip.tree.node_loop import search_subtrees
from pbc.mip.tree_racer import adopt_tree, race_tree
from pbc.native.meter import Meter
from pbc.task import steps
from pbc.task.messages import Outcome, Signals, Task
from pbc.task.problem import Problem


def run(problem: Problem, task: Task, signals: Signals, meter: Meter | None = None) -> Outcome:
    """The outcome depends on the arguments alone. A caller whose signals watch the task's work gives it a new meter."""
    if isinstance(task.step, steps.PlanRoot):
        return root.plan(problem, task)
    state = SearchState(problem, task, signals, run, meter)
    match task.step:
        case steps.RootLp() as part:
            return root.relax(state, part)
        case steps.LpRacer():
            return race_lp(state)
        case steps.CutLoop() as rounds:
            return root.cut(state, rounds)
        case steps.CutRacer() as racer:
            return root_help.race_cuts(state, racer)
        case steps.StrongBranching() as share:
            return root_help.branch_strongly(state, share)
        case steps.Probing() as share:
            return root_help.probe(state, share)
        case steps.FinishRoot():
            return root.finish(state)
        case steps.RestartTree():
            return root.restart_tree(state)
        case steps.AdoptTree(continuation):
            return adopt_tree(state, continuation)
        case steps.Subtrees() as subtrees:
            return search_subtrees(state, subtrees)
        case steps.TreeRacer() as stretch:
            return race_tree(state, stretch)
        case steps.ClauseRacer() as stretch:
            return race_clauses(state, stretch)
        case steps.RootHeuristics(phase):
            run_phase(state, phase)
        case steps.Improver() as improver:
            improve(state, improver)
        case step:
            raise TypeError(f"{step} is no step of a search")
    return Outcome(**state.sums())
