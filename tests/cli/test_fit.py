import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import dec_regress as dr
from dec_regress.cli import figures
from dec_regress.cli.flags import SCHEMES
from dec_regress.estimators.inference import importance


@pytest.fixture
def counts(data):
    return pd.read_csv(data / "counts.csv", index_col=0)


@pytest.fixture
def samples(data, counts):
    found = pd.read_csv(data / "samples.csv", index_col=0)
    return found.loc[counts.index]


@pytest.fixture
def no_figure(monkeypatch):
    monkeypatch.setattr(figures, "overview", lambda analyses: b"")


def test_a_fit_writes_its_six_files_and_prints_its_summary(regression):
    names = {"fitted.csv", "importance.csv", "summary.json", "model.decr", "fit.png", "report.html"}
    assert regression.code == 0
    assert {path.name for path in regression.folder.iterdir()} == names
    assert (regression.folder / "fit.png").read_bytes().startswith(b"\x89PNG")
    for words in ("60 samples by 8 features", "passes", "degrees of freedom", "fixed geometry"):
        assert words in regression.out
    assert "Fitting" in regression.err
    assert "Fitting" not in regression.out


def test_the_columns_are_those_of_the_estimator(regression, counts, samples):
    model = dr.GeometricRegressor(5, "hellinger", trend=None, learned_metric=None)
    model.fit(counts, samples.risk)
    lower, upper = model.credible_interval(0.9)
    expected = {
        "observed": samples.risk,
        "fitted": model.fitted_values_,
        "lower": lower,
        "upper": upper,
        "held_out": model.held_out().predictions,
        "density": model.density(),
        "region": model.regions().labels + 1,
    }
    expected = pd.DataFrame(expected).rename_axis("sample")
    pd.testing.assert_frame_equal(regression.fitted, expected, check_dtype=False)


def test_the_importances_are_those_of_the_estimator(regression, counts, samples, monkeypatch):
    monkeypatch.setattr(importance, "_MOST_REPEATS", 2)
    model = dr.GeometricRegressor(5, "hellinger", trend=None, learned_metric=None)
    expected = model.fit(counts, samples.risk).importance().table
    written = pd.read_csv(regression.folder / "importance.csv", index_col=0)
    assert list(written.index) == list(expected.index)
    assert np.allclose(written[["importance", "lower"]], expected[["importance", "lower"]])


def test_the_defaults_are_the_estimators_and_the_table_may_hold_the_response(
    run, counts, samples, tmp_path, no_figure
):
    counts.assign(risk=samples.risk).to_csv(tmp_path / "both.csv")
    done = run(f"fit {tmp_path}/both.csv --response risk --seed 7 --fit-only", lean=False)
    model = dr.GeometricRegressor(random_state=7).fit(counts, samples.risk)
    assert np.allclose(done.fitted.fitted, model.fitted_values_)


def test_the_summary_has_the_settings_the_versions_and_the_scores(regression):
    summary, fitted = regression.summary, regression.fitted
    scores = summary["responses"][0]["comparison"]["scores"]
    assert (summary["settings"]["k"], summary["settings"]["metric"]) == (5, "hellinger")
    assert summary["versions"]["numpy"] == np.__version__
    assert list(scores) == ["model", "fixed", "ridge", "forest", "mean"]
    assert scores["model"]["error"] == pytest.approx(
        ((fitted.observed - fitted.held_out) ** 2).mean()
    )
    for score in scores.values():
        assert score["explained"] == pytest.approx(1 - score["error"] / scores["mean"]["error"])


def test_numbers_and_classes_are_fitted_side_by_side(mixed, samples):
    fitted, responses = mixed.fitted, mixed.summary["responses"]
    assert [each["task"] for each in responses] == ["regression", "classification"]
    assert [each["held_out"]["n_units"] for each in responses] == [25, 30]
    assert (fitted.observed_partial.isna().sum(), fitted.fitted_partial.isna().sum()) == (10, 0)
    assert (fitted.fitted_side == samples.side).mean() > 0.85
    assert np.allclose(fitted.probability_left_side + fitted.probability_right_side, 1)
    assert np.allclose(fitted.lower_left_side + fitted.upper_right_side, 1)
    assert fitted.probability_left_side.between(
        fitted.lower_left_side, fitted.upper_left_side
    ).all()


