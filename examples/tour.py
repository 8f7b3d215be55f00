"""The shortest tour through random cities. Subtours are forbidden only as they appear, by two callbacks.

python examples/tour.py [CITIES] [WORKERS]
"""

import sys
from itertools import combinations

import numpy as np

import pbc


class Tour:
    """A binary for each pair of cities, and two chosen pairs at each city."""

    def __init__(self, cities: int, seed: int = 0) -> None:
        places = np.random.default_rng(seed).integers(0, 1000, (cities, 2))
        self.cities = cities
        self.first, self.second = np.array(list(combinations(range(cities), 2))).T
        lengths = np.round(np.sqrt(((places[self.first] - places[self.second]) ** 2).sum(axis=1)))
        touches = (np.arange(cities)[:, None] == self.first) | (np.arange(cities)[:, None] == self.second)
        self.model = pbc.Model(lengths, touches, 2, 2, upper=1, integer=True)

    def subtours(self, x: np.ndarray) -> list[tuple[dict[int, float], float, float]]:
        """A row for each group of cities that x leaves too rarely. Stoer and Wagner's minimum cut finds them."""
        links = np.zeros((self.cities, self.cities))
        links[self.first, self.second] = links[self.second, self.first] = x
        groups, rows = np.eye(self.cities, dtype=bool), []
        while len(groups) > 1:
            before, last, weight = self._last_two(links)
            if weight < 2 - 1e-3:
                rows.append(self._row(groups[last]))
            groups[before] |= groups[last]
            links[before] += links[last]
            links[:, before] += links[:, last]
            links[before, before] = 0
            groups, links = np.delete(groups, last, 0), np.delete(np.delete(links, last, 0), last, 1)
        return rows

    @staticmethod
    def _last_two(links: np.ndarray) -> tuple[int, int, float]:
        """Of the groups, taken in the order of their ties to those before; and the ties of the last."""
        before = last = 0
        if links.max() >= 1 - 1e-9 and (links.sum(axis=1) >= 2 - 1e-3).all():  # merging a whole edge hides no cut
            before, last = np.unravel_index(links.argmax(), links.shape)
            if links[last].sum() <= 2 * links[before, last] + 1e-9:
                return int(before), int(last), 2.0
        last, ties, weight = 0, np.zeros(len(links)), 0.0
        for _ in range(len(links) - 1):
            ties += links[last]
            ties[last] = -np.inf
            before, last = last, int(ties.argmax())
            weight = ties[last]
        return before, last, weight

    def _row(self, group: np.ndarray) -> tuple[dict[int, float], float, float]:
        """Within a group there are fewer chosen pairs than cities. The smaller side gives the shorter row."""
        group = group if 2 * group.sum() <= self.cities else ~group
        inside = np.flatnonzero(group[self.first] & group[self.second])
        return dict.fromkeys(inside.tolist(), 1.0), -np.inf, group.sum() - 1

    def order(self, x: np.ndarray) -> list[int]:
        pairs = set(zip(self.first[x > 0.5].tolist(), self.second[x > 0.5].tolist(), strict=True))
        path = [0]
        while pair := next((pair for pair in sorted(pairs) if path[-1] in pair), None):
            pairs.remove(pair)
            path.append(sum(pair) - path[-1])
        return path


if __name__ == "__main__":
    tour = Tour(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
    workers = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    result = pbc.solve(
        tour.model, lazy_callback=tour.subtours, cut_callback=tour.subtours, threads=workers, parallelmode=1, window=4
    )
    print(f"{result.message}: length {result.objective:g}, {result.nodes} nodes, {result.seconds:.1f} s")
    print("fingerprint", result.fingerprint)
    print(*tour.order(result.x))
