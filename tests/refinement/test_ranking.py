import numpy as np
import pandas as pd
import pytest

import dec_regress as dr
from dec_regress.refinement import ranking as module


def games(n=12, count=90):
    rng = np.random.default_rng(0)
    a, b = np.array([rng.choice(n, 2, replace=False) for _ in range(count)]).T
    scores, weight = rng.normal(size=n), rng.integers(1, 5, count)
    difference = rng.normal(scores[a] - scores[b], 0.5 / np.sqrt(weight))
    return pd.DataFrame({"a": a, "b": b, "difference": difference, "weight": weight})


def test_scores_and_standard_errors_are_those_of_least_squares_on_the_rows(monkeypatch):
    table = games()
    roots = np.sqrt(table.weight.to_numpy())
    design = roots[:, None] * (np.eye(12)[table.a] - np.eye(12)[table.b])
    ranking = dr.hodge_rank(table[["weight", "b", "difference", "a"]], noise=0.5)
    expected = np.linalg.lstsq(design, roots * table.difference, rcond=None)[0]
    np.testing.assert_allclose(ranking.potential.values, expected, atol=1e-9)
    std = 0.5 * np.linalg.pinv(design.T @ design).diagonal() ** 0.5
    np.testing.assert_allclose(ranking.std, std)
    assert ranking.to_frame().index.tolist() == np.argsort(-expected).tolist()
    monkeypatch.setattr(module, "_MOST_FOR_EXACT", 5)
    np.testing.assert_allclose(dr.hodge_rank(table, noise=0.5).std, std, rtol=0.15)
    assert dr.hodge_rank(table).noise == pytest.approx(0.5, rel=0.2)


def test_rock_paper_scissors_is_all_cycle():
    ranking = dr.hodge_rank(
        [("paper", "rock", 1), ("scissors", "rock", -1), ("scissors", "paper", 1)]
    )
    assert ranking.shares.coexact == pytest.approx(1)
    a, b, c, cycle, _ = ranking.worst_triangles().iloc[0]
    assert (ranking.flow[b, a], ranking.flow[c, b], ranking.flow[a, c], cycle) == (1, 1, 1, 3)


def test_a_cycle_of_four_is_harmonic_and_has_no_triangles():
    ranking = dr.hodge_rank([(a, b, 1) for a, b in ("ab", "bc", "cd", "da")])
    assert ranking.shares.harmonic == pytest.approx(1)
    assert ranking.worst_triangles().empty


def test_what_the_table_cannot_tell_is_said():
    rows = [("a", "b", 1), ("x", "y", 2), ("y", "z", 2), ("a", "z", None)]
    with pytest.warns(UserWarning) as caught:
        frame = dr.hodge_rank(rows).to_frame()
    said = " ".join(str(warning.message) for warning in caught)
    assert "1 of 4" in said and "2 groups" in said and "infinite" in said
    assert frame["rank"].to_dict() == {"x": 1, "y": 2, "z": 3, "a": 1, "b": 2}
    assert np.isinf(frame["std"]).all()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "needs rows"),
        ([("a", "b")], "needs rows"),
        ([("a", "a", 1)], "with itself"),
        ([("a", None, 1)], "lacks an item"),
        ([("a", "b", "won")], "must be numbers"),
        ([("a", "b", np.inf)], "infinite"),
        ([("a", "b", 1, -1)], "weight from 0 up"),
        ([("a", "b", 1, 0)], "No row"),
    ],
)
def test_a_bad_table_is_refused(rows, message):
    with pytest.raises(ValueError, match=message):
        dr.hodge_rank(rows)
