from pytest import approx


def test_15_the_error_of_poissons_equation_falls_fourfold(out):
    for structure in ("WhitneyStructure", "CircumcentricStructure"):
        assert out[f"{structure}, error over the next"][-2:] == approx([4, 4], abs=0.1)


def test_15_darcy_flow_balances_in_every_triangle(out):
    assert out["largest error of the pressure"] < 0.002
    assert "every triangle balances: True" in out


def test_15_the_cavity_rings_at_sums_of_squares(out):
    assert out["resonances"] == [1, 1, 2, 4, 4, 5, 5, 8, 9, 9]


def test_15_the_solutions_hold(out):
    assert "the temperature is x: True" in out
    assert out["cube"] == [2, 2, 2, 3, 3]
    assert out["barycentric error at 32"] > 0.9 * out["barycentric error at 16"] > 0.01
