"""How much a tree task spends on each kind of deduction, from what it has brought so far in counted work.

A deduction bites when it empties a child or cuts off its parent's LP point. Most others only repeat what the LP finds.
"""

from collections.abc import Callable
from dataclasses import dataclass

from pbc.task.messages import Tally

ROWS, CONFLICTS, PROOFS, CLIQUES = "propagation", "conflicts", "dual proofs", "clique propagation"
PROPAGATED_NODES = "propagation/nodes with it"
BITES, CONFLICT_BITES = "propagation/bites", "conflicts/bites"  # their calls are the children that were looked at

TRIAL_WORK = 5_000_000  # what each may spend before it is judged
PROBATION = 0.01  # the share of the work in which one that does not pay is tried again
HARMLESS = 0.08  # rows that take no more of a node's work are always propagated
ROW_BITE = 6.0  # the worth of each of these, in nodes
CONFLICT_BITE = 1.5
PROOF_USE = 0.2
CLIQUE_USE = 0.05
LUCK = 0.05  # conflicts that save this much of their own work have earned nothing yet
MOST_CONFLICT_SHARE = 0.3


@dataclass(frozen=True)
class Effort:
    rows: bool
    cliques: bool
    proofs: bool
    conflict_share: float  # of the tree's work
    inherits_conflicts: bool


def effort_after(total: Callable[[str], Tally]) -> Effort:
    """`total` gives the run's tally of a name."""
    tree = total("tree")
    node_work = tree.work / max(tree.calls, 1)

    def pays(spent: Tally, worth: float) -> bool:
        return spent.work <= TRIAL_WORK + PROBATION * tree.work + worth * spent.found * node_work

    nodes, conflicts = total(PROPAGATED_NODES), total(CONFLICTS)
    affordable = max(HARMLESS, ROW_BITE * _rate(total(BITES))) * nodes.work
    rows = total(ROWS).work <= TRIAL_WORK + affordable or nodes.work < 2 * PROBATION * tree.work
    saving = _rate(total(CONFLICT_BITES)) * tree.work / (conflicts.work + 1)
    share = min(PROBATION / 2 + CONFLICT_BITE * max(saving - LUCK, 0), MOST_CONFLICT_SHARE)
    inherits = conflicts.work <= TRIAL_WORK + 1.5 * share * tree.work
    return Effort(rows, pays(total(CLIQUES), CLIQUE_USE), pays(total(PROOFS), PROOF_USE), share, inherits)


def _rate(tally: Tally) -> float:
    return (tally.found + 1) / (tally.calls + 1)
