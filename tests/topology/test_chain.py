import operator
import pickle
from itertools import permutations

import numpy as np
import pytest

from dec_regress import Chain, SimplicialComplex

CELLS = np.array([np.random.default_rng(seed).permutation(8)[:5] for seed in range(4)])
K = SimplicialComplex.from_simplices(CELLS)
DEGREES = [(p, q) for p in range(4) for q in range(4 - p)]


def random_chain(p, seed=0, columns=()):
    return Chain(K, p, np.random.default_rng([seed, p]).normal(size=(K.n_simplices(p), *columns)))


def sign(order):
    return round(np.linalg.det(np.eye(len(order))[np.argsort(order)]))


def test_a_permuted_simplex_has_the_sign_of_the_permutation():
    c = Chain(SimplicialComplex.from_simplices([[30, 10, 20, 40]]), 3, [5])
    for order in permutations([10, 20, 30, 40]):
        assert c[order] == c[list(order)] == c[np.array(order)] == 5 * sign(order)


def test_chains_are_a_vector_space():
    a, b = random_chain(1), random_chain(1, 1)
    c = np.float64(2) * a - b / 4 + (-a) * 3
    assert np.allclose(c.values, -a.values - b.values / 4)
    assert sum([a, b]) == a + b
    assert a != b


def test_columns_act_as_separate_chains():
    a, b = random_chain(1, columns=[3]), random_chain(1, 1)
    for operation in (Chain.cup, Chain.wedge, Chain.pair, operator.sub):
        separate = [np.asarray(operation(a.with_values(column), b)) for column in a.values.T]
        assert np.allclose(operation(a, b), np.transpose(separate))
    i, j = K.simplices(1)[0]
    assert np.array_equal(a[j, i], -a.values[0])


@pytest.mark.parametrize("p", range(4))
def test_stokes_theorem_holds(p):
    form, chain = random_chain(p), random_chain(p + 1)
    assert form.coboundary().pair(chain) == pytest.approx(form.pair(chain.boundary()))
    assert np.allclose(form.coboundary().coboundary().values, 0)


@pytest.mark.parametrize("product", [Chain.cup, Chain.wedge])
@pytest.mark.parametrize(("p", "q"), DEGREES)
def test_products_obey_the_leibniz_rule(product, p, q):
    a, b = random_chain(p), random_chain(q, 1)
    expected = product(a.coboundary(), b) + (-1) ** p * product(a, b.coboundary())
    assert np.abs(expected.values).max() > 0.1
    assert np.allclose(product(a, b).coboundary().values, expected.values)


def test_the_cup_product_is_associative():
    a, b, c = random_chain(1), random_chain(2), random_chain(1, 1)
    assert np.allclose(a.cup(b).cup(c).values, a.cup(b.cup(c)).values)


@pytest.mark.parametrize(("p", "q"), DEGREES)
def test_the_wedge_is_the_signed_mean_of_the_cup_over_all_orders(p, q):
    a, b = random_chain(p), random_chain(q, 1)

    def mean(*simplex):
        return np.mean([sign(s) * a[s[: p + 1]] * b[s[p:]] for s in permutations(simplex)])

    assert np.allclose(a.wedge(b).values, Chain.from_function(K, p + q, mean).values)
    assert np.allclose(a.wedge(b).values, (-1) ** (p * q) * b.wedge(a).values)


def test_dx_wedge_dy_is_the_signed_area():
    triangle = SimplicialComplex.from_simplices([[0, 1, 2]])
    dx, dy = (Chain(triangle, 0, values).coboundary() for values in ([0, 3, 1], [0, 0, 2]))
    assert dx.wedge(dy)[0, 1, 2] == pytest.approx(3)


def test_nothing_but_the_cup_depends_on_the_labels():
    names = np.array(list("hcafbged"))
    renamed = SimplicialComplex.from_simplices(names[CELLS])

    def moved(c):
        return Chain.from_dict(renamed, {tuple(names[[*s]]): x for s, x in c.to_dict().items()})

    a, b = random_chain(1), random_chain(2)
    assert np.allclose(moved(a).coboundary().values, moved(a.coboundary()).values)
    assert np.allclose(moved(b).boundary().values, moved(b.boundary()).values)
    assert np.allclose(moved(a).wedge(moved(b)).values, moved(a.wedge(b)).values)


def test_missing_values_spread_only_to_what_touches_them():
    path = SimplicialComplex.from_simplices([[0, 1], [1, 2]])
    flow = Chain.from_dict(path, {(1, 0): 2}, default=np.nan)
    assert np.array_equal(flow.boundary().values, [2, np.nan, np.nan], equal_nan=True)
    assert flow.pair(Chain.from_dict(path, {(0, 1): 1})) == -2


def test_a_dict_may_be_empty_or_give_both_orders_if_they_agree():
    edge = SimplicialComplex.from_simplices([[0, 1]])
    assert Chain.from_dict(edge, {}, degree=1).values.tolist() == [0]
    assert Chain.from_dict(edge, {(0, 1): 1, (1, 0): -1}).values.tolist() == [1]
    with pytest.raises(ValueError, match="two orders"):
        Chain.from_dict(edge, {(0, 1): 1, (1, 0): 1})
    with pytest.raises(ValueError, match="one degree"):
        Chain.from_dict(edge, {0: 1, (0, 1): 1})


def test_a_chain_owns_its_values_and_survives_pickling():
    values = np.ones(K.n_simplices(0))
    c = Chain(K, 0, values)
    values[0] = 9
    twin = pickle.loads(pickle.dumps(c))
    assert (twin + c).values.tolist() == [2] * len(values)
    with pytest.raises(ValueError, match="read-only"):
        twin.values[0] = 3


@pytest.mark.parametrize("operation", [operator.add, operator.sub, Chain.pair])
def test_mixing_degrees_or_complexes_says_which(operation):
    with pytest.raises(ValueError, match="degrees: 1 and 2"):
        operation(random_chain(1), random_chain(2))
    with pytest.raises(ValueError, match="different complexes"):
        operation(random_chain(1), Chain(K.skeleton(1), 1, random_chain(1).values))
    with pytest.raises(ValueError, match="columns: 2 and 3"):
        operation(random_chain(1, columns=[2]), random_chain(1, columns=[3]))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda c: c.with_values([1, 2]), ValueError, "for each of .* edges"),
        (lambda c: c.with_values({(0, 1): 1}), TypeError, "from_dict"),
        (lambda c: c[0], KeyError, "2 vertices"),
        (lambda c: c[:2], KeyError, "not a simplex"),
        (lambda c: c * c, TypeError, "cup, wedge or pair"),
        (lambda c: c.values + c, TypeError, "Expected a Chain"),
        (lambda c: c / 0, ZeroDivisionError, "zero"),
        (lambda c: c.boundary().boundary(), ValueError, "no boundary"),
    ],
)
def test_misuse_is_explained(call, error, message):
    with pytest.raises(error, match=message):
        call(random_chain(1))
