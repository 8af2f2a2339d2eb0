"""The parts of the report that are about one response."""

import re
from math import sqrt

from dec_regress.cli import _answer, _figures, _summary
from dec_regress.cli._analysis import Analysis
from dec_regress.cli._answer import METHODS, number, percent
from dec_regress.cli._comparison import Comparison
from dec_regress.cli._html import Html, bullets, facts, figure, table, tag
from dec_regress.estimators import Marker, Region
from dec_regress.numerics.coordinates import COMPOSITIONAL

_MOST_REGIONS = 20
# Barriers that lower the score by less than this share are not worth interpreting.
_SLIGHT = 0.03


def answer(analysis: Analysis) -> Html:
    """Return the answer in words, and the scores of the methods."""
    words = [tag("h2", _answer.headline(analysis)), tag("p", " ".join(_answer.evidence(analysis)))]
    kind = _answer.verdict(analysis).replace(" ", "-")
    scores = _scores(analysis, analysis.contest) if analysis.contest else []
    return tag("section", tag("div", *words, class_=f"answer {kind}"), *scores)


def details(analysis: Analysis, suffix: str) -> list[Html]:
    """Return the map, the predictions, the regions and the convergence, under their titles."""
    parts = {
        "Map of the samples": _maps(analysis),
        "Held-out predictions": _predictions(analysis),
        "Regions": _regions(analysis),
        "Convergence": _convergence(analysis),
    }
    return [
        tag("section", tag("h2", title + suffix), *part) for title, part in parts.items() if part
    ]


def _scores(analysis: Analysis, contest: Comparison) -> list[Html]:
    rows = []
    for name, title in METHODS.items():
        score = contest.scores[name]
        bar = tag("span", style=f"width:{max(score.explained, 0):.1%}")
        share = tag("div", tag("b", percent(score.explained)), tag("div", bar), class_="bar")
        error = number(sqrt(score.error)) if score.accuracy is None else percent(score.accuracy)
        against = "" if name == "model" else _answer.standing(contest, name)
        rows.append([title.split(" ", name != "model")[-1].capitalize(), share, error, against])
    third = "Class right" if analysis.has_classes else "Typical error"
    measure = (
        "squared error of the predicted probabilities (the Brier score) that a method removes "
        "from that of the mean, which gives every sample the shares of the classes"
        if analysis.has_classes
        else "mean's squared error that a method removes, and the typical error is the root mean "
        "square"
    )
    note = (
        f"The {contest.n_units:,} {'' if analysis.is_grouped else 'distinct '}"
        f"{_answer.units(analysis)} were dealt into {contest.n_folds} folds, and each fold was "
        "predicted by methods that were tuned and fitted without it. “Explained” is the share of "
        f"the {measure}. The fixed geometry is plain smoothing over the same neighbourhoods."
    )
    if not analysis.is_grouped:
        note += " If a subject gave several samples, these scores are too good: give --groups."
    header = ["Method", "Explained", third, "Beside this model"]
    return [table(header, rows, "scores"), tag("p", note, class_="note")]


def _maps(analysis: Analysis) -> list[Html]:
    fit, scores = "The fit. It has no barriers that help to predict.", analysis.model.summary()
    if analysis.has_barriers:
        gain = 1 - scores.refined_score / scores.fixed_score
        fit = (
            "The fit. Orange lines are barriers: links between neighbours that the refinement has "
            f"all but cut, where the fit jumps. It lowered the score by {gain:.1%}"
            f"{', so they matter little here' * (gain < _SLIGHT)}."
        )
    seen = (
        "The observed response. Each mark is a sample, and lines join neighbours. The map shows "
        "what is near what; its directions mean nothing."
    )
    panels = ((_figures.observed_map, seen), (_figures.fit_map, fit))
    return [_pair(*(figure(_figures.alone(panel, analysis), text) for panel, text in panels))]


def _predictions(analysis: Analysis) -> list[Html]:
    if analysis.held_out is None:
        return []
    caption = "Observed against held-out predictions. " + (
        "The counts on the diagonal are the samples whose class was predicted rightly."
        if analysis.has_classes
        else "Perfect predictions would lie on the dashed line, and useless ones in a column."
    )
    text = (
        "Each prediction here comes from a fit that saw neither the sample"
        f"{' nor any other of its subject' if analysis.is_grouped else ' nor its response'}, so "
        "this is what to expect of new ones. They are the column held_out of fitted.csv. The "
        "fitted values have seen the response, and lie closer to it. Their intervals hold on "
        "average over the samples, and least well beside a jump."
    )
    return [_pair(figure(_figures.alone(_figures.predictions, analysis), caption), tag("p", text))]


