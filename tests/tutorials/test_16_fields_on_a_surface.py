from pytest import approx


def test_16_three_winds_are_told_apart(out):
    assert out["largest error of sharp after flat"] < 0.03
    assert max(out[f"relative error, {name}"] for name in ("exact", "coexact", "harmonic")) < 0.02
    assert out["independent harmonic winds"] == 2


def test_16_the_distance_has_slope_one_and_the_fields_are_written(out):
    assert out["median slope of the distance"] == approx(1, abs=0.02)
    assert "in the file: ['wind', 'potential']" in out


def test_16_the_solutions_hold(out):
    assert out["harmonic share"] == 0
    assert out["largest difference from minus y"] < 0.02
    assert out["mean error at 16"] < 0.7 * out["mean error at 8"] < 0.03
