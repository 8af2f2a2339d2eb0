import json
import re
import sys
import warnings
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import dec_regress as dr
from dec_regress.cli import answer, figures, report
from dec_regress.cli.analysis import Analysis
from dec_regress.estimators import GeometricRegressor
from dec_regress.estimators.inference import _baselines, comparison
from dec_regress.io import Response
from dec_regress.plotting.view_map import ViewMap


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html[html.index("<body>") :])

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(figures, "overview", lambda analyses: b"")
    monkeypatch.setattr(figures, "alone", lambda *panel: b"")


def test_the_report_opens_with_the_answer_and_needs_no_network(regression):
    page, titles = Page(regression.report), re.findall("<h2>(.*?)</h2>", regression.report)
    assert titles[0].startswith("risk is predicted")
    assert titles[1:4] == ["Which features matter", "Map of the samples", "Held-out predictions"]
    assert titles[-1] == "Methods"
    assert regression.summary["responses"][0]["answer"].startswith(titles[0])
    assert len(page.links) >= 5
    assert all(link.startswith("data:image/png") for link in page.links)
    assert "://" not in regression.report


def test_every_answer_comes_before_any_detail(mixed):
    titles = re.findall("<h2>(.*?)</h2>", mixed.report)
    assert [title.split()[0] for title in titles[:3]] == ["partial", "side", "Which"]
    assert all("held-out subjects" in title for title in titles[:2])


def test_noise_is_called_no_signal_and_warnings_are_kept(fit, monkeypatch, no_figures):
    density = GeometricRegressor.density

    def warning_density(model):
        warnings.warn("Mind\nthe <gap>.", stacklevel=1)
        return density(model)

    monkeypatch.setattr(GeometricRegressor, "density", warning_density)
    done = fit("--response noise")
    assert done.summary["responses"][0]["verdict"] == "no signal"
    assert "<h2>No signal" in done.report
    assert "No signal" in done.out
    assert "No geometry made the prediction" in done.report
    assert "warning: Mind the <gap>.\n" in done.err
    assert done.summary["warnings"] == ["Mind the <gap>."]
    assert "Mind the <gap>." in Page(done.report).text


def test_the_users_text_stays_text(run, data, tmp_path):
    table = pd.read_csv(data / "counts.csv", index_col=0).add_prefix('"><i>')
    side = pd.read_csv(data / "samples.csv", index_col=0).side
    name = r"<script>$\oops{$"
    table[name] = side.map({"left": "=1+1", "right": "<u>高$^{$"})
    table.rename(index=lambda sample: f"@{sample}").to_csv(tmp_path / "t.csv")
    done = run(f"fit {tmp_path}/t.csv --response '{name}' --metric hellinger --k 5")
    page = Page(done.report)
    assert not page.tags & {"i", "u"}
    assert done.report.count("<script") == done.report.count("</script") == 2  # data and code
    assert all(text in page.text for text in (name, "<u>高$^{$", '"><i>taxon'))
    assert done.fitted.index[0] == "'@S00"
    assert "'=1+1" in set(done.fitted.fitted)
    assert str(tmp_path) not in done.report
    assert "warning" not in done.err


def test_a_handful_of_rows_gets_a_cautious_answer(fit, data, tmp_path, no_figures):
    pd.read_csv(data / "counts.csv", index_col=0)[:4].to_csv(tmp_path / "few.csv")
    done = fit("--response risk --k auto", tmp_path / "few.csv")
    assert done.summary["responses"][0]["verdict"] == "unclear"
    assert "too few to tell" in done.report


def test_a_large_study_is_compared_on_a_sample_and_says_so(fit, monkeypatch, no_figures):
    monkeypatch.setattr(comparison, "MOST_COMPARED", 16)
    done = fit("--response risk --groups subject")
    response = done.summary["responses"][0]
    assert (response["held_out"]["n_samples"], response["comparison"]["n_samples"]) == (60, 16)
    assert "a random 16 of the 60 labelled samples" in done.report


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_the_baselines_learn_in_any_units(form):
    X = 1e-12 * np.random.default_rng(0).random((200, 3))
    y, train, test = 1e-12 * X[:, 0], form(X[:150]), form(X[150:])
    assert (
        np.std(_baselines.Forest(0, 10, 1).fit(train, y[:150]).predict(test) - y[150:])
        < 0.3 * y.std()
    )
    for peer in (_baselines.ClassForest(0, 10, 1), _baselines.ClassRidge()):
        probability = peer.fit(train, y[:150] > y.mean()).predict_proba(test)[:, 1]
        assert np.mean((probability - (y[150:] > y.mean())) ** 2) < 0.08


def map_data(page):
    return json.loads(re.search('"application/json">(.*?)</script>', page)[1])


