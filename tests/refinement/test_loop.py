from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from tqdm import tqdm

import dec_regress as dr


class Unchanged(dr.RefinementScheme):
    def refine(self, state):
        return state.initial


def test_refinement_beats_the_fixed_geometry_at_a_step(problem, step, error):
    refined, fixed = (dr.VertexEdgeScheme(max_passes=n).run(*problem) for n in (3, 0))
    assert error(refined, step.truth) < 0.8 * error(fixed, step.truth)
    assert refined.score < fixed.score == refined.history[0].score


def test_each_pass_modulates_the_first_masses_by_the_formula(problem, quick):
    g, y = problem
    states = (
        dr.VertexEdgeScheme(gamma=1.5, patience=None, **quick).run(g, y, keep_states=True).states
    )
    jumps = [abs(g.complex.boundary(1).T @ state.estimate.values) for state in states]
    sigma = np.subtract(*np.percentile(jumps[0], [75, 25]))
    for before, state in zip(jumps, states[1:], strict=False):
        factors = np.maximum((1 + (before / sigma) ** 2) ** -1.5, 1e-6)
        np.testing.assert_allclose(state.structure.mass_diagonal(1), g.mass_diagonal(1) * factors)


def test_a_callback_sees_every_pass(problem):
    seen = []
    result = dr.VertexEdgeScheme().run(*problem, callback=lambda *pair: seen.append(pair))
    assert [(s.step, p.score) for s, p in seen] == [(p.step, p.score) for p in result.history]


@pytest.mark.parametrize("last", [0, 1])
def test_a_callback_can_stop_the_whole_run(problem, last):
    history = dr.VertexEdgeScheme().run(*problem, callback=lambda s, _: s.step == last).history
    assert (len(history), history.stop_reason) == (last + 1, "callback")


@pytest.mark.parametrize(
    ("scheme", "steps", "reason"),
    [
        (dr.VertexEdgeScheme(max_passes=0), [0], "max passes"),
        (dr.VertexEdgeScheme(max_passes=2, patience=None), [0, 1, 2, 1, 2], "max passes"),
        (Unchanged(scales=[1], smoother=dr.EigenSmoother()), [0, 1], "converged"),
    ],
)
def test_a_branch_says_why_it_stopped(problem, scheme, steps, reason):
    history = scheme.run(*problem).history
    assert ([p.step for p in history], history.stop_reason) == (steps, reason)


@pytest.mark.parametrize("patience", [1, 2])
def test_a_scheme_that_does_harm_runs_out_of_patience_and_is_ignored(
    problem, step, quick, patience
):
    class Backwards(dr.RefinementScheme):
        def refine(self, state):
            crosses = state.initial.complex.boundary(1).T @ step.truth != 0
            return state.initial.rescaled({1: np.where(crosses, 10.0 + state.step, 1.0)})

    result = Backwards(patience=patience, **quick).run(*problem)
    assert (len(result.history), result.history.stop_reason) == (patience + 1, "no improvement")
    assert result.state.step == 0


@pytest.mark.parametrize("progress", [True, False, None])
def test_the_progress_bar_shows_when_asked_for(problem, quick, progress, monkeypatch, capsys):
    def undelayed(**options):
        return tqdm(**options | {"delay": 0})

    monkeypatch.setattr("dec_regress.refinement.scheme.tqdm", undelayed)
    dr.VertexEdgeScheme(**quick).run(*problem, progress=progress)
    printed = capsys.readouterr()
    assert (printed.out, "Refining" in printed.err) == ("", bool(progress))


def test_the_seed_decides_the_result(problem):
    a, b, c = (dr.VertexEdgeScheme().run(*problem, random_state=s).estimate for s in (1, 1, 2))
    assert np.array_equal(a.values, b.values)
    assert 0 < np.std(a.values - c.values) < 0.05


def test_without_averaging_the_result_is_the_last_pass(problem):
    result = dr.VertexEdgeScheme(average=False, patience=None).run(*problem, keep_states=True)
    np.testing.assert_allclose(result.estimate.values, result.states[-1].estimate.values)
    assert [record.scale for record in result.history] == [None] + [1.0] * result.state.step


def test_runs_pool_by_their_weights(step, on_nerve, quick):
    runs = [dr.VertexEdgeScheme(**quick).run(*on_nerve(step.X, step.y, k)) for k in (5, 8)]
    weights = np.exp(np.array([run.log_weight for run in runs]) - runs[0].log_weight)
    expected = np.average([run.estimate.values for run in runs], axis=0, weights=weights)
    pooled = dr.RefinementResult.average(runs)
    np.testing.assert_allclose(pooled.estimate.values, expected)
    assert pooled.score == min(run.score for run in runs)


def test_missing_values_are_predicted(problem, step):
    g, y = problem
    hidden = np.arange(150) % 3 == 0
    result = dr.VertexEdgeScheme().run(g, y.with_values(np.where(hidden, np.nan, y.values)))
    assert np.median(abs(result.estimate.values - step.truth)[hidden]) < 0.1


