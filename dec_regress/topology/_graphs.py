"""Between arrays on simplices and networkx's graphs. networkx is imported on first use."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dec_regress.topology._labels import number_labels
from dec_regress.topology._table import SimplexTable


def read_graph(graph: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return the labels of the nodes, and the sorted edges as positions, without loops."""
    _check_graph(graph)
    labels, positions = number_labels([*graph, *(node for edge in graph.edges() for node in edge)])
    ends = np.sort(positions[len(graph) :].reshape(-1, 2), axis=1)
    return labels, np.unique(ends[ends[:, 0] < ends[:, 1]], axis=0)


def read_nodes(K: SimplexTable, graph: Any, attribute: str) -> np.ndarray:
    """Return an attribute of the nodes for each vertex, NaN where it is missing."""
    _check_graph(graph)
    given = {node: x for node, x in graph.nodes(data=attribute) if x is not None}
    found = np.array(list(given.values()), dtype=float)
    values = np.full((K.n_simplices(0), *found.shape[1:]), np.nan)
    values[[K.index([node]) for node in given]] = found
    return values


def read_edges(
    K: SimplexTable, graph: Any, attribute: str, *, signed: bool, default: float | None = None
) -> np.ndarray | None:
    """Return an attribute summed over the arcs of each edge, or None if no arc has it.

    Arcs that lack it count as the default. Edges without any value get NaN.
    """
    _check_graph(graph)
    arcs = [(u, v, x) for u, v, x in graph.edges(data=attribute) if u != v]
    if all(x is None for _, _, x in arcs):
        return None
    arcs = [(u, v, default if x is None else x) for u, v, x in arcs]
    arcs = [arc for arc in arcs if arc[2] is not None]
    position = {name: i for i, name in enumerate(K.labels.tolist())}
    ends = np.array([(position.get(u, -1), position.get(v, -1)) for u, v, _ in arcs])
    index = K._find(np.sort(ends, axis=1))
    if (index < 0).any():
        raise KeyError(f"The graph's edge {arcs[index.argmin()][:2]} is not in the complex.")
    try:
        found = np.array([x for _, _, x in arcs], dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"The edge attribute {attribute!r} must be numeric: {error}") from None
    if signed and graph.is_directed():
        found[ends[:, 0] > ends[:, 1]] *= -1
    values = np.full((K.n_simplices(1), *found.shape[1:]), np.nan)
    values[index] = 0.0
    np.add.at(values, index, found)
    return values


def write_graph(K: SimplexTable, nodes: Mapping[str, Any], edges: Mapping[str, Any]) -> Any:
    """Return the 1-skeleton as a graph, with arrays on the nodes and edges as attributes."""
    import networkx as nx

    graph = nx.Graph()
    names, ends = K.labels.tolist(), K.labels[K.positions(1)].tolist()
    graph.add_nodes_from(zip(names, _records(nodes, len(names)), strict=True))
    graph.add_edges_from(
        (*edge, record) for edge, record in zip(ends, _records(edges, len(ends)), strict=True)
    )
    return graph


def _records(arrays: Mapping[str, Any], size: int) -> list[dict[str, Any]]:
    columns = {name: np.asarray(values).tolist() for name, values in arrays.items()}
    for name, values in arrays.items():
        if np.shape(values)[:1] != (size,):
            raise ValueError(f"{name!r} needs {size:,} values, but has shape {np.shape(values)}.")
    return [{name: column[i] for name, column in columns.items()} for i in range(size)]


def _check_graph(graph: Any) -> None:
    if not hasattr(graph, "is_directed"):
        raise TypeError(
            f"Expected a networkx graph, not a {type(graph).__name__}. "
            "For a list of edges use SimplicialComplex.from_simplices."
        )