def _regions(analysis: Analysis) -> list[Html]:
    regions = analysis.regions
    if not len(regions):
        return [tag("p", "There are none: no peak or trough of the fit stands out from its noise.")]
    text = (
        "A region is the samples around a peak or a trough of the fit that stands out from the "
        "noise. The features listed differ most between it and all other samples. They describe "
        "the region, and need not cause the response."
    )
    if analysis.model.metric == "precomputed":
        text = f"{text.partition('. ')[0]}. A matrix of distances has no features to describe it."
    if _answer.verdict(analysis) != "signal":
        text += " The held-out test did not confirm this fit, so these regions may be chance."
    if len(regions) > _MOST_REGIONS:
        text += f" The {_MOST_REGIONS} largest of {len(regions):,} are listed; see summary.json."
    picture = figure(_figures.alone(_figures.region_map, analysis), "The regions on the map.")
    largest = sorted(range(len(regions)), key=lambda i: -regions[i].size)[:_MOST_REGIONS]
    cards = [_region(analysis, i + 1, regions[i]) for i in sorted(largest)]
    return [_pair(picture, tag("p", text)), _pair(*cards)]


def _region(analysis: Analysis, label: int, region: Region) -> Html:
    if analysis.has_classes:
        level = f"{percent(region.mean)} of them {region.response}"
    else:
        level = f"mean {analysis.response.name} {number(region.mean, _digits(analysis))}"
    kind = "peak" if region.kind == "high" else "trough"
    title = tag("h3", f"Region {label}, a {kind}: {region.size:,} samples, {level}")
    is_share = analysis.model.metric in COMPOSITIONAL
    rows = [_marker(marker, is_share) for marker in region.features]
    header = ["Feature", "Inside", "Outside"]
    if not rows and analysis.model.metric != "precomputed":
        return tag("div", title, tag("p", "No single feature sets it apart.", class_="note"))
    return tag("div", title, table(header, rows, "features") if rows else "")


def _digits(analysis: Analysis) -> int:
    """Return enough digits to tell apart values that lie far from zero, such as years."""
    values = analysis.response.values[analysis.response.labelled]
    return 2 + len(str(int(abs(values).max() / (values.max() - values.min()))))


def _marker(marker: Marker, is_share: bool) -> list[str]:
    means = (marker.inside, marker.outside)
    shown = [f"{number(100 * mean, 2)}%" if is_share else number(mean) for mean in means]
    # Of a lineage such as k__Bacteria;...;g__Prevotella, the last named rank says it all.
    taxon = re.findall(r"(?:^|[;|])\s*[a-z]__([^;|]*\w[^;|]*)", marker.name)[-1:] or [marker.name]
    arrow = "▲" if marker.effect > 0 else "▼"
    return [tag("span", f"{arrow}\N{NO-BREAK SPACE}{taxon[0]}", title=marker.name), *shown]


def _convergence(analysis: Analysis) -> list[Html]:
    model = analysis.model
    caption = (
        "The score of the geometry, pass by pass. Each pass weakens the links across which the "
        "fit jumps, and smooths again."
    )
    picture = figure(_figures.alone(_figures.convergence, analysis), caption)
    parts = [part for part in model.summary().contributions if part.weight >= 0.005]
    return [
        _pair(
            picture,
            tag(
                "div",
                facts(dict(_summary.outline(analysis))),
                tag("p", "The model averages these fits:"),
                bullets(f"{part.weight:.0%} {_part(part.name)}" for part in parts),
            ),
        )
    ]


def _part(name: str) -> str:
    words = {
        "given metric": "the refined geometry",
        "trend + ": "a linear trend, plus ",
        "TangentCorrection()": "local planes",
        "TrendMetric()": "a geometry stretched along the trend",
        "RelevanceMetric()": "a geometry of the relevant features",
    }
    for code, plain in words.items():
        name = name.replace(code, plain)
    return "the mean" if name == "mean" else name


def _pair(*parts: Html) -> Html:
    """Lay parts out in two columns, or in one on a narrow page."""
    return tag("div", *parts, class_="pair")
