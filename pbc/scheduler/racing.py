"""While the root is all there is, workers that would be idle run its heuristics again with other seeds.

Only a racer's solutions count, so the tree's statistics are those of a search without racing.
"""

from itertools import cycle, islice

from pbc.task.messages import Outcome

RACED_STEPS = "jump", "pump", "rounding", "dives", "first solution", "RENS", "RINS"  # those that the seed steers
LEAST_WORK = 100_000_000  # a root that has cost less is over before the workers are up
WINDOW_SHARE = 4  # the stage waits for its racers, and so they must find free workers
MOST_RACERS = 32


def racers(stage: list[str], window: int, work: int) -> list[str]:
    """The steps to race beside this stage, after this much work."""
    places = min(window // WINDOW_SHARE - len(stage), MOST_RACERS) if work >= LEAST_WORK else 0
    return list(islice(cycle(step for step in stage if step in RACED_STEPS), max(places, 0)))


def winnings(outcome: Outcome) -> Outcome:
    return Outcome(outcome.number, solutions=outcome.solutions, iterations=outcome.iterations)
