from pytest import approx


def test_17_the_points_give_the_spectrum_of_a_torus(out):
    assert out["holes of the nerve"] > 10 and out["dimension"] == 2
    assert out["area over that of the torus"] == approx(1, abs=0.1)
    assert out["functions"] == approx([0, 1, 1, 1, 1, 2, 2, 2, 2], abs=0.15)
    assert out["smooth flows"][:10] == approx([0, 0, *[1] * 8], abs=0.15)


def test_17_each_angle_follows_a_hand_and_one_hole_of_a_ring_survives(out):
    assert out["angles"] == 2 and max(out["mean errors in degrees"]) < 5
    holes, surviving = out["holes, and those that survive"]
    assert holes > 5 and surviving == 1


def test_17_the_solutions_hold(out):
    assert out["sphere"] == approx([0.5] * 6, rel=0.15) and out["angles on the sphere"] == 0
    assert max(out["overlaps"]) > 1.5 * min(out["overlaps"])
    assert out["mean error of the phase in degrees"] < 3
