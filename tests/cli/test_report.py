import re
import warnings
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from dec_regress.cli import figures
from dec_regress.estimators import GeometricRegressor
from dec_regress.estimators.inference import _peers, comparison
from dec_regress.estimators.inference.comparison import Score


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
    monkeypatch.setattr(figures, "alone", lambda panel, analysis: b"")


def test_the_report_opens_with_the_answer_and_needs_no_network(regression):
    page, titles = Page(regression.report), re.findall("<h2>(.*?)</h2>", regression.report)
    assert titles[0].startswith("risk is predicted")
    assert titles[1:5] == ["Map of the samples", "Held-out predictions", "Regions", "Convergence"]
    assert regression.summary["responses"][0]["answer"].startswith(titles[0])
    assert len(page.links) == 5
    assert all(link.startswith("data:image/png") for link in page.links)
    assert "://" not in regression.report


def test_every_answer_comes_before_any_detail(mixed):
    titles = re.findall("<h2>(.*?)</h2>", mixed.report)
    assert [title.split()[0] for title in titles[:3]] == ["partial", "side", "Map"]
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
    assert not page.tags & {"script", "i", "u"}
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


def test_a_difference_is_real_when_a_paired_t_test_says_so():
    rng, found = np.random.default_rng(0), []
    for gain in np.linspace(0, 0.5, 30):
        own, other = rng.exponential(1, 200), rng.exponential(1 + gain, 200)
        a, b = (Score(error=0, explained=0, accuracy=None, losses=each) for each in (own, other))
        found.append(stats.ttest_rel(own, other, alternative="less").pvalue < 0.025)
        assert a.beats(b) == found[-1]
    assert 0 < sum(found) < len(found)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_the_rivals_learn_in_any_units(form):
    X = 1e-12 * np.random.default_rng(0).random((200, 3))
    y, train, test = 1e-12 * X[:, 0], form(X[:150]), form(X[150:])
    assert (
        np.std(_peers.Forest(0, 10, 1).fit(train, y[:150]).predict(test) - y[150:]) < 0.3 * y.std()
    )
    for peer in (_peers.ClassForest(0, 10, 1), _peers.ClassRidge()):
        probability = peer.fit(train, y[:150] > y.mean()).predict_proba(test)[:, 1]
        assert np.mean((probability - (y[150:] > y.mean())) ** 2) < 0.08
