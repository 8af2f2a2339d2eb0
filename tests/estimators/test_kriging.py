import pickle
from dataclasses import astuple

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.spatial.distance import cdist
from sklearn.base import clone

from dec_regress.estimators.kriging import (
    AdaptiveKriging,
    ColumnMetric,
    Covariance,
    KrigingMetric,
    LocalKriging,
    PatchCovering,
    PrincipalMetric,
    ScreenedMetric,
    SetGeometry,
)
from dec_regress.estimators.kriging._likelihood import block_loss
from dec_regress.estimators.kriging._observations import Observations
from dec_regress.estimators.kriging.covering import partition_of_unity
from dec_regress.topology import KNNCovering

MODELS = {
    "exact": LocalKriging(),
    "sets": LocalKriging(metric=ColumnMetric(block_size=40), set_size=40),
    "principal": LocalKriging(metric=PrincipalMetric()),
    "screened": LocalKriging(metric=ScreenedMetric()),
    "adaptive": AdaptiveKriging(),
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def table(n=90, d=3, noise=0.2, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.uniform(size=(n, d))
    return X, np.sin(5 * X[:, 0]) + X[:, -1] + noise * rng.normal(size=n)


def rmse(a, b):
    return np.sqrt(np.mean((a - b) ** 2))


def field(c, A, B):
    r = np.sqrt(cdist(A, B, "sqeuclidean") + 1e-10)
    return c.rough * np.exp(-c.decay * r) + c.smooth * np.exp(-(r**2)) + c.linear * A @ B.T


def errors(c, weights, subjects):
    return np.diag(c.noise / weights) + c.subject * np.equal.outer(subjects, subjects)


def slopes(function, x):
    return np.array([function(x + h) - function(x - h) for h in 1e-5 * np.eye(len(x))]) / 2e-5


@pytest.mark.parametrize(
    ("metric", "d"),
    [(ColumnMetric(), 2), (ColumnMetric(), 5), (PrincipalMetric(), 12), (ScreenedMetric(), 30)],
)
def test_the_loss_is_a_gaussian_density_and_its_gradients_are_exact(metric, d):
    rng = np.random.default_rng(0)
    X = rng.lognormal(size=(40, d))
    data = Observations(rng.normal(size=(40, 2)), rng.uniform(1, 3, 40), np.arange(40) // 3)
    parameters = 0.3 * rng.normal(size=len(metric.prepare(X, *astuple(data))))
    logs = np.log(astuple(Covariance(subject=0.2)))

    def oracle(x):
        c, Z = Covariance(*np.exp(x[:6])), metric.embed(X, x[6:])
        C = 1 + field(c, Z, Z) + errors(c, data.weights, data.subjects)
        return -stats.multivariate_normal(cov=C).logpdf(data.values.T).mean()

    x = np.append(logs, parameters)
    expected = slopes(oracle, x)
    for gram in (metric.gram(X), KrigingMetric.gram(metric, X)):
        inner, pull_back = gram(parameters)
        loss, by_covariance, by_inner = block_loss(Covariance(subject=0.2), inner, data)
        assert loss + 20 * np.log(2 * np.pi) == pytest.approx(oracle(x))
        assert np.append(by_covariance, pull_back(by_inner)) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    "model",
    [LocalKriging(), AdaptiveKriging(geometry=SetGeometry(n_tensors=2, n_barriers=9))],
    ids=["plain", "adaptive"],
)
def test_one_set_is_an_exact_mixture_of_gaussian_processes(model):
    (X, y), new = table(45), table(7, seed=1)[0]
    y += X[:, 1] > 0.5
    weights, subjects = 1.0 + np.arange(45) % 3, np.arange(45) // 3
    model = clone(model).set_params(relearn=False)
    model.fit(X, y, sample_weight=weights, groups=subjects, folds=subjects % 4)
    c, Z = model.covariance_, model.metric_.transform(np.vstack([X, new]))
    charts = [Z, *model.geometry_.stretched(Z, model.directions_[0])]
    sides = model.geometry_.sides(Z, Z[:45], model.directions_[0])
    mean = np.average(y, weights=weights)
    spread = np.average((y - mean) ** 2, weights=weights) ** 0.5
    if isinstance(model, AdaptiveKriging):
        assert model.candidates_[:, 4:].any(axis=0).all()

    def oracle(rows, at):
        known, fits = (y[rows] - mean) / spread, []
        for prior, a, b, _, tensor, is_cut in model.candidates_:
            chart, cuts = charts[int(tensor)], sides.T if is_cut else [0 * Z[:, 0]]
            for s in cuts:
                K = 1 + a * field(c, chart, chart) + 2 * np.outer(s, s)
                C = K[np.ix_(rows, rows)] + b * errors(c, weights[rows], subjects[rows])
                cross = K[np.ix_(at, rows)]
                gain = np.linalg.solve(C, cross.T).T
                share = prior / len(cuts) * stats.multivariate_normal(cov=C).pdf(known)
                fits.append((share, gain @ known, K[at, at] - np.diag(gain @ cross.T)))
        shares, means, variances = map(np.array, zip(*fits, strict=True))
        first = shares @ means / shares.sum()
        second = shares @ (variances + means**2) / shares.sum()
        return mean + spread * first, spread**2 * (second - first**2)

    expected = oracle(np.arange(45), np.arange(45, 52))
    found = model.predict_distribution(new, local=False)
    assert model.predict(new) == pytest.approx(expected[0], abs=1e-5)
    assert found.mean == pytest.approx(expected[0], abs=1e-5)
    assert found.variance == pytest.approx(expected[1], rel=1e-3)
    for fold in range(4):
        hidden, rest = np.flatnonzero(subjects % 4 == fold), np.flatnonzero(subjects % 4 != fold)
        assert model.held_out_[hidden] == pytest.approx(oracle(rest, hidden)[0], abs=1e-5)


def test_leaving_out_each_row_is_holding_out_folds_of_one():
    X, y = table(40, 2)
    model = AdaptiveKriging(relearn=False).fit(X, y + 2 * (X[:, 1] > 0.5), folds=np.arange(40))
    assert model.candidates_[:, 5].any()
    left_out = model.mean_ + model.spread_ * model.left_out_[:, 0]
    assert left_out == pytest.approx(model.held_out_[model.rows_], abs=1e-6)


def test_held_out_values_of_many_sets_ignore_the_responses_of_their_fold():
    (X, y), folds = table(150), np.arange(150) % 5
    metric = ColumnMetric().fit(X, y)
    other = y.copy()
    other[folds == 0] = y[folds == 0][::-1]
    first, second = (
        LocalKriging(set_size=40, relearn=False)
        .fit(X, each, folds=folds, fitted_metric=metric)
        .held_out_
        for each in (y, other)
    )
    assert first[folds == 0] == pytest.approx(second[folds == 0], abs=1e-7)
    assert rmse(first[folds == 1], second[folds == 1]) > 0.01


@pytest.mark.parametrize(("metric", "d"), [(ColumnMetric(), 40), (ScreenedMetric(), 300)])
def test_held_out_values_of_a_small_table_find_no_signal_in_noise(metric, d):
    rng, folds = np.random.default_rng(0), np.arange(60) % 5
    X, y = rng.normal(size=(60, d)), rng.normal(size=60)
    anew, reused = (
        rmse(LocalKriging(metric=metric, relearn=each).fit(X, y, folds=folds).held_out_, y)
        for each in (None, False)
    )
    assert reused < 0.95 * y.std() < anew


def test_optimism_is_owned_unless_the_metric_is_learned_anew():
    (X, y), folds = table(150), np.arange(150) % 5
    reused, anew = (LocalKriging(relearn=each).fit(X, y, folds=folds) for each in (None, True))
    assert reused.optimism_ == pytest.approx(2 * (3 + 3 * 3 + 6) / 150)
    assert anew.optimism_ == 0


@pytest.mark.parametrize("kind", [LocalKriging, AdaptiveKriging])
def test_degrees_of_freedom_are_the_divergence_of_the_fit(kind):
    X, y = table(60, 2)
    model = kind(set_size=36).fit(X, y + (X[:, 1] > 0.5))
    model.candidates_[:, 3] = 0.2 * model.candidates_[:, 1]
    model._solve(model.metric_.transform(X), None)
    values = model.values_.copy()

    def fitted(change):
        model.values_ = values + change[:, None]
        model._solve(model.metric_.transform(X), None)
        return model.fitted_values_[model.rows_] / model.spread_

    expected = model.degrees_of_freedom_
    assert np.trace(slopes(fitted, np.zeros(60))) == pytest.approx(expected, rel=1e-4)


def test_many_sets_come_close_to_one():
    (X, y), new = table(500, 2), table(200, 2, seed=1)[0]
    whole = LocalKriging().fit(X, y)
    parts = LocalKriging(set_size=128).fit(X, y, fitted_metric=whole.metric_)
    assert len(parts.centres_) > 10
    assert rmse(parts.predict(new), whole.predict(new)) < 0.03
    assert parts.fitted_values_ == pytest.approx(parts.predict(X))


@pytest.mark.parametrize("d", [1, 2, 50])
def test_patches_cover_every_point_and_stay_small(d):
    X = np.random.default_rng(0).standard_t(3, size=(700, d))
    covering = PatchCovering(X, 40)
    assert 1 <= covering.multiplicity.min() <= covering.multiplicity.max() <= 4
    assert covering.incidence.sum(axis=1).max() <= 80


def test_the_partition_of_unity_sums_to_one_and_has_no_jump():
    centres = np.random.default_rng(0).uniform(size=(20, 2))
    unity = partition_of_unity(centres, np.linspace([-1, 0], [2, 1], 20_000), 3).toarray()
    assert unity.min() >= 0
    assert unity.sum(axis=0) == pytest.approx(1)
    assert abs(np.diff(unity)).max() < 0.05


@each_model
def test_units_and_order_do_not_matter(model):
    (X, y), new = table(), table(20, seed=1)[0]
    X[:, 1] = X[:, 1].round(1)
    rows = np.random.default_rng(0).permutation(len(y))

    def moved(A):
        return (A * [1e6, -1e-4, 3] + [5, 0, 100])[:, [2, 0, 1]]

    expected = clone(model).fit(X, y).predict(new)
    found = clone(model).fit(moved(X)[rows], 7 - 1e5 * y[rows]).predict(moved(new))
    assert (7 - found) / 1e5 == pytest.approx(expected, abs=1e-4)


AWKWARD = {
    "one row": lambda X, y: (X[:1], y[:1]),
    "two rows": lambda X, y: (X[:2], y[:2]),
    "five rows": lambda X, y: (X[:5], y[:5]),
    "constant columns": lambda X, y: (0 * X + 0.1, y),
    "ties": lambda X, y: (X.round(), y),
    "classes": lambda X, y: (X.round(), 1.0 * (y > 0.5)),
    "copies": lambda X, y: (np.tile(X[:30], (3, 1)), np.tile(y[:30], 3)),
    "no noise": lambda X, y: (X, X[:, 0]),
    "an outlier": lambda X, y: (np.vstack([X[1:], [1e12, 0, 0]]), y),
    "huge": lambda X, y: (1e100 * X, 1e100 * y),
    "sparse": lambda X, y: (sparse.csr_array(X * (X > 0.5)), y),
}


@each_model
@pytest.mark.parametrize("change", AWKWARD.values(), ids=AWKWARD)
def test_awkward_tables_fit_no_worse_than_their_mean(model, change):
    X, y = change(*table())
    model = clone(model).set_params(relearn=len(y) < 9).fit(X, y, folds=np.arange(len(y)) % 5)
    found = model.predict_distribution(table(9, seed=1)[0])
    assert np.isfinite([*model.held_out_, *found.mean, *found.variance, *found.noise]).all()
    assert rmse(model.fitted_values_, y) <= 1.02 * y.std() + 1e-12


@each_model
def test_constant_columns_and_responses_change_nothing(model):
    X, y = table()
    expected = clone(model).fit(X, y).fitted_values_
    both = clone(model).fit(np.insert(X, 1, 0.3, axis=1), np.column_stack([y, 0 * y + 0.1]))
    assert both.fitted_values_[:, 0] == pytest.approx(expected, abs=1e-4)
    assert both.fitted_values_[:, 1] == pytest.approx(0.1)
    assert clone(model).fit(X, 0 * y + 0.1).predict(X) == pytest.approx(0.1)


def test_a_weight_counts_as_copies_of_the_row():
    (X, y), counts = table(40), np.arange(40) % 3
    metric = ColumnMetric().fit(X, y)
    weighted = LocalKriging().fit(X, y, sample_weight=counts, fitted_metric=metric)
    copied = LocalKriging().fit(X.repeat(counts, 0), y.repeat(counts), fitted_metric=metric)
    assert weighted.fitted_values_ == pytest.approx(copied.predict(X), abs=1e-5)


def test_what_sets_subjects_apart_is_not_taken_for_a_field():
    rng = np.random.default_rng(0)
    subjects = np.arange(240) // 6
    X = rng.normal(size=(40, 4))[subjects] + 0.05 * rng.normal(size=(240, 4))
    y = rng.normal(size=40)[subjects] + 0.3 * rng.normal(size=240)
    covariance = ColumnMetric().fit(X, y, groups=subjects).covariance_
    assert covariance.subject > 0.5
    assert covariance.noise == pytest.approx(0.09 / y.var(), rel=0.3)


def test_the_tensor_stretches_along_stripes():
    X = np.random.default_rng(0).uniform(size=(700, 2))
    y = np.sin(20 * X @ [0.8, 0.6])
    model = LocalKriging().fit(X[:200], y[:200] + 0.2 * np.random.default_rng(1).normal(size=200))
    centre, along, across = model.metric_.transform([[0.5, 0.5], [0.62, 0.34], [0.66, 0.62]])
    assert np.linalg.norm(across - centre) > 10 * np.linalg.norm(along - centre)
    assert rmse(model.predict(X[200:]), y[200:]) < 0.12


def test_the_warp_straightens_a_skewed_column():
    x = np.random.default_rng(0).uniform(size=150)
    Z = ColumnMetric().fit(X := np.exp(12 * x[:, None]), np.sin(15 * x)).transform(X)
    assert np.corrcoef(Z[:, 0], x)[0, 1] > 0.98


def test_principal_axes_find_a_faint_peak_under_a_large_baseline():
    rng, t = np.random.default_rng(0), np.linspace(0, 1, 60)
    y, baselines = rng.normal(size=250), rng.normal(size=(250, 3)) @ [t**0, t, t**2]
    X = baselines + 0.02 * np.outer(y, np.exp(-200 * (t - 0.5) ** 2))
    X += 1e-3 * rng.normal(size=X.shape)
    assert rmse(LocalKriging().fit(X[:150], y[:150]).predict(X[150:]), y[150:]) < 0.1


def test_close_rows_show_detail_that_a_sparse_sample_takes_for_noise():
    rng = np.random.default_rng(0)
    x = rng.uniform(size=(4000, 1))
    y = np.sin(400 * x[:, 0]) + 0.3 * rng.normal(size=4000)
    noise = ColumnMetric(max_rows=60).fit(x, y).covariance_.noise * y.var()
    assert noise == pytest.approx(0.09, rel=0.3)


def test_amplitudes_of_their_own_denoise_a_step_better():
    X = table(600, 2)[0]
    truth = 1.0 * (np.linalg.norm(X - 0.5, axis=1) > 0.2)
    y = truth + 0.2 * np.random.default_rng(1).normal(size=600)
    stationary = LocalKriging().fit(X, y)
    adaptive = AdaptiveKriging().fit(X, y, fitted_metric=stationary.metric_)
    assert rmse(adaptive.fitted_values_, truth) < 0.9 * rmse(stationary.fitted_values_, truth)


def test_prediction_intervals_cover_where_noise_is_low_and_where_it_is_high():
    rng = np.random.default_rng(0)
    X = rng.uniform(size=(2500, 2))
    y = np.sin(5 * X[:, 0]) + np.where(X[:, 1] > 0.5, 0.4, 0.15) * rng.normal(size=2500)
    found = LocalKriging().fit(X[:500], y[:500]).predict_distribution(X[500:])
    covered = abs(y[500:] - found.mean) < 1.645 * np.sqrt(found.variance + found.noise)
    high = X[500:, 1] > 0.5
    assert 0.83 < covered[high].mean() < 0.95
    assert 0.87 < covered[~high].mean() < 0.97
    assert found.noise[high].mean() > 2 * found.noise[~high].mean()


def test_a_subclass_brings_its_own_covering():
    class OnNeighbors(LocalKriging):
        def build_covering(self, points):
            return KNNCovering(points, k=25)

    (X, y), (new, truth) = table(120, 2), table(50, 2, noise=0, seed=1)
    assert rmse(OnNeighbors().fit(X, y).predict(new), truth) < 0.15


@each_model
def test_a_fit_survives_pickling(model):
    X, y = table(50)
    model = clone(model).fit(X, y)
    assert np.array_equal(pickle.loads(pickle.dumps(model)).predict(X), model.predict(X))


def test_bad_input_is_named():
    X, y = table(20)
    for name, bad in {"sample_weight": -1 + 0 * y, "groups": [1, 2], "folds": [None] * 20}.items():
        with pytest.raises(ValueError, match=name):
            LocalKriging().fit(X, y, **{name: bad})
    with pytest.raises(ValueError, match="y must"):
        LocalKriging().fit(X, y * np.nan)
    with pytest.raises(ValueError, match="set_size"):
        LocalKriging(set_size=0).fit(X, y)
    with pytest.raises(ValueError, match="expecting 3 features"):
        LocalKriging().fit(X, y).predict(X[:, :2])