@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_scheme_reaches_the_model(fit, scheme, no_figure):
    done = fit(f"--response risk --scheme {scheme} --fit-only --quiet")
    assert (done.code, done.out, done.err) == (0, "", "")
    assert type(dr.io.load(done.folder / "model.decr").scheme).__name__ == SCHEMES[scheme]
    assert not (done.folder / "report.html").exists()


def test_the_order_of_rows_and_columns_does_not_matter(
    fit, regression, counts, tmp_path, no_figure
):
    counts.iloc[::-1, ::-1].T.to_csv(tmp_path / "turned.tsv", sep="\t")
    turned = fit("--response risk --fit-only", tmp_path / "turned.tsv").fitted
    assert np.allclose(turned.fitted.sort_index(), regression.fitted.fitted)


def test_distances_are_recognised_and_new_ones_predicted(run, counts, tmp_path, no_figure):
    roots = np.sqrt(counts.div(counts.sum(axis=1), axis=0))
    distances = pd.DataFrame(cdist(roots, roots), counts.index, counts.index)
    distances.iloc[:50, :50].to_csv(tmp_path / "old.csv")
    distances.iloc[50:, :50].to_csv(tmp_path / "new.csv")
    line = f"fit {tmp_path}/old.csv --metadata samples.csv --response risk --k 5 --fit-only"
    done = run(line)
    assert done.summary["settings"]["metric"] == "precomputed"
    assert run(f"predict {done.folder} {tmp_path}/new.csv").out.count("\nS5") == 10
    assert "Leave out --metric" in run(f"{line} --metric hellinger").error


def test_counts_without_a_metric_get_a_hint(run):
    assert "--metric hellinger" in run("check counts.csv").err
    assert run("check counts.csv --metric euclidean").err == ""


def test_check_prints_the_diagnosis(run, counts):
    checked = run("check counts.csv --metric hellinger --k 6 --quiet")
    assert (checked.code, checked.out) == (0, f"{dr.diagnose(counts, 'hellinger', k=6)}\n")


@pytest.mark.parametrize(
    ("change", "flags", "cause"),
    [
        (lambda X: X, "--response rsk", "Did you mean 'risk'"),
        (lambda X: X, "--response constant", "only one value, 1.5"),
        (lambda X: X, "--response kind", "only one class, 'same'"),
        (lambda X: X, "--response risk --k 60", "--k must be a whole number from 1 to 59"),
        (lambda X: X, "--response risk --metric helinger", "Did you mean 'hellinger'"),
        (lambda X: X, "--response risk --metric precomputed", "not a matrix of distances"),
        (lambda X: X, "--response risk --metadata absent.csv", "no file absent.csv"),
        (lambda X: X, "--response risk --covariates kind", "'kind' is alike"),
        (lambda X: X, "--response risk --color-by sde", "no column 'sde'"),
        (lambda X: X * 0 + 1, "--response risk", "all alike"),
        (lambda X: X[:1], "--response risk", "1 sample,"),
        (lambda X: X.mask(X.eq(X.iloc[3, 0])), "--response risk", "'S03'"),
        (lambda X: X.mask(X.eq(X.iloc[3, 0]), -1), "--response risk", "'S03' has -1"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_nothing(fit, counts, tmp_path, change, flags, cause):
    change(counts).to_csv(tmp_path / "table.csv")
    failed = fit(flags, tmp_path / "table.csv")
    assert failed.code == 1
    assert cause in failed.error
    assert list(failed.folder.parent.iterdir()) == []


def test_an_earlier_result_is_replaced_only_when_asked(fit, tmp_path, no_figure):
    (tmp_path / "report.html").write_text("earlier")
    (tmp_path / "notes.txt").write_text("mine")
    refused = fit("--response risk --fit-only", out=tmp_path)
    assert "--overwrite" in refused.error
    assert "Fitting" not in refused.err
    assert fit("--response risk --fit-only --overwrite", out=tmp_path).code == 0
    assert not (tmp_path / "report.html").exists()
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_the_demo_shows_a_gain_and_can_be_run_twice(run, tmp_path):
    (tmp_path / "demo.png").write_text("from an earlier run")
    demo = run("demo", tmp_path)
    rows = [line.split() for line in demo.out.splitlines()]
    errors = {row[0]: float(row[2]) for row in rows if row[1:2] == ["geometry"]}
    assert errors["refined"] < 0.85 * errors["fixed"]
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")
    _, _, table, _, metadata, _, response, *_ = rows[-1]
    assert dr.io.read_study(table, metadata, responses=response).kind == "counts"
