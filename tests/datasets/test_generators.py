import dataclasses
import pickle

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr

from dec_regress.datasets import make_manifold, make_microbiome

SHAPES = ["roll", "torus", "sphere", "annulus", "square"]


@pytest.mark.parametrize("make", [make_manifold, make_microbiome])
def test_a_seed_fixes_the_data(make):
    first, again = make(random_state=3), pickle.loads(pickle.dumps(make(random_state=3)))
    for field in dataclasses.fields(first):
        np.testing.assert_array_equal(getattr(first, field.name), getattr(again, field.name))
    assert not np.array_equal(first.X, make(random_state=4).X)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_embedding_keeps_distances(shape):
    data = make_manifold(shape, n_samples=60, feature_noise=0)
    np.testing.assert_allclose(pdist(data.X), pdist(data.surface))


def test_surfaces_satisfy_their_equations():
    np.testing.assert_allclose(np.linalg.norm(make_manifold("sphere").surface, axis=1), 1)
    x, y, z = make_manifold("torus").surface.T
    np.testing.assert_allclose(np.hypot(np.hypot(x, y) - 2 / 3, z), 1 / 3)
    radii = np.linalg.norm(make_manifold("annulus", n_features=2, feature_noise=0).X, axis=1)
    assert 0.5 <= radii.min() < radii.max() <= 1


@pytest.mark.parametrize("n_features", [3, 200])
def test_noise_has_the_stated_size_in_any_dimension(n_features):
    noisy = make_manifold(n_features=n_features, feature_noise=0.1, noise=0.5)
    clean = make_manifold(n_features=n_features, feature_noise=0)
    assert np.linalg.norm(noisy.X - clean.X) / np.sqrt(1000) == pytest.approx(0.1, rel=0.05)
    assert np.std(noisy.y - noisy.truth) == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize("shape", SHAPES)
def test_only_the_sharp_responses_jump_between_neighbours(shape):
    def largest_jump(response):
        data = make_manifold(shape, response, n_samples=20_000, n_features=3)
        nearest = KDTree(data.surface).query(data.surface, 2)[1][:, 1]
        return np.abs(data.truth - data.truth[nearest]).max()

    assert all(largest_jump(name) < 0.6 for name in ("smooth", "waves", "two_scales", "noise"))
    assert all(largest_jump(name) > 0.9 for name in ("step", "blocks", "mixed"))


def test_counts_have_the_stated_depth():
    X = make_microbiome(depth=300).X
    assert X.dtype.kind == "i" and X.min() == 0
    assert np.median(X.sum(axis=1)) == pytest.approx(300, rel=0.1)
    assert make_microbiome(depth=1).X.sum(axis=1).min() >= 1


def test_hellinger_distances_follow_the_latent_map():
    data = make_microbiome(200)
    roots = np.sqrt(data.X / data.X.sum(axis=1, keepdims=True))
    assert spearmanr(pdist(roots), pdist(data.latent)).statistic > 0.95


def test_risk_jumps_at_the_stated_boundary():
    data = make_microbiome(3000, binary=True)
    gap = data.latent[:, 0] - np.interp(data.latent[:, 1], *data.boundary.T[::-1])
    assert data.y[gap > 0].mean() == pytest.approx(0.9, abs=0.03)
    assert set(data.truth[gap > 0.02]) == {0.9} and set(data.truth[gap < -0.02]) == {0.1}


def test_visits_of_one_subject_are_weekly_and_alike():
    data = make_microbiome(203, visits=5)
    assert np.bincount(data.groups).tolist() == [5] * 40 + [3]
    assert data.times[:6].tolist() == [0, 7, 14, 21, 28, 0]
    steps = np.linalg.norm(np.diff(data.latent, axis=0), axis=1)
    assert 3 * steps[np.diff(data.groups) == 0].mean() < steps[np.diff(data.groups) == 1].mean()
    assert np.linalg.norm(data.latent, axis=1).max() <= 1


@pytest.mark.parametrize(
    ("make", "name", "value"),
    [
        (make_manifold, "shape", "cube"),
        (make_manifold, "response", None),
        (make_manifold, "n_features", 2),
        (make_manifold, "noise", np.nan),
        (make_microbiome, "n_samples", 10.5),
        (make_microbiome, "visits", 0),
        (make_microbiome, "n_features", 3),
    ],
)
def test_a_bad_argument_is_named(make, name, value):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        make(**{name: value})