def test_a_value_of_weight_zero_is_as_if_missing(problem, quick):
    (g, y), hidden = problem, np.arange(150) % 5 == 0
    run = partial(dr.VertexEdgeScheme(**quick).run, g)
    missing = run(y.with_values(np.where(hidden, np.nan, y.values)))
    ignored = run(y.with_values(np.where(hidden, 99.0, y.values)), weights=~hidden)
    np.testing.assert_allclose(ignored.estimate.values, missing.estimate.values)


def test_weights_multiply_the_vertex_masses(problem):
    (g, y), w = problem, 1.0 + np.arange(150) % 3
    smoother = dr.EigenSmoother()
    result = dr.VertexEdgeScheme(max_passes=0, average=False, smoother=smoother).run(
        g, y, weights=w
    )
    W, stiffness = np.diag(w / 2), g.stiffness(0).toarray()
    expected = np.linalg.solve(W + result.state.eta * stiffness, W @ y.values)
    np.testing.assert_allclose(result.estimate.values, expected, atol=1e-9)


@pytest.mark.parametrize("combine", ["joint", "geometric", "arithmetic"])
def test_columns_share_one_penalty(problem, step, quick, combine):
    g, y = problem
    both = y.with_values(np.column_stack([step.y, 3 * step.latent[:, 1] + step.y[::-1]]))
    scheme = dr.VertexEdgeScheme(combine=combine, max_passes=1, **quick)
    first, second = scheme.run(g, both, keep_states=True).states
    jumps = abs(first.estimate.coboundary().values)
    if combine == "joint":
        jumps = np.linalg.norm(jumps, axis=1, keepdims=True)
    each = 1 / (1 + (jumps / np.subtract(*np.percentile(jumps, [75, 25], axis=0))) ** 2)
    expected = np.sqrt(each.prod(axis=1)) if combine == "geometric" else each.mean(axis=1)
    np.testing.assert_allclose(second.structure.mass_diagonal(1) / g.mass_diagonal(1), expected)


def test_a_second_view_of_a_boundary_helps_the_first(problem, step):
    g, y = problem
    rng = np.random.default_rng(1)
    faint, clear = rng.normal(step.truth, 0.3), rng.normal(3 * step.truth, 0.1)
    alone = dr.VertexEdgeScheme().run(g, y.with_values(faint)).estimate.values
    joint = dr.VertexEdgeScheme().run(g, y.with_values(np.column_stack([faint, clear])))
    assert np.std(joint.estimate.values[:, 0] - step.truth) < np.std(alone - step.truth)


class Cut(dr.Penalty):
    def factor(self, ratio):
        return 1.0 * (ratio < 3)


@pytest.mark.parametrize("penalty", [dr.CauchyPenalty(), dr.GaussianPenalty(), Cut()], ids=repr)
def test_any_penalty_weakens_the_boundary_and_leaves_every_edge_some_mass(problem, step, penalty):
    g, y = problem
    result = dr.VertexEdgeScheme(penalty=penalty).run(g, y)
    kept = result.structure.mass_diagonal(1) / g.mass_diagonal(1)
    crosses = g.complex.boundary(1).T @ step.truth != 0
    assert 0 < kept.min() <= np.median(kept[crosses]) < 0.2 * np.median(kept[~crosses])


def test_shared_values_are_computed_once_or_once_for_each_fold(problem, step, on_nerve):
    calls = []

    @dataclass(kw_only=True, eq=False, repr=False)
    class Counting(Unchanged):
        def start(self, state):
            state.shared("all", lambda: calls.append("all"))
            state.shared("own", lambda: calls.append(len(state.signal.values)), per_fold=True)
            return state

    g, chain = on_nerve(step.X[:100], step.y[:100])
    fold = dr.Fold(structure=g, chain=chain, readout=np.full((1, 100), 0.01), targets=np.ones(1))
    Counting().run(*problem, selection=dr.CrossValidation([fold]))
    assert calls == ["all", 150, 100]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("gamma", -1),
        ("gamma", np.nan),
        ("penalty", "cauchy"),
        ("scales", []),
        ("scales", 2.0),
        ("scales", [0.0]),
        ("combine", "sum"),
        ("max_passes", 1.5),
        ("patience", 0),
        ("tolerance", "small"),
        ("smoother", dr.HeatFilter()),
        ("selection", "gcv"),
        ("density", "distance"),
    ],
)
def test_a_bad_parameter_is_named(problem, name, value):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        dr.VertexEdgeScheme(**{name: value}).run(*problem)


def test_bad_input_is_explained(problem, step, on_nerve):
    (g, y), run = problem, dr.VertexEdgeScheme().run
    with pytest.raises(TypeError, match="Wrap an array"):
        run(g, y.values)
    with pytest.raises(ValueError, match="lives on"):
        run(g, on_nerve(step.X, step.y, k=3)[1])
    with pytest.raises(ValueError, match="no known value"):
        run(g, y.with_values(np.full(150, np.nan)))
    with pytest.raises(ValueError, match="weights must be finite"):
        run(g, y, weights=-np.ones(150))
    with pytest.raises(ValueError, match="HigherOrderScheme"):
        run(g, y.coboundary())


def test_refine_must_return_a_structure(problem):
    class Careless(dr.RefinementScheme):
        def refine(self, state):
            return state.initial.mass(1)

    with pytest.raises(TypeError, match=r"Careless\.refine must return"):
        Careless().run(*problem)
