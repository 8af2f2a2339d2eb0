"""What each tutorial prints bears out what its text says."""

import re

from pytest import approx


def test_01_barriers_lower_the_error_of_a_first_fit(out):
    assert out["all links"] == [0, 0, 1, 2, 3, 3] and out["one link cut"] == [0, 0, 0, 3, 3, 3]
    assert out["fitted rows, with barriers"] < 2 / 3 * out["fitted rows, without"]
    assert out["new rows, with barriers"] < out["new rows, forest"]
    assert out["new observations inside"] == approx(90, abs=5)
    assert out["spread of the fit over that of y"] < 0.1
    smooth = [out[f"smooth, {name}"] for name in ("with barriers", "without", "kernel ridge")]
    assert max(smooth) < 1.3 * min(smooth)


def test_02_the_nerve_is_not_the_clique_complex(out):
    assert (out["ring"], out["disc"], out["square"]) == ([3, 3], [3, 3, 1], [4, 6, 4])
    assert (out["loops in the nerve of the ring"], out["loops in its clique complex"]) == (1, 0)
    assert out["Betti numbers of the square"] == [1, 0, 1]
    assert out["k = 2"][0] > out["k = 10"][0] == 1
    assert out["Betti numbers of the closed path"] == [1, 1]
    assert out["cliques that are triangles"] == round(100 * 13 / 14)
    assert out["100 dimensions"][1] > 10 * out["2 dimensions"][1]


def test_03_stokes_theorem_is_exact(out):
    assert out["boundary of the walk"] == [-1, 0, 1, 0] and out["B1 B2"] == [0, 0, 0, 0]
    assert out["df along the walk"] == out["f at its ends"] == 1 + 8 - 5
    assert out["area from coordinates"] == out["dω over the region"] == out["ω around its rim"]
    assert out["curl of df"] == out["curl of the twist"] == 0
    assert out["twist around the hole"] == out["holes from ranks"] == 1
    assert out.count(": True") == 2


def test_04_overlaps_give_the_masses_worked_by_hand(out):
    assert out["vertex masses, in thirds"] == [3, 2, 2]
    assert out["edge masses, in thirds"] == [2, 2, 1]
    assert [out[f"angle at vertex {i}"] for i in range(3)] == [60, 45, 45]
    assert (out["area from vertex 0"][0], out["area from vertex 1"][0]) == (0.2887, 0.1667)
    assert out["triangle mass, in 27ths"] == 5 and "[[ 8.  1. -1.]" in out
    assert out["count"][0] == approx(out["count"][1], rel=0.05)
    assert out["power"][0] > 3 * out["power"][1]
    assert (out["cosine at w = 9"], out["flat area"]) == (0.9, 0)
    assert out["share of ten hubs, count"] > 50 and out["share of ten hubs, balanced"] == 4


def test_05_one_hole_of_the_annulus_lasts(out):
    assert out["eigenvalues of L0"] == [0, 2, 4, 4] and out["eigenvalues of L2"] == 3
    assert out["eigenvalues of L1"] == [0, 2, 3, 4, 4]
    assert out["harmonic flow on ab, ac, bc, bd, cd"] == [1, -1, -2, 3, -3]
    assert out["zero eigenvalues at k = 5"] > 10 and out["zero eigenvalues at k = 16"] == 1
    assert out["loops that last from k = 6 to 16"] == 1 and out["last false hole filled at"] == 12
    assert out["share of the current through bc"] > 0.99
    assert out["heat, cochain convention"][2] < 0.01
    assert out["heat, chain convention"][1] == out["heat, chain convention"][2]


def test_06_the_potential_ranks_the_league(out):
    assert out["three players"] == [66.7, 33.3, 0] and out["strengths"] == [-1, 0, 1]
    assert min(out["island"]) > 15 and round(out["league"][0]) == 70
    assert out["correlation with strength, potential"] > 0.99
    assert out["correlation with strength, mean margin"] < 0.6
    assert (out["filled"], out["hollow"]) == ([0, 100, 0], [0, 0, 100])
    assert out["exact share of noise"][0] == approx(out["exact share of noise"][-1], abs=0.011)
    assert out["suspect"] == [14, 15]


def test_07_gcv_finds_the_best_strength(out):
    assert out["two vertices"] == [1, 3]
    assert out["truth in the first 20 waves"] > 95 and out["noise in the first 20 waves"] < 5
    assert out["chosen by GCV"] == out["chosen by the truth"]
    assert out["best filter"] > 1 and out["error of the search"] == approx(0.009, rel=0.2)
    assert out["unguarded"][0] > 350 and out["guarded"][1] < out["unguarded"][1]
    assert out["range of TikhonovFilter(order=1)"] == out["range of HeatFilter(order=1)"] == [0, 1]
    assert out["range of HeatFilter(order=4)"][1] > 1
    assert out["share of the error near the step"] > 50


