import copy
import gc
import pickle
import sys
import weakref

import gudhi
import pytest

from dec_regress import SimplicialComplex

ITERATORS = {
    "get_simplices": ((), 7),
    "get_filtration": ((), 7),
    "get_skeleton": ((1,), 6),
    "get_boundaries": (([0, 1, 2],), 3),
}
COPIES = {
    "itself": lambda tree: tree,
    "copy": lambda tree: tree.copy(),
    "deepcopy": copy.deepcopy,
    "pickle": lambda tree: pickle.loads(pickle.dumps(tree)),
}


@pytest.mark.parametrize("duplicate", COPIES)
@pytest.mark.parametrize("method", ITERATORS)
def test_the_tree_of_a_temporary_complex_lasts_as_long_as_its_iterator(method, duplicate):
    arguments, count = ITERATORS[method]
    tree = COPIES[duplicate](SimplicialComplex([[0, 1, 2]]).simplex_tree)
    assert isinstance(tree, gudhi.SimplexTree)
    pairs, alive = getattr(tree, method)(*arguments), weakref.ref(tree)
    del tree
    gc.collect(0)
    assert alive() is not None
    assert len(list(pairs)) == count
    assert alive() is None


def test_gudhi_has_no_other_iterator():
    tree = gudhi.SimplexTree()
    tree.insert([0, 1, 2])
    assert isinstance(tree.get_star([0]), list) and isinstance(tree.get_cofaces([0], 1), list)
    getters = {name for name in dir(tree) if name.startswith("get_")}
    assert getters == {*ITERATORS, "get_star", "get_cofaces"}


def test_without_gudhi_the_error_says_what_needs_it_and_what_to_do(monkeypatch):
    monkeypatch.setitem(sys.modules, "gudhi", None)
    monkeypatch.delitem(sys.modules, "dec_regress.topology._lasting_tree", raising=False)
    with pytest.raises(ModuleNotFoundError, match=r"Meshes, .* need gudhi.*pip install gudhi"):
        SimplicialComplex.from_mesh([[0, 1, 2]])
