"""Network design: buy whole modules of capacity on links, so that all demands can be routed."""

import itertools

import numpy as np

import pbc


def network_design(seed, nodes=8, links=16, sources=4, modules=(30, 100), is_directed=False, most_modules=np.inf):
    """Each source sends a commodity of its own to all other nodes. A link's two directions may share its capacity."""
    random = np.random.default_rng(seed)
    places = random.random((nodes, 2))
    lengths = {pair: np.hypot(*(places[pair[0]] - places[pair[1]])) for pair in itertools.combinations(range(nodes), 2)}
    path = list(itertools.pairwise(np.argsort(places[:, 0]).tolist()))
    pairs = list(dict.fromkeys([tuple(sorted(pair)) for pair in path] + sorted(lengths, key=lengths.get)))[:links]
    incidence = np.zeros((nodes, 2 * links))
    for link, pair in enumerate(pairs):
        incidence[pair, 2 * link], incidence[pair, 2 * link + 1] = (1, -1), (-1, 1)
    supplies = -random.integers(0, 12, (sources, nodes)).astype(float)
    supplies[range(sources), range(sources)] -= supplies.sum(axis=1)
    usage = np.kron(np.eye(links), np.eye(2) if is_directed else np.ones((1, 2)))
    arcs, length = len(usage), np.repeat([lengths[pair] for pair in pairs], 1 + is_directed)
    matrix = np.block(
        [
            [np.kron(np.eye(sources), incidence), np.zeros((sources * nodes, arcs * len(modules)))],
            [np.tile(usage, sources), -np.kron([modules], np.eye(arcs))],
        ]
    )
    prices = np.round(np.outer(np.array(modules) ** 0.7, 10 + 100 * length)).ravel()
    integer = np.arange(matrix.shape[1]) >= 2 * links * sources
    return pbc.Model(
        np.r_[np.full(2 * links * sources, 0.25), prices],
        matrix,
        np.r_[supplies.ravel(), np.full(arcs, -np.inf)],
        np.r_[supplies.ravel(), np.zeros(arcs)],
        upper=np.where(integer, most_modules, np.inf),
        integer=integer,
    )