def test_08_plain_gcv_fits_noise_and_perturbed_gcv_does_not(out):
    assert out["pass 0"][-9:] == [1, 3, 11, 19, 21, 0.916, 0.405, 0.405, 0.916]
    assert out["error after refinement"] < out["error on the fixed geometry"] / 2
    plain, perturbed = out["PlainGCV on noise"], out["PerturbedGCV on noise"]
    assert plain[0] < 0.009 and plain[1] > 0.05
    assert perturbed[0] == approx(0.09, rel=0.15) and perturbed[1] < 0.002
    assert out["spread of a uniform density"] == 0
    assert 0 < out["spread from distances"][1] < out["spread from distances"][0] / 10
    assert out["count from 12 copies"] == approx(out["trace"], rel=0.03)
    ours, published = out["VertexEdgeScheme"], out["PublishedScheme"]
    assert published[0] > ours[0] and published[1] > 10 * ours[1]


def test_09_refinement_finds_the_sources_and_the_vortices(out):
    kept = [out[f"flow kept with masses {m}"] for m in ([1, 1, 1], [1, 10, 1], [10, 10, 10])]
    assert kept == approx([1 / 4, 1 / 2.2, 1 / 1.3], abs=1e-3)
    assert out["flow"][1] < out["flow"][0] / 10
    assert out["heaviest vertices"] == [105, 294]
    assert out["lightest triangles"] == [113, 114, 134, 285, 286, 306]
    assert out["disc"][1] / out["disc"][0] == approx(0.5, abs=0.12)
    assert out["smooth flow"][1] == approx(out["smooth flow"][0], rel=0.25)
    assert out["smooth flow"][0] < 0.1
    assert "it is the exact part: True" in out
    assert out["share of noise left"][0] == approx(out["share of noise left"][-1], abs=0.03)


def test_10_each_scheme_mends_its_own_fault(out):
    assert out["least eigenvalue, diagonal alone"] < 0 < out["least eigenvalue, row and column"]
    assert "the closed form holds: True" in out
    assert out["edges across a jump, after"] < 0.75 * out["edges across a jump, before"]
    assert out["noisy features"][0] == approx(1 / 2, abs=0.12)
    assert out["bridges"][1] == approx(2 / 3, abs=0.12)
    elsewhere = [*out["clean"], out["noisy features"][1], out["bridges"][0]]
    assert elsewhere == approx([1] * 4, abs=0.25)
    assert out["off-diagonal over plain, with no passes"] <= 0.9
    assert out["correlation of noise with c"] < -0.5 and out["passes with new edges"] == 3


def test_11_subclasses_of_one_method_work(out):
    assert out["clock"] == [8, 16, 8] and out["Betti numbers"] == [1, 1, 0]
    assert out["Jaccard masses"] == [1 / 5, 2 / 4] and out["Tukey at 0, 3 and 6"] == [1, 9 / 16, 0]
    assert max(out["error, Tukey"], out["error, cut largest"]) < out["error, fixed"] / 2
    assert out["best share"] > 0 and "'noise'" in out
    assert "twicing agrees: True" in out and "fails the check 'units'" in out


def test_12_the_study_is_fitted_or_plainly_simulated(out):
    assert out["distances from the first"] == [0, 0, 0.283]
    assert ("SIMULATED" in out) != ("Data of Ravel et al." in out)
    assert "high region" in out and "low region" in out
    assert out["mean width, credible"] < out["mean width, prediction"]
    assert out["variance explained, geometric"] > 60
    if "SIMULATED" not in out:
        assert out["variance explained, hellinger"] > out["variance explained, euclidean"]
        assert re.search(r"intrinsic dimension +(4\.[5-9]|5\.[0-4])\n", out)
        forest = out["variance explained, forest"]
        assert out["variance explained, geometric"] == approx(forest, abs=3)
        assert out["right, held out"] == approx(90, abs=3) and out["right, never"] == 75


def test_13_unlabelled_digits_help(out):
    assert out["equal"] == [0, 0.25, 0.5, 0.75, 1] and out["thin"] == [0, 0.1, 0.2, 0.9, 1]
    ours = out["accuracy, geometric"]
    assert ours - out["accuracy, logistic"] > 10
    assert [out["accuracy, label spreading"], out["filling, the same labels"]] == approx(
        [ours, ours], abs=4
    )
    assert out["mistakes in the most doubtful tenth"] > 50
    assert out["filling, 1 of each"] < out["filling, 3 of each"] < out["filling, 10 of each"]
    assert out["mass within a digit"] > 90
