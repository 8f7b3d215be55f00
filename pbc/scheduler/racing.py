"""While the root is all there is, workers that would be idle run its heuristics again with other seeds.

Only a racer's solutions count, so the tree's accounts are those of a search without racing.
"""

from itertools import cycle, islice

from pbc.task.messages import Outcome
from pbc.task.steps import Phase, RootHeuristics, RootStep

LEAST_WORK = 100_000_000  # a root that has cost less is over before the workers are up
WINDOW_SHARE = 4  # the stage waits for its racers, and so they must find free workers
MOST_RACERS = 32


def racers(stage: list[RootStep], window: int, work: int) -> list[RootStep]:
    """The steps to race beside this stage, after this much work."""
    places = min(window // WINDOW_SHARE - len(stage), MOST_RACERS) if work >= LEAST_WORK else 0
    seeded = (step for step in stage if isinstance(step, RootHeuristics) and step.phase is not Phase.START)
    return list(islice(cycle(seeded), max(places, 0)))


def solutions_only(outcome: Outcome) -> Outcome:
    return Outcome(outcome.number, solutions=outcome.solutions, iterations=outcome.iterations)
