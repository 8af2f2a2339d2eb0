"""The result in plain words, for the terminal, the summary and the report."""

from math import floor, log10, sqrt

from dec_regress.cli.analysis import Analysis
from dec_regress.estimators.inference.comparison import Comparison
from dec_regress.io.errors import counted

METHODS = {
    "model": "this model",
    "fixed": "the fixed geometry",
    "ridge": "a ridge regression",
    "forest": "a random forest",
    "mean": "the mean",
}
_RIVALS = ("fixed", "ridge", "forest")
# The share explained from which a prediction earns each word.
_GRADES = ((0.75, "well"), (0.25, "moderately well"), (0.0, "only weakly"))
# A gain below this share is called none, and one above it that chance could give is "unclear".
_NEGLIGIBLE = 0.02
# With fewer subjects than this, finding nothing says little.
_FEW = 20


def verdict(analysis: Analysis) -> str:
    """Return "signal", "unclear", "no signal" or "untested"."""
    if (overall := analysis.overall) is None:
        return "untested"
    if overall.has_signal():
        return "signal"
    is_open = overall.scores["model"].explained > _NEGLIGIBLE or overall.n_units < _FEW
    return "unclear" if is_open or _others_with_signal(analysis) else "no signal"


def headline(analysis: Analysis) -> str:
    """Return the answer in one sentence."""
    name, found = analysis.response.name, verdict(analysis)
    if analysis.overall is None:
        return f"The fit of {name} was not tested on held-out {units(analysis)}."
    if found == "no signal":
        return f"No signal: {name} is predicted no better than by {_baseline(analysis)}."
    if found == "unclear" and analysis.overall.n_units < _FEW:
        few = f"{analysis.overall.n_units} distinct {units(analysis)}"
        return f"No clear signal: {few} are too few to tell how well {name} can be predicted."
    if found == "unclear":
        return f"No clear signal: this fit may predict {name} no better than {_baseline(analysis)}."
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
            f"against {percent(mean.accuracy)} for always naming the commonest."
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
    if (contest := analysis.contest) is None:
        return lines
    shares = {name: percent(score.explained) for name, score in contest.scores.items()}
    rivals = _joined([f"{METHODS[name]} {shares[name]}" for name in _RIVALS])
    if contest is overall:
        lines.append(f"On the same folds, this model explains {shares['model']}, {rivals}.")
    else:
        some = f"a random {contest.n_samples:,} of " * (contest.n_samples < overall.n_samples)
        lines.append(
            f"To save time, the methods were compared on {some}the "
            f"{counted(overall.n_samples, 'labelled sample')}. Fitted to those alone, on the same "
            f"folds, this model explains {shares['model']}, {rivals}."
        )
    if verdict(analysis) == "signal":
        lines.append(_ranking(contest))
    elif others := _others_with_signal(analysis):
        lines.append(f"Yet {_joined(others)} did beat the mean, so there may be a signal.")
    return lines


def standing(contest: Comparison, rival: str) -> str:
    """Return whether a rival is "better" or "worse" than the model, or "within chance" of it."""
    own, other = contest.scores["model"], contest.scores[rival]
    return "worse" if own.beats(other) else "better" if other.beats(own) else "within chance"


def units(analysis: Analysis) -> str:
    """Return what was held out."""
    return "subjects" if analysis.is_grouped else "samples"


def percent(share: float) -> str:
    """Write a share in whole percent, never rounded up to all."""
    return f"{min(round(100 * share), 100 if share >= 1 else 99):,}%"


def number(value: float, digits: int = 3) -> str:
    """Write a number to some significant digits, with an exponent only if it is extreme."""
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    return f"{value:,.{max(digits - 1 - floor(log10(abs(value))), 0)}f}"


def _ranking(contest: Comparison) -> str:
    better, worse = (
        [METHODS[name] for name in _RIVALS if standing(contest, name) == word]
        for word in ("better", "worse")
    )
    parts = [f"better than {_joined(worse)}"] * bool(worse)
    parts += [f"worse than {_joined(better)}"] * bool(better)
    if not parts:
        return "Those differences are within chance."
    rest = "; any other difference is within chance" * (len(better + worse) < len(_RIVALS))
    return f"It does {', but '.join(parts)}{rest}."


def _others_with_signal(analysis: Analysis) -> list[str]:
    contest = analysis.contest
    return [METHODS[name] for name in _RIVALS if contest and contest.has_signal(name)]


def _baseline(analysis: Analysis) -> str:
    return "the shares of its classes" if analysis.has_classes else "its mean"


def _joined(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
