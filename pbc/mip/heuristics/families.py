"""Heuristics of like cost share an account, kept in the run's tallies because tasks are short and remember nothing."""

from dataclasses import dataclass

from pbc.mip.heuristics import catalogue
from pbc.mip.heuristics.catalogue import Heuristic
from pbc.mip.workspace import Workspace

ROOT_TALLY = "root LP and cuts"
URGENCY = 4.0  # the factor on every share while there is no incumbent
EAGERNESS = 2.0  # and the factor on budgets
DEAR_NODE, MOST_BOOST = 20_000_000, 2  # each time that a node costs this work, the shares are added once more
REWARD = 0.5  # a success is free, and also earns this part of the family's share of the work so far


@dataclass(frozen=True)
class HeuristicFamily:
    name: str
    members: tuple[Heuristic, ...]
    share: float  # of the search's work, once it stops finding solutions
    least_budget: tuple[int, int]  # for one call: fixed, and for each nonzero
    growth: float  # on top of that, a call may take this part of the search's work so far

    @property
    def credit(self) -> str:
        """The tally of the work that is not held against it."""
        return f"heuristics/credit for {self.name}"

    def budget(self, space: Workspace, work: float) -> float:
        return self.least_budget[0] + self.least_budget[1] * int(space.problem.model.matrix.nonzeros) + work

    def due(self, space: Workspace) -> float:
        """The search's work from which on it can pay for what it has spent."""
        spent = sum(space.total(member.tally).work for member in self.members) - space.total(self.credit).work
        return float(spent + self.budget(space, 0) / 20) / (self.share * _boost(space))

    def next_member(self, space: Workspace) -> Heuristic | None:
        """The one that has cost the least for each success."""
        usable = [member for member in self.members if member.applies(space)]
        return min(usable, key=lambda member: price(space, member), default=None)

    def run(self, space: Workspace, member: Heuristic, work: float, forgiven: float = 0.0) -> None:
        """`work` goes on top of the least budget, and the part `forgiven` of what is spent is credited."""
        before, earned = space.meter.work, 0.0
        if not space.has_incumbent:
            forgiven, work = max(forgiven, 1 - 1 / URGENCY), work * EAGERNESS
        improved = member.attempt(space, self.budget(space, work))
        if improved:
            forgiven, earned = 1.0, REWARD * self.share * search_work(space)
        if forgiven:
            space.tally(self.credit, 1, int(forgiven * (space.meter.work - before) + earned), int(improved))


def price(space: Workspace, member: Heuristic) -> float:
    total = space.total(member.tally)
    return float(total.work / (1 + 2 * total.found))


def _boost(space: Workspace) -> float:
    """A tree of dear nodes reaches few leaves by itself, and leaves more to the heuristics."""
    tree = space.total("tree")
    return float(1 + min(tree.work / (tree.calls + 1) / DEAR_NODE, MOST_BOOST)) if space.has_incumbent else 1.0


def search_work(space: Workspace) -> int:
    """Of the root and the tree so far, this task included."""
    return int(space.total(ROOT_TALLY).work + space.total("tree").work + space.meter.work)


ROUNDINGS = HeuristicFamily(
    "roundings", (catalogue.ROUNDING, catalogue.SHIFTING, catalogue.PROPAGATION), 0.006, (500_000, 200), 0.002
)
DIVES = HeuristicFamily("dives", tuple(catalogue.DIVES.values()), 0.02, (1_000_000, 1000), 0.03)
SUB_MIPS = HeuristicFamily(
    "sub-MIPs", (catalogue.RINS, catalogue.RENS, catalogue.MUTATION), 0.04, (8_000_000, 600), 0.06
)
FIRST_SOLUTION = HeuristicFamily(
    "a first solution", (catalogue.LP_JUMP, catalogue.ZERO_OBJECTIVE, catalogue.PUMP), 0.02, (1_000_000, 300), 0.05
)
