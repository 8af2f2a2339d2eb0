"""The summary of a fit: a few lines to print, and summary.json."""

import json
import math
import platform
from contextlib import suppress
from dataclasses import asdict
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from dec_regress import __version__
from dec_regress.cli import answer
from dec_regress.cli.analysis import Analysis, Findings
from dec_regress.cli.answer import number
from dec_regress.estimators import Adjustment
from dec_regress.estimators.inference.comparison import Comparison

_PACKAGES = ("numpy", "scipy", "scikit-learn", "pandas", "numba", "gudhi", "matplotlib")


def outline(analysis: Analysis) -> dict[str, str]:
    """Return the size and the score of a fit, by label."""
    fit = analysis.model.summary()
    unlabelled = fit.n_samples - fit.n_labelled
    return {
        "samples used": f"{fit.n_samples:,}" + f" ({unlabelled:,} unlabelled)" * bool(unlabelled),
        "k": str(fit.k),
        "passes": f"{fit.n_passes} (stopped: {fit.stop_reason})",
        "degrees of freedom": f"{fit.degrees_of_freedom:.1f}",
        "score": f"{number(fit.score)} (fixed geometry {number(fit.fixed_score)}, mean "
        f"{number(fit.mean_score)}; a squared error, so lower is better)",
    }


def lines(analysis: Analysis) -> list[str]:
    """Return the summary for the terminal."""
    said = [answer.headline(analysis), *answer.evidence(analysis)]
    if analysis.adjustment is not None:
        said.append(answer.beyond_covariates(analysis))
    if analysis.importance is not None and answer.verdict(analysis) == "signal":
        said.append(answer.leading_features(analysis))
    said.append(f"The prediction comes from {'; '.join(answer.views(analysis))}.")
    return ["", *said, "", *(f"  {label:20}{value}" for label, value in outline(analysis).items())]


def versions() -> dict[str, str]:
    """Return the versions of all that computes the result, as far as it is installed."""
    found = {"dec-regress": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found


def as_json(findings: Findings) -> str:
    """Return the text of summary.json."""
    suitability = findings.suitability
    n_samples, n_features = findings.analyses[0].data.table.shape
    whole = {
        "settings": findings.settings,
        "versions": versions(),
        "table": {"n_samples": n_samples, "n_features": n_features, "kind": findings.kind},
        "suitability": suitability and asdict(suitability),
        "responses": [_of_response(analysis) for analysis in findings.analyses],
        "notes": findings.notes,
        "warnings": findings.warnings,
    }
    return json.dumps(_plain(whole), indent=2, allow_nan=False) + "\n"


def _of_response(analysis: Analysis) -> dict[str, Any]:
    regions = [
        {"region": i + 1, **asdict(region)} for i, region in enumerate(analysis.regions or ())
    ]
    return {
        "name": analysis.response.name,
        "task": analysis.response.task,
        "classes": list(analysis.model.classes_) if analysis.has_classes else None,
        "verdict": answer.verdict(analysis),
        "answer": " ".join([answer.headline(analysis), *answer.evidence(analysis)]),
        "fit": asdict(analysis.model.summary()),
        "held_out": _of_comparison(analysis.overall, ["model", "mean"]),
        "comparison": _of_comparison(analysis.comparison, list(answer.METHODS)),
        "class_scores": [asdict(score) for score in analysis.class_scores] or None,
        "covariates": analysis.adjustment and _of_adjustment(analysis.adjustment),
        "regions": regions,
    }


def _of_adjustment(found: Adjustment) -> dict[str, Any]:
    fields = {name: value for name, value in vars(found).items() if name != "importance"}
    return fields | {"added": found.added}


def _of_comparison(comparison: Comparison | None, names: list[str]) -> dict[str, Any] | None:
    if comparison is None:
        return None
    sizes = {size: getattr(comparison, size) for size in ("n_samples", "n_units", "n_folds")}
    fields = ("error", "explained", "accuracy")
    scores = {name: {f: getattr(comparison.scores[name], f) for f in fields} for name in names}
    return sizes | {"scores": scores}


def _plain(value: Any) -> Any:
    """Return a value in JSON's own types, which have no infinity."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