def test_classes_get_balanced_figures_and_numbers_none(mixed):
    fitted, (partial, side) = mixed.fitted, mixed.summary["responses"]
    recalls = (fitted.held_out_side == fitted.observed_side).groupby(fitted.observed_side).mean()
    assert [score["recall"] for score in side["class_scores"]] == pytest.approx(list(recalls))
    assert f"that is {recalls.mean():.0%} (the balanced accuracy)" in side["answer"].replace(
        "99", "100"
    )
    assert partial["class_scores"] is None
    assert re.findall("<h2>Class by class: (.*?)<", mixed.report) == ["side"]


def test_two_regions_share_one_table(regression):
    assert len(regression.summary["responses"][0]["regions"]) == 2
    assert regression.report.count('<table class="features">') == 1


def test_the_methods_name_the_seed_the_versions_and_what_was_left_out(mixed):
    text = Page(mixed.report).text.partition("We predicted")[2]
    for words in ("the seed 0", f"numpy {np.__version__}", "in 10 samples", "each subject whole"):
        assert words in text


def test_a_covariate_that_predicts_as_well_gets_a_warning(fit, no_figures):
    done = fit("--response risk --covariates side noise --color-by day --quiet")
    found = done.summary["responses"][0]["covariates"]
    assert found["by_each"]["side"] > 0.7 > 0.1 > found["added"]
    assert "warning: 'side' alone predicts" in done.err
    assert "Beyond the covariates" in done.report
    assert set(pd.read_csv(done.folder / "importance.csv").after_covariates) == {"no", "yes"}
    columns = map_data(done.report)["columns"]
    assert [column["name"] for column in columns if column["group"] == "Metadata"] == ["day"]


def test_the_map_is_of_the_geometry_that_predicts():
    X = np.random.default_rng(0).random((120, 12))
    plain = dr.GeometricRegressor(6, trend=None, learned_metric=dr.RelevanceMetric())
    shown = ViewMap.of(plain.fit(X, np.sin(3 * X[:, 0])))
    assert (shown.learned, shown.has_barriers) == ("RelevanceMetric()", False)
    assert abs(np.corrcoef(shown.positions[:, 0], X[:, 0])[0, 1]) > 0.9
    step = plain.set_params(learned_metric=None, correction=None).fit(X[:, :2], X[:, 0] > 0.5)
    assert (ViewMap.of(step).learned, ViewMap.of(step).has_barriers) == (None, True)


def test_the_default_views_are_named_and_mapped():
    def analysis(model, y, task):
        return Analysis(response=Response("y", task, y), model=model.fit(X, y), level=0.9)

    X = np.random.default_rng(0).random((80, 3))
    smooth = analysis(dr.GeometricRegressor(6), np.sin(5 * X[:, 0]), "regression")
    assert (smooth.map.learned, smooth.has_barriers) == ("kriging", False)
    assert answer.views(smooth)[0].startswith("kriging in a geometry")
    few = np.where(np.arange(80) < 6, np.where(X[:, 0] > 0.5, "a", "b"), np.array(None))
    spread = analysis(dr.GeometricClassifier(6), few, "classification")
    assert answer.views(spread)[0].startswith("Poisson learning")
    assert (spread.map.learned, spread.map.weight, spread.has_barriers) == (None, 1, False)


def test_without_gudhi_the_regions_are_left_out(fit, monkeypatch, no_figures):
    monkeypatch.setitem(sys.modules, "gudhi", None)
    done = fit("--response risk --fit-only")
    assert done.code == 0
    assert done.fitted.region.isna().all() == ("regions are left out" in done.err)


def test_python_writes_the_commands_page(regression, data, tmp_path, monkeypatch, no_figures):
    monkeypatch.setattr(_baselines, "_TREES", 10)
    monkeypatch.setattr(_baselines, "_TRIAL_TREES", 1)
    X, samples = (pd.read_csv(data / name, index_col=0) for name in ("counts.csv", "samples.csv"))
    model = GeometricRegressor(5, "hellinger", trend=None, learned_metric=None)
    dr.write_report(model.fit(X, samples.risk[X.index]), tmp_path / "r.html", metadata=samples)
    page = (tmp_path / "r.html").read_text("utf-8")
    assert re.findall("<h2>(.*?)</h2>", page) == re.findall("<h2>(.*?)</h2>", regression.report)
    own, commands = (map_data(each) for each in (page, regression.report))
    assert own["ids"] == commands["ids"]
    assert own["columns"][-1] == commands["columns"][-1]
    with pytest.raises(ValueError, match="already"):
        dr.write_report(model, tmp_path / "r.html")
    with pytest.raises(ValueError, match="one response"):
        dr.write_report(model.fit(X, X.iloc[:, :2]), tmp_path / "two.html")


def test_one_new_file_is_a_new_section(fit, tmp_path, monkeypatch, no_figures):
    manual = (Path(__file__).parents[2] / "docs/command.md").read_text("utf-8")
    (tmp_path / "size.py").write_text(re.search("(from [^`]*POSITION[^`]*)```", manual)[1])
    monkeypatch.setattr(report, "__path__", [*report.__path__, str(tmp_path)])
    titles = re.findall("<h2>(.*?)</h2>", fit("--response risk").report)
    assert titles[titles.index("Regions") + 1] == "Size of the fit"
