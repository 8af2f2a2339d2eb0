"""The answer for each response, in words and beside other methods."""

from math import sqrt

from dec_regress.cli import answer
from dec_regress.cli.analysis import Analysis, Findings
from dec_regress.cli.answer import METHODS, number, percent
from dec_regress.cli.report._html import Html, note, share_bar, table, tag
from dec_regress.estimators.inference.comparison import Comparison

POSITION, TITLE = 10, None


def of_study(findings: Findings) -> list[Html]:
    """Return every answer, so that all come before any detail."""
    return [_answer(analysis) for analysis in findings.analyses]


def _answer(analysis: Analysis) -> Html:
    """Return the answer in words, and the scores of the methods."""
    words = [tag("h2", answer.headline(analysis)), tag("p", " ".join(answer.evidence(analysis)))]
    if analysis.adjustment is not None:
        words.append(tag("p", answer.beyond_covariates(analysis)))
    kind = answer.verdict(analysis).replace(" ", "-")
    scores = _scores(analysis, analysis.comparison) if analysis.comparison else []
    return tag("div", tag("div", *words, class_=f"answer {kind}"), *scores)


def _scores(analysis: Analysis, comparison: Comparison) -> list[Html]:
    rows = []
    for name, title in METHODS.items():
        score = comparison.scores[name]
        share = share_bar(score.explained)
        error = number(sqrt(score.error)) if score.accuracy is None else percent(score.accuracy)
        against = "" if name == "model" else answer.standing(comparison, name)
        rows.append([title.split(" ", name != "model")[-1].capitalize(), share, error, against])
    third = "Class right" if analysis.has_classes else "Typical error"
    measure = (
        "squared error of the predicted probabilities (the Brier score) that a method removes "
        "from that of the mean, which gives every sample the shares of the classes"
        if analysis.has_classes
        else "mean's squared error that a method removes, and the typical error is the root mean "
        "square"
    )
    text = (
        f"The {comparison.n_units:,} {'' if analysis.data.is_grouped else 'distinct '}"
        f"{answer.units(analysis)} were split into {comparison.n_folds} folds, and each fold was "
        "predicted by methods that were tuned and fitted without it. “Explained” is the share of "
        f"the {measure}. The fixed geometry is plain smoothing over the same neighbourhoods."
    )
    if not analysis.data.is_grouped:
        text += " If a subject gave several samples, these scores are too good: give --groups."
    header = ["Method", "Explained", third, "Beside this model"]
    return [table(header, rows, "scores"), note(text)]
