import numpy as np
from pytest import approx


def test_18_the_metric_decides_the_weights_and_follows_the_stripes(out):
    for scale in (1, 4):
        weight = np.exp(-scale) / (1 + np.exp(-2 * scale))
        assert out[f"weights at scale {scale}"] == approx([weight] * 2, abs=1e-3)
    assert out["along over across"] < 0.2


def test_18_a_geometry_for_each_set_wins_on_a_shore_and_on_a_scan(out):
    assert out["a tensor for each set"] < 0.9 * out["one tensor"]
    assert out["scan, adaptive"] < 0.98 * out["scan, one tensor"]


def test_18_the_solutions_hold(out):
    assert out["cliff, barriers"] == approx(out["cliff, tensors"], rel=0.1)
    assert out["cliff, barriers"] < 0.9 * out["cliff, neither"]
    assert out["slope, one set"] < out["slope, small sets"]
    assert out["slope, with all choices"] == approx(out["slope, small sets"], rel=0.1)
