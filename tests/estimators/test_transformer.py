import numpy as np
import pandas as pd
import pytest
from scipy import linalg, sparse, stats
from scipy.spatial.distance import cdist
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import dec_regress as dr

RNG = np.random.default_rng(0)
X = RNG.random((150, 2))
ALL = ("density", "diffusion", "denoised")


def circle(n, noise, rng, radius=1.0):
    angles = 2 * np.pi * rng.random(n)
    clean = np.pad(radius * np.column_stack([np.cos(angles), np.sin(angles)]), [(0, 0), (0, 18)])
    return clean + noise * rng.normal(size=clean.shape), clean


@parametrize_with_checks([dr.GeometricTransformer(output=ALL)])
def test_it_is_a_scikit_learn_transformer(estimator, check):
    check(estimator)


def test_the_outputs_are_those_of_the_heat_kernel():
    model = dr.GeometricTransformer(k=6, output=ALL, n_components=3, t=1.5).fit(X)
    L = dr.HodgeLaplacian(model.structure_, 0).toarray()[np.ix_(model.vertices_, model.vertices_)]
    t, (values, vectors) = 1.5 / L.diagonal().mean(), linalg.eigh(L)
    _, diffusion, denoised = np.split(model.transform(X), [1, 4], axis=1)
    assert denoised == pytest.approx(linalg.expm(-t * L) @ X)
    expected = np.sqrt(150) * vectors[:, 1:4] * np.exp(-t * values[1:4])
    assert abs(diffusion) == pytest.approx(abs(expected), abs=1e-5)


def test_denoising_brings_old_and_new_rows_nearer_to_the_truth():
    noisy, clean = circle(600, 0.05, np.random.default_rng(0))
    denoised = dr.GeometricTransformer(output="denoised").fit(noisy[:500]).transform(noisy)
    for rows in (slice(500), slice(500, None)):
        assert np.std((denoised - clean)[rows]) < 0.6 * np.std((noisy - clean)[rows])


def test_the_density_follows_the_true_one_at_new_rows_too():
    points = np.random.default_rng(0).normal(size=(700, 2))
    density = dr.GeometricTransformer(output="density").fit(points[:500]).transform(points)[:, 0]
    assert density[:500].mean() == pytest.approx(1)
    assert stats.spearmanr(density[500:], -(points[500:] ** 2).sum(axis=1))[0] > 0.85


def test_copies_of_a_row_raise_the_density_of_a_regressor():
    rows = np.append(np.arange(150), [0] * 40)
    model = dr.GeometricRegressor(6, trend=None, learned_metric=None, correction=None)
    plain = model.fit(X, X[:, 0]).density()
    assert model.fit(X[rows], X[rows, 0]).density()[0] > 1.5 * plain[0]


@pytest.mark.parametrize("as_text", [False, True])
def test_a_response_makes_its_boundary_the_first_coordinate(as_text):
    side = X[:, 1] > 0.5
    y = np.where(side, "north", "south") if as_text else 1.0 * side
    model, wide = dr.GeometricTransformer(k=7, output="diffusion", n_components=1), X * [1.6, 1]
    with_y, without = model.fit_transform(wide, y), model.fit_transform(wide)
    assert abs(np.corrcoef(with_y[:, 0], side)[0, 1]) > 0.9
    assert abs(np.corrcoef(without[:, 0], side)[0, 1]) < 0.5
    assert not hasattr(model, "result_")
    with pytest.raises(ValueError, match="Without y"):
        model.summary()


def test_in_a_pipeline_it_lets_a_linear_model_separate_two_rings():
    rng = np.random.default_rng(0)
    rings = np.vstack([circle(120, 0.02, rng, radius)[0] for radius in (1, 2.5)])
    pipeline = make_pipeline(dr.GeometricTransformer(k=6, output="diffusion"), LogisticRegression())
    assert cross_val_score(pipeline, rings, np.arange(240) // 120, cv=2).min() > 0.95


def test_order_units_and_form_of_the_table_change_nothing():
    model, order = dr.GeometricTransformer(n_components=3), RNG.permutation(150)
    expected = pytest.approx(model.fit_transform(X), abs=1e-5)
    assert model.fit(1e6 * X[order] + 5).transform(1e6 * X + 5) == expected
    assert model.fit_transform(sparse.csr_array(X)) == expected
    assert model.set_params(metric="precomputed").fit_transform(cdist(X, X)) == expected


def test_columns_are_named_in_the_order_asked_for():
    table = pd.DataFrame(X, columns=["a", "b"], index=np.arange(150) + 7)
    model = dr.GeometricTransformer(output=ALL[::-1], n_components=1).set_output(transform="pandas")
    found = model.fit_transform(table)
    assert list(found) == ["denoised_a", "denoised_b", "diffusion0", "density"]
    assert found.index.equals(table.index)


def test_more_components_than_coordinates_and_far_rows_stay_finite():
    clusters = X + 100 * (np.arange(150) % 5)[:, None]
    model = dr.GeometricTransformer(k=4, n_components=2).fit(clusters)
    fitted, far = model.transform(clusters), model.transform([[1e9, -1e9]])
    assert fitted.shape == (150, 3)
    assert ((fitted.min(axis=0) <= far) & (far <= fitted.max(axis=0))).all()


def test_times_join_the_visits_of_a_subject():
    clusters, visits = X + 100 * (np.arange(150) % 2)[:, None], np.arange(150)
    model = dr.GeometricTransformer().fit(clusters, groups=visits // 2, times=visits % 2)
    assert model.structure_.complex.betti_number(0) == 1
    assert np.isfinite(model.transform(clusters)).all()


@pytest.mark.parametrize(
    "options", [{"output": "pca"}, {"output": []}, {"n_components": 150}, {"t": -1}, {"flow": 1}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises((ValueError, TypeError), match=f"{next(iter(options))} must be"):
        dr.GeometricTransformer(**options).fit(X)
