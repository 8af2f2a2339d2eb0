from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from dec_regress import Covering, KNNCovering, LongitudinalCovering, NerveComplex

N = 40
SPACE = KNNCovering(np.random.default_rng(0).normal(size=(N, 2)), 3)
SUBJECTS, TIMES = np.random.default_rng(1).integers(6, size=(2, N))


def test_visits_are_joined_if_no_visit_of_their_subject_lies_between():
    def successive(i, j):
        low, high = sorted(TIMES[[i, j]])
        return not ((SUBJECTS[i] == SUBJECTS) & (low < TIMES) & (high > TIMES)).any()

    pairs = combinations(range(N), 2)
    expected = [[i, j] for i, j in pairs if SUBJECTS[i] == SUBJECTS[j] and successive(i, j)]
    covering = LongitudinalCovering(SPACE, SUBJECTS, TIMES)
    assert sorted(np.sort(covering.links).tolist()) == expected
    nerve, base = NerveComplex(covering), NerveComplex(SPACE)
    assert all(pair in nerve for pair in expected)
    assert np.array_equal(nerve.simplices(2), base.simplices(2))


@pytest.mark.parametrize("weight", [0.5, 3])
def test_the_weight_is_the_ratio_of_overlap_in_time_to_overlap_in_space(weight):
    covering = LongitudinalCovering(SPACE, ["a"] * N, np.arange(N), time_weight=weight)
    mu = covering.weigh(lambda base: 1 / base.multiplicity**2)
    assert np.array_equal(mu[:N], 1 / SPACE.multiplicity**2)
    degree = 2 * NerveComplex(SPACE).overlaps(1, mu[:N]).sum() / N
    assert np.allclose(2 * mu[N:], weight * degree)


def test_a_longer_gap_ties_more_weakly():
    covering = LongitudinalCovering(Covering.from_sets("abcd"), "ssss", [0, 1, 3, 9])
    assert np.allclose(covering.weigh()[4:], [2 / 3, 2 / 4, 2 / 8])


def test_no_weight_leaves_the_covering_as_it_is():
    covering = LongitudinalCovering(SPACE, SUBJECTS, TIMES, time_weight=0)
    assert np.array_equal(covering.incidence.toarray(), SPACE.incidence.toarray())
    assert np.array_equal(covering.weigh(), np.ones(N))


def test_the_links_carry_over_to_another_base():
    covering = LongitudinalCovering(SPACE, SUBJECTS, TIMES, time_weight=2)
    assert covering.multiplicity.sum() == SPACE.incidence.nnz + 2 * len(covering.links)
    base = Covering.from_sets([[i, i + 1] for i in range(N)])
    moved, expected = covering.on(base), LongitudinalCovering(base, SUBJECTS, TIMES, time_weight=2)
    assert np.array_equal(moved.multiplicity, expected.multiplicity)
    assert np.array_equal(moved.weigh(), expected.weigh())
    with pytest.raises(ValueError, match="join 40 sets"):
        covering.on(Covering.from_sets("ab"))


def test_the_unit_of_time_does_not_matter():
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(TIMES, "D")
    expected = LongitudinalCovering(SPACE, SUBJECTS, TIMES).weigh()
    for times in (TIMES * 1e-12, TIMES + 1e6, dates, dates.to_numpy(), list(dates.date)):
        assert np.allclose(LongitudinalCovering(SPACE, SUBJECTS, times).weigh(), expected)


def test_visits_that_share_a_vertex_are_not_joined():
    space = Covering.from_sets("ab")
    covering = LongitudinalCovering(space, "sss", [0, 1, 2], vertices=[1, 1, 0])
    assert covering.links.tolist() == [[1, 0]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"subjects": ["a", None]}, "Visit 1 has no subject"),
        ({"times": [np.nan, 1]}, "Visit 0 has no finite time"),
        ({"times": ["early", "late"]}, "numbers or dates"),
        ({"times": [1, 2, 3]}, "each of the 2 visits"),
        ({"time_weight": -1}, "time_weight"),
        ({"vertices": [0, 2]}, "from 0 to 1"),
    ],
)
def test_bad_visits_are_explained(change, message):
    arguments = {"subjects": "aa", "times": [0, 1], **change}
    with pytest.raises(ValueError, match=message):
        LongitudinalCovering(Covering.from_sets("ab"), **arguments)
