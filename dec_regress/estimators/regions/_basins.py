"""The basins of the maxima of a function on a graph, simplified by persistence."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components


def basins(
    edges: np.ndarray, height: np.ndarray, threshold: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the summit of each vertex's basin, and that summit's persistence.

    A maximum that rises no more than the threshold above its highest saddle joins the basin
    beyond the saddle. The top of a component has no saddle, and its persistence is infinite.
    """
    try:
        from gudhi import SimplexTree
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "Regions need gudhi. Try 'pip install gudhi'; on ARM, build it from its source.",
            name="gudhi",
        ) from error

    # Vertices are renumbered from the highest down, which breaks ties and is the filtration.
    n, order = len(height), np.argsort(-height, kind="stable")
    place = np.argsort(order)
    ends = place[edges]
    upper, lower = ends.min(axis=1), ends.max(axis=1)
    uphill = np.arange(n)
    np.minimum.at(uphill, lower, upper)
    summit = _roots(uphill)
    # Only summits and the saddles between them matter, and they are few beside the edges.
    crossing = summit[upper] != summit[lower]
    sides = np.sort([summit[upper[crossing]], summit[lower[crossing]]], axis=0)
    saddles = np.argsort(lower[crossing], kind="stable")
    saddles = saddles[np.unique((n * sides[0] + sides[1])[saddles], return_index=True)[1]]
    tree, summits = SimplexTree(), np.unique(summit)
    tree.insert_batch(summits[None].astype(np.int32), summits.astype(float))
    if len(saddles):
        tree.insert_batch(
            sides[:, saddles].astype(np.int32), lower[crossing][saddles].astype(float)
        )
    tree.compute_persistence(min_persistence=-1, persistence_dim_max=not len(saddles))
    persistence, joins = np.full(n, np.inf), [np.column_stack([np.arange(n), summit])]
    for born, died in tree.persistence_pairs():
        if len(died) == 2:
            level = int(tree.filtration(died))
            persistence[born[0]] = height[order[born[0]]] - height[order[level]]
            if persistence[born[0]] <= threshold:
                joins.append(np.array([died]))
    tails, heads = np.concatenate(joins).T
    graph = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(n, n))
    basin = connected_components(graph, directed=False)[1]
    top = np.unique(basin, return_index=True)[1][basin][place]
    return order[top], persistence[top]


def _roots(parent: np.ndarray) -> np.ndarray:
    while (parent[parent] != parent).any():
        parent = parent[parent]
    return parent
