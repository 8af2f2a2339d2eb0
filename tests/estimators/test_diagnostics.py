import dataclasses

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.linalg import eigvalsh
from scipy.spatial.distance import cdist, pdist

import dec_regress as dr
from dec_regress.estimators import diagnostics


def sphere(n, dimension, columns=30):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(n, dimension + 1))
    axes = np.linalg.qr(rng.normal(size=(columns, dimension + 1)))[0]
    return points / np.linalg.norm(points, axis=1, keepdims=True) @ axes.T


def numbers(found):
    names = ("intrinsic_dimension", "concentration", "hubness", "largest_hub", "spectral_gap")
    return pytest.approx([getattr(found, name) for name in names], rel=1e-5)


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "manhattan"])
@pytest.mark.parametrize("dimension", [1, 2, 4])
def test_a_sphere_has_its_dimension(dimension, metric):
    found = dr.diagnose(sphere(600, dimension), metric)
    assert found.intrinsic_dimension == pytest.approx(dimension, rel=0.12)
    assert found.verdict == "suitable"


def test_the_numbers_are_those_of_brute_force():
    X = np.random.default_rng(0).normal(size=(120, 6))
    found, D = dr.diagnose(X, k=5), cdist(X, X)
    radii, counts = np.sort(D)[:, 1:11], np.bincount(np.argsort(D)[:, 1:6].ravel(), minlength=120)
    assert 1 / found.intrinsic_dimension == pytest.approx(
        np.log(radii[:, 9:] / radii[:, :9]).mean()
    )
    assert found.concentration == pytest.approx(np.median(radii[:, 4]) / np.median(pdist(X)))
    assert (found.hubness, found.largest_hub) == pytest.approx((stats.skew(counts), counts.max()))
    sets = 1.0 * (radii[:, 4:5] >= D)
    W = (sets / sets.sum(axis=0) ** 2) @ sets.T * (1 - np.eye(120))
    degrees = np.diag(W.sum(axis=1))
    assert found.spectral_gap == pytest.approx(eigvalsh(degrees - W, degrees)[1], rel=1e-4)


def test_noise_in_many_columns_is_unsuitable_and_has_hubs():
    found = dr.diagnose(np.random.default_rng(0).normal(size=(400, 100)))
    assert found.verdict == "unsuitable"
    assert "not local" in found.reasons[0]
    assert "hubs" in repr(found)


def test_separate_groups_are_counted():
    X = sphere(300, 2) + 10 * (np.arange(300) % 3)[:, None]
    found = dr.diagnose(X)
    assert found.n_components == 3
    assert found.spectral_gap > 0.01
    assert any("3 separate groups" in reason for reason in found.reasons)


def test_order_units_copies_and_form_change_nothing():
    X, rng = sphere(700, 2, 5), np.random.default_rng(1)
    found = dr.diagnose(X)
    copies = np.vstack([X, X[[0] * 40]])
    for other in (
        dr.diagnose(1e-9 * rng.permutation(X)[:, ::-1] + 1e-8),
        dr.diagnose(sparse.csr_array(X)),
        dr.diagnose(cdist(copies, copies), "precomputed"),
        last := dr.diagnose(copies),
    ):
        assert numbers(other).expected == numbers(found)
    assert (last.n_samples, last.n_distinct) == (740, 700)


def test_a_function_is_a_metric_too():
    X = sphere(40, 2)
    found = dr.diagnose(X, lambda a, b: abs(a - b).sum())
    assert numbers(found).expected == numbers(dr.diagnose(X, "manhattan"))


def test_of_a_long_table_the_nerve_sees_a_sample_and_the_distances_all(monkeypatch):
    X = sphere(900, 2)
    whole = dr.diagnose(X)
    monkeypatch.setattr(diagnostics, "_EXAMINED", 200)
    found = dr.diagnose(X)
    assert found.concentration == whole.concentration
    assert "among 200 rows" in repr(found)


@pytest.mark.parametrize("X", [sphere(3, 2), sphere(12, 2), np.eye(30)])
def test_tiny_and_equidistant_tables_are_unsuitable_with_finite_numbers(X):
    found = dr.diagnose(X)
    assert found.verdict == "unsuitable"
    assert np.isfinite(dataclasses.astuple(found)[:-2]).all()


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="at least 3 distinct rows"):
        dr.diagnose(np.ones((50, 3)))
    with pytest.raises(ValueError, match="from 1 to 11"):
        dr.diagnose(sphere(12, 2), k=12)
    with pytest.raises(ValueError, match="Sample 1 is empty"):
        dr.diagnose([[1, 2], [0, 0], [3, 1], [1, 1]], "hellinger")
    with pytest.raises(TypeError, match="must be dense"):
        dr.diagnose(sparse.csr_array(1 - np.eye(5)), "precomputed")
