"""The result in plain words, for the terminal, the summary and the report."""

import re
from math import floor, log10, sqrt
from typing import Any

from dec_regress.cli.analysis import Analysis
from dec_regress.estimators import Importance
from dec_regress.estimators.inference.classes import balanced_accuracy
from dec_regress.estimators.inference.comparison import Comparison
from dec_regress.estimators.inference.errors import ALPHA
from dec_regress.estimators.inference.importance import OTHERS
from dec_regress.io.errors import counted

METHODS = {
    "model": "this model",
    "fixed": "the fixed geometry",
    "ridge": "a ridge regression",
    "forest": "a random forest",
    "mean": "the mean",
}
_BASELINES = ("fixed", "ridge", "forest")
# The share explained from which a prediction earns each word.
_GRADES = ((0.75, "well"), (0.25, "moderately well"), (0.0, "only weakly"))
# A gain below this share is called none, and one above it that chance could give is "unclear".
_NEGLIGIBLE = 0.02
# With fewer subjects than this, finding nothing says little.
_FEW = 20
_GEOMETRIES = {
    "kriging": "a geometry learned from the response",
    "kriging on axes": "a geometry learned along the principal axes",
    "kriging on few columns": "a geometry learned from a few features",
    "TrendMetric()": "a geometry stretched along the trend",
    "RelevanceMetric()": "a geometry of the relevant features",
}
_VIEWS = {
    "mean": "the mean",
    "given metric": "smoothing in the refined geometry",
    "TangentCorrection()": "local planes",
    "Poisson learning": "Poisson learning, which spreads a few labels over the neighbours",
    "adaptive kriging": "kriging in a geometry that varies from place to place",
} | {
    name: f"{'kriging' if name.startswith('kriging') else 'smoothing'} in {plain}"
    for name, plain in _GEOMETRIES.items()
}


def verdict(analysis: Analysis) -> str:
    """Return "signal", "unclear", "no signal" or "untested"."""
    if (overall := analysis.overall) is None:
        return "untested"
    if overall.beats("model", "mean"):
        return "signal"
    is_open = overall.scores["model"].explained > _NEGLIGIBLE or overall.n_units < _FEW
    return "unclear" if is_open or _others_with_signal(analysis) else "no signal"


def headline(analysis: Analysis) -> str:
    """Return the answer in one sentence."""
    name, found = analysis.response.name, verdict(analysis)
    if analysis.overall is None:
        return f"The fit of {name} was not tested on held-out {units(analysis)}."
    if found == "no signal":
        return f"No signal: {name} is predicted no better than by {_plain_guess(analysis)}."
    if found == "unclear" and analysis.overall.n_units < _FEW:
        few = f"{analysis.overall.n_units} distinct {units(analysis)}"
        return f"No clear signal: {few} are too few to tell how well {name} can be predicted."
    if found == "unclear":
        return (
            f"No clear signal: this fit may predict {name} no better than {_plain_guess(analysis)}."
        )
    explained = analysis.overall.scores["model"].explained
    grade = next((word for least, word in _GRADES if explained >= least), _GRADES[-1][1])
    share = f"{percent(explained)} of its variation in held-out {units(analysis)}"
    return f"{name} is predicted {grade}: the model explains {share}."


def evidence(analysis: Analysis) -> list[str]:
    """Return the sentences that back the headline."""
    if (overall := analysis.overall) is None:
        return []
    own, mean = overall.scores["model"], overall.scores["mean"]
    if own.accuracy is not None and mean.accuracy is not None:
        lines = [
            f"The held-out prediction is right for {percent(own.accuracy)} of samples, "
            f"against {percent(mean.accuracy)} for always naming the commonest.",
            _balanced(analysis),
        ]
    else:
        lines = [
            f"The typical held-out error is {number(sqrt(own.error))}, against "
            f"{number(sqrt(mean.error))} for always predicting the mean."
        ]
    if verdict(analysis) != "signal":
        lines.append("Any gain could be chance, so do not rely on the fitted values or the map.")
    elif overall.n_units < _FEW:
        lines.append(f"With {overall.n_units} distinct {units(analysis)}, these figures are rough.")
    if (comparison := analysis.comparison) is None:
        return lines
    shares = {name: percent(score.explained) for name, score in comparison.scores.items()}
    others = joined([f"{METHODS[name]} {shares[name]}" for name in _BASELINES])
    if comparison is overall:
        lines.append(f"On the same folds, this model explains {shares['model']}, {others}.")
    else:
        some = f"a random {comparison.n_samples:,} of " * (comparison.n_samples < overall.n_samples)
        lines.append(
            f"To save time, the methods were compared on {some}the "
            f"{counted(overall.n_samples, 'labelled sample')}. Fitted to those alone, on the same "
            f"folds, this model explains {shares['model']}, {others}."
        )
    if verdict(analysis) == "signal":
        lines.append(_ranking(comparison))
    elif better := _others_with_signal(analysis):
        lines.append(f"Yet {joined(better)} did beat the mean, so there may be a signal.")
    return lines


