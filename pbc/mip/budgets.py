"""How much work each technique of the search may take. One unit of work is about a nanosecond.

A technique may spend its advance, its share of the search's work so far, and what its yield has earned. The yield is
given in the work that it is thought to save, often in nodes, so every budget scales with the model.
"""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Budget:
    name: str
    share: float = 0.0  # kept even by a technique that yields nothing, so that it is tried again now and then
    most_share: float = 1.0  # with its earnings
    advance: float = 0.0  # what it may spend before it is judged. If negative, small searches do without it.
    advance_per_nonzero: float = 0.0


def reduction(name: str, effort: float) -> Budget:
    """Presolve comes before any search, so it lives on its advance. A small model gets much for its size."""
    return Budget(name, 0.0, math.inf, 20_000 * effort, effort / 10)


# The efforts of reductions. Those that compare pairs of lines get less, and must earn the rest.
PLAIN_REDUCTION, DEAR_REDUCTION, COMPONENTS = 5000, 700, 300
PROBING_EFFORT = {-1: 0, 0: 1000, 1: 2000, 2: 10_000, 3: 100_000}  # by `probe`

# Parts of the model that share no row. One that is solved earns its work back, so this bounds only the failures.
SEPARATE_SEARCHES = Budget("components", 0.1, math.inf, advance=1e9)

# A family of cuts at the root. Those that give the binding cuts of a round share this part of its work as earnings.
CUT_FAMILY = Budget("cuts", 0.01, advance=250_000, advance_per_nonzero=100)
CUT_ROUND_REWARD = 0.7

# Idle workers probe beside the root. Fixing a share of the integers earns this many times that share of the search.
SHARED_PROBING = Budget("probing/shared", 0.15, 2.0)
PROBING_REWARD = 20

TRIAL = 5e6

# A deduction is effective when it empties a child or cuts off its parent's LP point. Most others repeat the LP.
ROW_PROPAGATION = Budget("propagation", 0.003, advance=TRIAL)
HARMLESS_ROW_SHARE = 0.08  # rows that take no more of a node's work are always propagated
NODES_PER_ROW_DEDUCTION = 6.0
CONFLICTS = Budget("conflicts", 0.005, 0.3, TRIAL)
NODES_PER_CONFLICT_DEDUCTION = 8.0
# These two count every deduction, since few of them come right after a branching.
DUAL_PROOFS = Budget("dual proofs", 0.01, advance=TRIAL)
NODES_PER_PROOF_USE = 0.2
CLIQUE_PROPAGATION = Budget("clique propagation", 0.01, advance=TRIAL)
NODES_PER_CLIQUE_USE = 0.05

# The first branchings shape the whole tree, so the advance is large.
STRONG_BRANCHING = Budget("branching/strong", 0.33, advance=1e8)
FRUITLESS_PRICE = 3  # on a wide optimal face neither child moves the bound: such work is charged so many times more

# They start after some seconds of search. In shorter ones they cost more than they save.
NODE_CUTS = Budget("cuts/at nodes", 0.004, 0.15, -1.2e7)
NODE_CUT_REWARD = 2  # a round that raises the bound earns this many times its cost

# Heuristics of like cost share a budget. They earn by the part of the gap that they close.
ROUNDINGS = Budget("budget/roundings", 0.006, 0.1)
DIVES = Budget("budget/dives", 0.02, 0.2)
NEIGHBOURHOODS = Budget("budget/neighbourhoods", 0.04, 0.4)
FIRST_SOLUTION = Budget("budget/first solution", 0.06, 0.5)
BEFORE_THE_LP = Budget("budget/before the LP", 0.12, 0.6)  # of the work of a long root LP
