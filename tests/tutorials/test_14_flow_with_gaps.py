"""What the tutorial prints bears out what its text says."""

from pytest import approx

FIXED = ("least divergence", "least curl", "both")


def test_14_the_process_fills_gaps_better_than_the_fixed_methods(out):
    assert [out[f"from a to c, {name}"] for name in FIXED] == [-1, 2, 0]
    assert out["noise found"] == approx(0.3, rel=0.15)
    assert out["hidden values inside their intervals"] == approx(90, abs=5)
    spreads = [out[f"standard deviation, {w}"] for w in ("seen", "hidden at random", "in the disc")]
    assert spreads == sorted(spreads)
    for where in (0, 1):
        fixed = min(out[f"lake, {name}"][where] for name in FIXED)
        assert out["lake, refined"][where] < out["lake, process"][where] < fixed
    assert out["lake, refined"][1] / out["lake, process"][1] == approx(2 / 3, abs=0.12)


def test_14_the_solutions_hold(out):
    hills = [out[f"hills, {name}"][1] for name in FIXED]
    assert hills[1] < hills[0] / 3 and out["hills, process"][1] < min(hills) / 2
    total, error = out["from draws"]
    assert abs(total - out["true total"]) < 2 * error
    assert error > 1.3 * out["error bar if independent"]
