import numpy as np
import pytest

import dec_regress as dr


@pytest.mark.parametrize("update", ["recomputed", "cumulative"])
def test_edges_are_updated_with_a_new_sigma_and_a_mean_of_one(problem, update):
    g, y = problem
    scheme = dr.PublishedScheme(edge_update=update, density=dr.DensityFlow(), max_passes=2)
    _, before, after = scheme.run(g, y, keep_states=True).states
    jumps = abs(before.estimate.coboundary().values)
    if update == "recomputed":
        masses = g.complex.overlaps(1, g.weights * after.density)
    else:
        ends = after.density[g.complex.simplices(1)].mean(axis=1)
        masses = before.structure.mass_diagonal(1) * np.sqrt(ends)
    masses = masses / (1 + (jumps / np.subtract(*np.percentile(jumps, [75, 25]))) ** 2)
    masses = np.maximum(masses, 1e-6 * masses.max())
    np.testing.assert_allclose(after.structure.mass_diagonal(1), masses / masses.mean())


def test_the_first_eigenvectors_cannot_hold_a_refined_fit(problem, step, error):
    g, y = problem
    smoother = dr.EigenSmoother(n_eigenpairs=20)
    result = dr.PublishedScheme(smoother=smoother, max_passes=3).run(g, y)
    first = dr.HodgeLaplacian(g, 0).eigenpairs(20).vectors
    nearest_possible = first @ (first.T @ step.truth)
    assert error(result, step.truth) < np.std(nearest_possible - step.truth)


def test_the_papers_grid_ends_before_the_best_strength_for_a_slow_wave():
    path = dr.SimplicialComplex.from_simplices([[i, i + 1] for i in range(199)])
    wave = dr.Chain(path, 0, np.random.default_rng(0).normal(np.cos(np.arange(200) / 60), 0.5))
    result = dr.PublishedScheme(max_passes=0).run(dr.RiemannianStructure(path), wave)
    top = dr.HodgeLaplacian(result.structure, 0).eigenpairs().values[-1]
    assert result.history[0].eta > -np.log(1e-10) / top


def test_the_result_is_the_last_pass_of_one_branch(problem):
    result = dr.PublishedScheme(max_passes=5).run(*problem)
    assert [record.step for record in result.history] == [0, 1, 2, 3, 4, 5]
    np.testing.assert_allclose(result.estimate.values, result.state.estimate.values)
    assert result.state.step == 5


def test_an_unknown_update_is_named(problem):
    with pytest.raises(ValueError, match=r"^edge_update must be"):
        dr.PublishedScheme(edge_update="4.1").run(*problem)
