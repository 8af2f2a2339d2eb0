"""A paragraph of methods that could go into a paper, and every setting."""

import re
from pathlib import Path

from dec_regress.cli import answer, summary
from dec_regress.cli.analysis import Analysis, Findings
from dec_regress.cli.report._html import Html, facts, tag
from dec_regress.io.errors import counted

POSITION, TITLE = 120, "Methods"

_LEFT_OUT = re.compile(r"\b(dropped|left out|ignored|skipped|set aside)\b", re.IGNORECASE)


def of_study(findings: Findings) -> list[Html]:
    """Return a paragraph for each response, and the settings."""
    # The page is passed around, so it names files without their folders, and no cluster.
    given = {
        name.replace("_", "-"): Path(value).name if name in ("table", "metadata") else value
        for name, value in findings.settings.items()
        if value is not None and value is not False and value != [] and name != "scheduler"
    }
    shown = {name: ", ".join(v) if isinstance(v, list) else v for name, v in given.items()}
    paragraphs = [tag("p", " ".join(_sentences(each, findings))) for each in findings.analyses]
    return [*paragraphs, tag("h3", "Settings"), facts(shown)]


def _sentences(analysis: Analysis, findings: Findings) -> list[str]:
    model, fit, versions = analysis.model, analysis.model.summary(), summary.versions()
    own = versions.pop("dec-regress")
    columns = counted(analysis.data.table.shape[1], "feature")
    source = "the distances among" if findings.kind == "distances" else f"{columns} in"
    k = "several neighbourhood sizes averaged" if model.k == "auto" else f"k = {model.k} neighbours"
    views = answer.views(analysis)
    scheme = "VertexEdgeScheme()" if model.scheme is None else repr(model.scheme)
    seed = (
        f"the seed {model.random_state}"
        if analysis.data.seed == model.random_state
        else "no fixed seed"
    )
    sentences = [
        f"We predicted {analysis.response.name} from {source} {counted(fit.n_samples, 'sample')} "
        f"by adaptive geometric regression (Gajer and Ravel), as extended in dec-regress {own}, "
        f"with the {answer.metric_name(model)} metric, {k}, the scheme {scheme} and {seed}.",
        f"The prediction {'averaged' if len(views) > 1 else 'came from'} {'; '.join(views)}.",
        *filter(_LEFT_OUT.search, findings.notes),
    ]
    if unlabelled := fit.n_samples - fit.n_labelled:
        sentences.append(
            f"The response was missing or had no weight in {counted(unlabelled, 'sample')}, which "
            "no score includes."
        )
    made = answer.joined([f"{package} {number}" for package, number in versions.items()])
    return [*sentences, *_evaluation(analysis), f"The analysis ran on {made}."]


def _evaluation(analysis: Analysis) -> list[str]:
    if (overall := analysis.overall) is None:
        return ["The fit was not tested on held-out samples."]
    units, level = answer.units(analysis), f"{100 * analysis.level:g}%"
    error = "Brier score" if analysis.has_classes else "mean squared error"
    kept = "keeping each subject whole" if units == "subjects" else "taken to be independent"
    sentences = [
        f"We measured the {error} by {overall.n_folds}-fold cross-validation over "
        f"{overall.n_units:,} {units}, {kept}, and repeated all tuning within each fold."
    ]
    if (comparison := analysis.comparison) is not None:
        where = "the same folds"
        if comparison is not overall:
            where = f"common folds of {comparison.n_samples:,} of the samples"
        sentences.append(
            f"A ridge regression, a tuned random forest and the unrefined geometry were scored on "
            f"{where}, and compared with the model by paired t-tests at 5%."
        )
    if (ranked := analysis.importance) is not None:
        sentences.append(
            f"Importance is the fall in the share explained when a group of correlated features "
            f"(|r| > 0.7 with its leader) is permuted among held-out samples ({ranked.n_rows:,} in "
            f"all), with {level} intervals over {units}; we tested "
            f"{counted(ranked.shapes['feature'].nunique(), 'group')}, chosen by their relevance to "
            "the fitted values."
        )
    if (adjusted := analysis.adjustment) is not None:
        sentences.append(
            f"We adjusted for {answer.joined(list(adjusted.by_each))} by a ridge regression on "
            "indicators and cubic splines, and fitted the table to its residuals. We tested what "
            "the table adds by predicting each fold from the earlier ones, with "
            f"{adjusted.n_permutations:,} random sign flips of the residuals, by {units[:-1]}."
        )
    return sentences