def leading_features(analysis: Analysis) -> str:
    """Return the features that the prediction rests on, in a sentence."""
    assert analysis.importance is not None
    if not (names := relied_on(analysis.importance)):
        return "No single feature or group of them stands out: the signal is spread, or too weak."
    table = analysis.importance.table
    clear = [name for name in names if table.at[name, "p_adjusted"] < ALPHA]
    others = table["n_features"] - 1
    first = joined(
        [
            short_name(name) + f" (with {others[name]:,} like it)" * bool(others[name])
            for name in (clear or names)[:3]
        ]
    )
    if clear:
        return f"The prediction rests most on {first}."
    return f"The prediction seems to rest most on {first}, but that could be chance."


def relied_on(importance: Importance) -> list[str]:
    """Return the leaders of the groups whose intervals lie above 0, the most important first."""
    table = importance.table
    return [name for name in table.index[table["lower"] > 0] if name != OTHERS]


def beyond_covariates(analysis: Analysis) -> str:
    """Return what the table adds to the covariates, and whether that could be chance."""
    found = analysis.adjustment
    assert found is not None
    low, high = (f"{100 * end:z.0f}" for end in found.interval)
    p = "p < 0.001" if found.p_value < 0.001 else f"p = {number(found.p_value, 2)}"
    figures = (
        f"the share explained goes from {percent(found.by_covariates)} to "
        f"{percent(found.by_both)} ({100 * found.level:g}% interval of the gain: {low} to {high} "
        f"points; {p})"
    )
    names = joined(list(found.by_each))
    if found.p_value >= ALPHA:
        return f"The table is not shown to add anything to {names}: with it, {figures}."
    amount = "adds to" if found.added > _NEGLIGIBLE else "adds a little, at most, to"
    return f"The table {amount} {names}: with it, {figures}."


def standing(comparison: Comparison, name: str) -> str:
    """Return whether a method is "better" or "worse" than the model, or "within chance" of it."""
    if comparison.beats("model", name):
        return "worse"
    return "better" if comparison.beats(name, "model") else "within chance"


def short_name(feature: str) -> str:
    """Return the last named rank of a lineage such as k__Bacteria;...;g__Prevotella."""
    return (re.findall(r"(?:^|[;|])\s*[a-z]__([^;|]*\w[^;|]*)", feature) or [feature])[-1]


def views(analysis: Analysis) -> list[str]:
    """Return what the prediction averages, in plain words, with the largest share first."""
    parts = sorted(analysis.model.summary().contributions, key=lambda part: -part.weight)
    return [f"{_view_name(p.name)} ({p.weight:.0%})" for p in parts if round(p.weight, 2)]


def geometry_name(view: str) -> str:
    """Return the learned geometry of a view, in plain words."""
    return _GEOMETRIES.get(view, f"the geometry of {view}")


def _view_name(name: str) -> str:
    _, trend, own = name.rpartition("trend + ")
    return "a trend plus " * bool(trend) + _VIEWS.get(own, own)


def metric_name(model: Any) -> str:
    """Return the name of a model's metric, which may be a function."""
    return str(getattr(model.metric, "__name__", model.metric))


def units(analysis: Analysis) -> str:
    """Return what was held out."""
    return "subjects" if analysis.data.is_grouped else "samples"


def percent(share: float) -> str:
    """Write a share in whole percent, never rounded up to all."""
    return f"{min(round(100 * share), 100 if share >= 1 else 99):,}%"


def number(value: float, digits: int = 3) -> str:
    """Write a number to some significant digits, with an exponent only if it is extreme."""
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    return f"{value:,.{max(digits - 1 - floor(log10(abs(value))), 0)}f}"


def _balanced(analysis: Analysis) -> str:
    scores = analysis.class_scores
    return (
        f"With each class counting alike, that is {percent(balanced_accuracy(scores))} (the "
        f"balanced accuracy), against {percent(1 / len(scores))}."
    )


def _ranking(comparison: Comparison) -> str:
    better, worse = (
        [METHODS[name] for name in _BASELINES if standing(comparison, name) == word]
        for word in ("better", "worse")
    )
    parts = [f"better than {joined(worse)}"] * bool(worse)
    parts += [f"worse than {joined(better)}"] * bool(better)
    if not parts:
        return "Those differences are within chance."
    rest = "; any other difference is within chance" * (len(better + worse) < len(_BASELINES))
    return f"It does {', but '.join(parts)}{rest}."


def _others_with_signal(analysis: Analysis) -> list[str]:
    comparison = analysis.comparison
    return [METHODS[name] for name in _BASELINES if comparison and comparison.beats(name, "mean")]


def _plain_guess(analysis: Analysis) -> str:
    return "the shares of its classes" if analysis.has_classes else "its mean"


def joined(words: list[str]) -> str:
    """Write a list as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
