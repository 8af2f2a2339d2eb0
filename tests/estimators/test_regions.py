import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

import dec_regress as dr
from dec_regress.estimators.regions._basins import basins

RNG = np.random.default_rng(0)
X, NOISE = RNG.random((400, 2)), RNG.normal(size=400)
EAST = X[:, 0] > 0.5
PURE = {"k": 7, "trend": None, "learned_metric": None, "correction": None}


def fit(y, table=X, *, metric="euclidean", **options):
    return dr.GeometricRegressor(metric=metric, **PURE).fit(table, y, **options)


@pytest.fixture(scope="module")
def step():
    return fit(EAST + 0.2 * NOISE, pd.DataFrame(X, columns=["east", "north"]))


@pytest.mark.parametrize("seed", range(10))
def test_summits_and_their_persistence_are_those_of_flooding(seed):
    rng = np.random.default_rng(seed)
    height, edges = rng.random(40), rng.integers(40, size=(45, 2))
    edges, expected = edges[edges[:, 0] != edges[:, 1]], {}
    for level in np.sort(height):
        dry = edges[(height[edges] >= level).all(axis=1)]
        island = connected_components(sparse.coo_array((dry[:, 0] + 1, dry.T), (40, 40)), False)[1]
        for v in np.flatnonzero(height >= level):
            if height[island == island[v]].max() > height[v]:
                expected[v] = height[v] - level
    top, persistence = basins(edges, height, 0.2)
    assert set(top) == {v for v in range(40) if expected.get(v, np.inf) > 0.2}
    assert persistence == pytest.approx([expected.get(v, np.inf) for v in top])
    assert (height[top] >= height).all()


def test_a_lesser_peak_joins_the_basin_beyond_its_highest_pass():
    path = np.column_stack([np.arange(6), np.arange(1, 7)])
    top, _ = basins(path, np.array([9, 0, 3, 2, 6, 5, 4.0]), 1.5)
    assert top.tolist() == [0, 0, 4, 4, 4, 4, 4]


@pytest.mark.parametrize("seed", range(6))
def test_noise_makes_no_regions_even_with_heavy_tails(seed):
    regions = fit(np.random.default_rng(seed).standard_t(3 if seed % 2 else 1000, 400)).regions()
    assert len(regions) == 0
    assert (regions.labels == -1).all()
    assert "No regions" in repr(regions)
    assert regions.to_frame().empty


def test_a_constant_response_makes_none():
    assert len(fit(np.full(60, 3.7), X[:60]).regions()) == 0


def test_a_step_makes_two_regions_set_apart_by_its_column(step):
    high, low = regions = step.regions()
    assert (high.kind, low.kind) == ("high", "low")
    assert np.mean((regions.labels == 0) == EAST) > 0.98
    inside = regions.labels == 0
    assert (high.size, high.mean) == pytest.approx(
        (inside.sum(), (EAST + 0.2 * NOISE)[inside].mean())
    )
    assert high.extreme == step.fitted_values_[high.row] == step.fitted_values_.max()
    (marker,) = high.features
    means = X[inside, 0].mean(), X[~inside, 0].mean()
    assert (marker.inside, marker.outside) == pytest.approx(means)
    assert marker.effect == pytest.approx((means[0] - means[1]) / X[:, 0].std())
    assert regions.to_frame()["features"].tolist() == ["east ↑", "east ↓"]


def test_two_peaks_make_two_high_regions_on_a_low_one():
    centres = np.array([[0.3, 0.3], [0.7, 0.7]])
    model = fit(np.exp(-(cdist(X, centres) ** 2) / 0.02) @ [1.0, 0.8] + 0.15 * NOISE)
    regions = model.regions()
    assert [region.kind for region in regions] == ["high", "high", "low"]
    assert X[[regions[0].row, regions[1].row]] == pytest.approx(centres, abs=0.1)
    assert len(model.regions(threshold=regions[1].persistence)) == 2
    assert len(model.regions(threshold=5)) == 0


def test_regions_do_not_depend_on_order_or_units(step):
    order = np.random.default_rng(1).permutation(400)
    regions = fit(1e-6 * (EAST + 0.2 * NOISE)[order] + 1, 1e5 * X[order]).regions()
    assert np.array_equal(regions.labels, step.regions().labels[order])


def test_separate_flat_clusters_are_one_region_each():
    cluster = np.arange(400) % 3
    regions = fit(cluster**2 + 0.2 * NOISE, X + 10 * cluster[:, None]).regions()
    assert np.array_equal(regions.labels, 2 - cluster)
    assert [region.kind for region in regions] == ["high", "low", "low"]


def test_unlabelled_rows_and_copies_get_a_region_and_weightless_ones_none():
    rows = np.append(np.arange(400), [0] * 5)
    y = np.where(rows % 5 == 1, np.nan, (EAST + 0.1 * NOISE)[rows])
    regions = fit(y, X[rows], sample_weight=rows != 2).regions()
    assert np.flatnonzero(regions.labels < 0).tolist() == [2]
    assert sum(region.size for region in regions) == 404
    assert regions[0].mean == pytest.approx(np.nanmean(y[regions.labels == 0]))


def test_each_of_several_responses_has_its_own_regions():
    model = fit(np.column_stack([EAST + 0.1 * NOISE, 50 * (X[:, 1] > 0.5) + 5 * NOISE[::-1]]))
    assert model.regions()[0].features[0].name == "x0"
    assert model.regions(1)[0].features[0].name == "x1"
    assert model.regions(1)[0].mean == pytest.approx(50, abs=3)


def test_classes_have_regions_where_they_are_the_most_probable():
    band = (4 * X[:, 0]).astype(int)
    labels = np.array(["a", "b", "a", "c"])[band]
    model = dr.GeometricClassifier(**PURE).fit(X, labels)
    regions = model.regions()
    assert [region.response for region in regions] == ["a", "a", "b", "c"]
    assert min(region.mean for region in regions) > 0.85
    assert [region.kind for region in model.regions("c")] == ["high", "low"]


def test_a_wide_sparse_table_of_counts_is_described_by_proportions():
    counts = sparse.lil_array((400, 200_000))
    counts[:, [5, 70_000, 9]] = np.column_stack([100 * X[:, 0], 100 - 100 * X[:, 0], 9 * X[:, 1]])
    names = [f"taxon {j}" for j in range(200_000)]
    regions = fit(EAST + 0.1 * NOISE, counts.tocsr(), metric="hellinger").regions(features=names)
    assert {marker.name for marker in regions[0].features} == {"taxon 5", "taxon 70000"}
    assert all(0 < marker.inside < 1 for marker in regions[0].features)


def test_distances_are_described_by_a_table_that_is_passed_in():
    model = fit(EAST + 0.1 * NOISE, cdist(X, X), metric="precomputed")
    assert model.regions()[0].features == ()
    table = pd.DataFrame({"other": NOISE, "side": EAST})
    assert [marker.name for marker in model.regions(features=table)[0].features] == ["side"]


@pytest.mark.parametrize(
    "options",
    [
        {"response": 1},
        {"threshold": -1},
        {"n_features": 0.5},
        {"features": ["a"]},
        {"features": X[:9]},
    ],
)
def test_a_bad_option_is_named(step, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        step.regions(**options)
