import networkx as nx
import numpy as np
import pytest

from dec_regress import Chain, SimplicialComplex, TooLargeError


@pytest.mark.parametrize("seed", range(4))
def test_clique_expansion_fills_the_cliques(seed):
    graph = nx.gnp_random_graph(14, 0.5, seed=seed)
    K = SimplicialComplex.from_networkx(graph, max_dim=3)
    cliques = sorted(map(sorted, nx.enumerate_all_cliques(graph)))
    for p in range(4):
        assert K.simplices(p).tolist() == [each for each in cliques if len(each) == p + 1]
    assert K.n_simplices(4) == 0


def test_the_budget_of_an_expansion_counts_cliques_and_not_degrees():
    with pytest.raises(TooLargeError, match=r"tetrahedra.*max_dim"):
        SimplicialComplex.from_networkx(nx.complete_graph(200), max_dim=3)
    bipartite = nx.complete_bipartite_graph(20, 20)
    assert SimplicialComplex.from_networkx(bipartite, max_dim=3, max_simplices=500).dim == 1


@pytest.mark.parametrize(
    "graph", [nx.les_miserables_graph(), nx.grid_2d_graph(3, 2), nx.empty_graph(3), nx.Graph()]
)
@pytest.mark.parametrize("max_dim", [1, 2])
def test_a_graph_comes_back_with_its_labels_and_weights(graph, max_dim):
    back = SimplicialComplex.from_networkx(graph, max_dim).to_networkx()
    assert nx.to_dict_of_dicts(back) == nx.to_dict_of_dicts(graph)


def test_flows_run_along_arcs_and_weights_add():
    graph = nx.MultiDiGraph()
    graph.add_edges_from([("b", "a"), ("b", "a"), ("a", "b"), ("a", "a")], flow=2, weight=3)
    graph.add_edge("c", "b")
    K = SimplicialComplex.from_networkx(graph)
    flow = Chain.from_networkx(K, graph, "flow")
    assert flow["b", "a"] == 2
    assert np.isnan(flow["b", "c"])
    assert K.edge_weights.tolist() == [9, 1]


def test_chains_come_back_from_a_graph():
    K, rng = SimplicialComplex.from_simplices(["zyx", "xw"]), np.random.default_rng(0)
    height, flow = Chain(K, 0, rng.normal(size=4)), Chain(K, 1, rng.normal(size=(4, 2)))
    graph = K.to_networkx(height=height, flow=flow, weight=[1, 2, 3, 4])
    assert Chain.from_networkx(K, graph, "height") == height
    assert Chain.from_networkx(K, graph, "flow") == flow
    assert graph["z"]["y"]["weight"] == 4


def test_mismatched_graphs_are_explained():
    K = SimplicialComplex.from_simplices([[0, 1], [1, 2]])
    with pytest.raises(KeyError, match="'flow'"):
        Chain.from_networkx(K, nx.path_graph(3), "flow")
    for edge in [(0, 2), (2, 9)]:
        with pytest.raises(KeyError, match="not in the complex"):
            Chain.from_networkx(K, nx.Graph([(*edge, {"flow": 1})]), "flow")
    with pytest.raises(ValueError, match="needs 2 values"):
        K.to_networkx(weight=[1, 2, 3])
    with pytest.raises(TypeError, match="from_simplices"):
        SimplicialComplex.from_networkx([[0, 1]])


def test_a_simplex_tree_keeps_the_labels_and_is_the_users_to_change():
    K = SimplicialComplex.from_simplices([[30, 10, 20], [30, 40], [7]])
    assert K.simplex_tree.find([10, 30])
    assert SimplicialComplex.from_simplex_tree(K.simplex_tree) == K
    K.simplex_tree.insert([7, 10])
    assert K.star(7) == [(7,)]
    assert K.betti_numbers() == (2, 0, 0)


@pytest.mark.parametrize("edge", [[-1, 5], [0, 2**40], "ab"])
def test_labels_that_gudhi_cannot_hold_become_positions(edge):
    assert SimplicialComplex.from_simplices([edge]).simplex_tree.find([0, 1])
