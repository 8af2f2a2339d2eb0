import numpy as np
import pytest
from scipy import sparse

import dec_regress as dr

FILTERS = [dr.TikhonovFilter(), dr.TikhonovFilter(2), dr.HeatFilter(), dr.HeatFilter(4)]


def fixed(**options):
    return dr.VertexEdgeScheme(max_passes=0, average=False, **options)


def hat_matrix(g, record):
    values, vectors = np.linalg.eigh(g.stiffness(0).toarray())
    return vectors * record.filter.response(record.eta * np.maximum(values, 0)) @ vectors.T


@pytest.mark.parametrize("f", FILTERS, ids=repr)
def test_both_smoothers_apply_the_filter_that_they_report_and_agree(problem, f):
    g, y = problem
    smoothers = dr.ChebyshevSmoother(filters=[f]), dr.EigenSmoother(filters=[f], grid_size=60)
    series, exact = (fixed(smoother=smoother).run(g, y) for smoother in smoothers)
    for result, tolerance in ((series, 3e-3), (exact, 1e-9)):
        expected = hat_matrix(g, result.history[0]) @ y.values
        np.testing.assert_allclose(result.estimate.values, expected, atol=tolerance)
    assert series.score == pytest.approx(exact.score, rel=0.02)


def test_counted_degrees_of_freedom_are_the_trace_on_a_fixed_geometry(problem):
    g, y = problem
    record = fixed(selection=dr.PerturbedGCV(copies=200)).run(g, y).history[0]
    assert record.degrees_of_freedom == pytest.approx(np.trace(hat_matrix(g, record)), rel=0.05)


def test_plain_gcv_is_the_textbook_formula(problem):
    g, y = problem
    record = fixed(smoother=dr.EigenSmoother(), selection=dr.PlainGCV()).run(g, y).history[0]
    S = hat_matrix(g, record)
    residual = y.values - S @ y.values
    assert record.score == pytest.approx(150 * residual @ residual / (150 - np.trace(S)) ** 2)


def test_counted_degrees_of_freedom_include_what_the_geometry_learned(problem):
    g, y = problem
    smoother = dr.ChebyshevSmoother(filters=[dr.TikhonovFilter()])
    selection = dr.PerturbedGCV(copies=60, step=1e-3)
    scheme = dr.VertexEdgeScheme(max_passes=1, scales=[1], smoother=smoother, selection=selection)
    result = scheme.run(g, y, keep_states=True)
    first, second = result.history
    S, B = hat_matrix(g, first), g.complex.boundary(1).toarray()
    sigma = np.subtract(*np.percentile(abs(B.T @ S @ y.values), [75, 25]))

    def whole_loop(values):
        factors = 1 / (1 + (B.T @ (S @ values) / sigma) ** 2)
        L = g.rescaled({1: factors}).stiffness(0).toarray()
        return np.linalg.solve(np.eye(150) + second.eta * L, values)

    fit = whole_loop(y.values)
    divergence = sum((whole_loop(y.values + 1e-6 * e) - fit) @ e / 1e-6 for e in np.eye(150))
    assert second.degrees_of_freedom == pytest.approx(divergence, rel=0.05)
    assert divergence > 1.1 * np.trace(hat_matrix(result.states[1].structure, second))


def test_plain_gcv_overfits_pure_noise_and_counting_does_not(problem):
    g, y = problem
    plain = dr.PublishedScheme(max_passes=3, smoother=dr.EigenSmoother())
    draws = [y.with_values(draw) for draw in np.random.default_rng(0).normal(size=(4, 150))]
    kept = [
        np.mean([scheme.run(g, draw).estimate.values.std() for draw in draws])
        for scheme in (dr.VertexEdgeScheme(), plain)
    ]
    assert kept[0] < 0.18 < 0.3 < kept[1]


def test_the_grid_of_strengths_grows_until_it_holds_the_best():
    path = dr.SimplicialComplex.from_simplices([[i, i + 1] for i in range(1999)])
    y = np.random.default_rng(0).normal(np.sin(np.arange(2000) / 100), 0.5)
    record = fixed().run(dr.RiemannianStructure(path), dr.Chain(path, 0, y)).history[0]
    assert 4 * record.eta > 32**2 / 16
    assert record.eta < record.etas[-1]


def test_eigenpairs_are_kept_until_they_explain_enough(problem):
    g, y = problem
    smoother = dr.EigenSmoother(n_eigenpairs=200, explained=0.8)
    estimate = fixed(smoother=smoother, selection=dr.PlainGCV()).run(g, y).estimate.values
    values, vectors = np.linalg.eigh(g.stiffness(0).toarray())
    shares = np.cumsum(1 / values[1:]) / np.sum(1 / values[1:])
    used = np.count_nonzero(abs(vectors.T @ estimate) > 1e-10)
    assert used == max(50, 2 + np.count_nonzero(shares < 0.8)) < 150


def test_cross_validation_scores_the_held_out_values(problem, step, on_nerve):
    folds = []
    for test in np.split(np.arange(150), 3):
        train = np.setdiff1d(np.arange(150), test)
        nearest = dr.NeighborSearch(step.X[train]).query(1, step.X[test]).nearest()[0].ravel()
        g, chain = on_nerve(step.X[train], step.y[train])
        readout = sparse.eye_array(100, format="csr")[nearest]
        folds.append(dr.Fold(structure=g, chain=chain, readout=readout, targets=step.y[test]))
    result = dr.VertexEdgeScheme(average=False).run(*problem, selection=dr.CrossValidation(folds))
    assert result.history[-1].score == pytest.approx(
        np.mean((result.held_out.ravel() - step.y) ** 2)
    )
    assert 0.8 * 0.2**2 < result.score < result.history.baseline_score / 2


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: dr.PerturbedGCV(copies=0), "at least 1 copy"),
        (lambda: dr.CrossValidation([]), "at least one fold"),
        (lambda: dr.ChebyshevSmoother(filters=[]), "at least one filter"),
        (lambda: dr.ChebyshevSmoother(max_terms=2), "max_terms"),
        (lambda: dr.EigenSmoother(grid_size=1), "grid_size"),
        (lambda: dr.EigenSmoother(explained=95), "explained"),
    ],
)
def test_bad_options_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_plain_gcv_asks_for_eigenvalues(problem):
    with pytest.raises(ValueError, match="EigenSmoother"):
        dr.VertexEdgeScheme(selection=dr.PlainGCV()).run(*problem)
