import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image

import dec_regress as dr
from dec_regress import plotting

HOSTILE = r"_$\nosuchcommand{$"


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_filter_is_drawn_at_eta_times_lambda():
    lam, gain = plotting.plot_filters(dr.TikhonovFilter(), eta=4).lines[0].get_data()
    assert np.allclose(gain, 1 / (1 + 4 * lam))


def test_the_kernel_is_marked_apart():
    K = dr.SimplicialComplex.from_simplices([[0, 1], [2, 3]])
    ax = plotting.plot_spectrum(dr.HodgeLaplacian(dr.RiemannianStructure(K), 0).eigenpairs())
    assert np.allclose([line.get_ydata() for line in ax.lines], [[0, 0], [2, 2]])


def test_the_ring_is_at_the_lowest_score(result):
    *curves, ring = plotting.plot_gcv(result).lines
    assert ring.get_ydata()[0] == np.nanmin([curve.get_ydata() for curve in curves])


def test_each_branch_starts_from_the_fixed_geometry(result):
    *branches, _ = plotting.plot_convergence(result).lines
    assert [line.get_ydata()[0] for line in branches] == [result.history[0].score] * 2
    assert sum(len(line.get_ydata()) - 1 for line in branches) == len(result.history) - 1


@pytest.mark.parametrize("quantity", ["score", "degrees_of_freedom", "changes"])
def test_a_run_without_passes_says_so(step, g, quantity):
    fixed = dr.VertexEdgeScheme(max_passes=0).run(g, dr.Chain(g.complex, 0, step.y))
    ax = plotting.plot_convergence(fixed, quantity=quantity)
    assert ax.texts[0].get_text() == "no refinement was run"


def test_a_hole_that_never_fills_lies_on_the_line_at_infinity():
    turns = np.linspace(0, 2 * np.pi, 30, endpoint=False)
    persistence = dr.Persistence.over_k(np.c_[np.cos(turns), np.sin(turns)], 5)
    ax = plotting.plot_persistence(persistence, degrees=[1])
    assert ax.collections[0].get_offsets().tolist() == [[1, ax.get_yticks()[-1]]]


def test_predictions_leave_out_missing_samples():
    ax = plotting.plot_predictions(pd.Series([1, None, 3], dtype="Int64"), [1.5, 2, 2.5])
    assert ax.collections[0].get_offsets().tolist() == [[1.5, 1], [2.5, 3]]


def test_classes_are_counted_with_the_observed_in_rows():
    ax = plotting.plot_predictions([0, 0, 0, 1, np.nan], [0, 1, 1, 1, 0], categorical=True)
    assert [text.get_text() for text in ax.texts] == ["1", "2", "0", "1"]


def test_observations_stay_with_their_intervals_when_sorted():
    ax = plotting.plot_intervals([3, 1, 2], ([2, 0, 1], [4, 2, 3]), observed=[9, 1, np.nan])
    assert ax.collections[-1].get_offsets().tolist() == [[3, 9]]
    assert "inside (50%)" in legend(ax)


def test_an_infinite_interval_fills_the_chart():
    ax = plotting.plot_intervals([1, 2], ([-np.inf] * 2, [np.inf] * 2), observed=[0, 5])
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == ax.get_ylim()


def test_a_density_adds_a_row_to_the_passes(step, g):
    scheme = dr.VertexEdgeScheme(density=dr.DensityFlow(), max_passes=1)
    run = scheme.run(g, dr.Chain(g.complex, 0, step.y), keep_states=True)
    axes = plotting.plot_passes(run, step.latent)
    assert axes.shape == (3, 2)
    assert np.array_equal(axes[0, 1].collections[0].get_array(), run.states[1].density)


@pytest.mark.parametrize("p", [1, 2])
def test_passes_are_drawn_in_higher_degrees(p):
    K = dr.SimplicialComplex.from_simplices([[i, i + 1, i + 2] for i in range(30)])
    chain = dr.Chain(K, p, np.random.default_rng(0).normal(size=K.n_simplices(p)))
    run = dr.HigherOrderScheme(max_passes=1).run(dr.RiemannianStructure(K), chain, keep_states=True)
    assert [ax.get_title() for ax in plotting.plot_passes(run)[0]] == ["fixed geometry", "pass 1"]


def test_the_animation_has_a_frame_for_each_pass(step, result, tmp_path):
    plotting.animate_passes(result, step.latent).save(tmp_path / "a.gif", "pillow", dpi=40)
    with Image.open(tmp_path / "a.gif") as movie:
        assert movie.n_frames == len(result.history.branch())


def test_passes_need_their_states(model):
    with pytest.raises(ValueError, match="keep_states=True"):
        plotting.plot_passes(model.result_)


def test_text_from_the_user_is_never_a_formula(step, model):
    names = np.where(step.truth, HOSTILE, "plain")
    for ax in (
        plotting.plot_fit(model, step.latent, label=HOSTILE),
        plotting.plot_fit(model, step.latent, values=names, label=HOSTILE),
        plotting.plot_predictions(names, names, label=HOSTILE),
        plotting.plot_intervals([1, 2], ([0, 1], [2, 3]), label=HOSTILE),
        plotting.plot_complex(dr.SimplicialComplex.from_simplices([[HOSTILE, "b"]])),
    ):
        ax.figure.canvas.draw()  # a formula with an unknown command would raise
        texts = [text.get_text() for text in ax.figure.findobj(plt.Text)]
        assert any(HOSTILE in text.replace(r"\$", "$") for text in texts)


def test_given_axes_are_used_and_returned(step, g, result, model):
    y, L = result.estimate, dr.HodgeLaplacian(g, 0)
    for name, arguments in {
        "covering": [g.complex.covering, step.latent],
        "complex": [g.complex, step.latent],
        "chain": [y, step.latent],
        "masses": [g, step.latent],
        "barriers": [result, step.latent],
        "fit": [model, step.latent],
        "spectrum": [L.eigenpairs(5)],
        "filters": [dr.HeatFilter()],
        "gcv": [result],
        "convergence": [result],
        "persistence": [dr.Persistence.over_k(step.X, 2)],
        "predictions": [step.y, y.values],
        "intervals": [y.values, (y.values - 1, y.values + 1)],
    }.items():
        ax = Figure().subplots()
        assert getattr(plotting, f"plot_{name}")(*arguments, ax=ax) is ax and ax.has_data()
    axes = Figure().subplots(1, 3)
    assert list(plotting.plot_decomposition(L.decompose(y), step.latent, ax=axes)) == list(axes)
    assert plt.get_fignums() == []
