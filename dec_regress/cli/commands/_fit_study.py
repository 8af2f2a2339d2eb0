"""The work of ``dec-regress fit``: from a study to its findings, and from those to files."""

from argparse import Namespace
from pathlib import Path

import numpy as np
import pandas as pd

from dec_regress import refinement
from dec_regress.cli import columns, figures, model_file, reading, report, summary
from dec_regress.cli.analysis import Analysis, Findings, examine
from dec_regress.cli.console import Console
from dec_regress.cli.flags import SCHEMES
from dec_regress.cli.metric import settle
from dec_regress.cli.workers import workers
from dec_regress.estimators import GeometricClassifier, GeometricRegressor
from dec_regress.estimators.inference.design import encode
from dec_regress.io import Response, Study, output_folder, write_csv
from dec_regress.io.errors import listed, quoted

_FILES = ("report.html", "fitted.csv", "importance.csv", "fit.png", "summary.json", "model.decr")
_UNRECORDED = ("command", "quiet", "traceback", "overwrite", "out")


def fit_study(options: Namespace, console: Console) -> None:
    """Fit each response, write the result whole, and print its summary."""
    with output_folder(options.out, overwrite=options.overwrite, names=_FILES) as draft:
        roles = {name: getattr(options, name) for name in ("groups", "time", "task", "covariates")}
        study = reading.read(options, **roles)
        console.say(*study.notes)
        metric = settle(study, options, console, least=2)
        metadata = _map_columns(study, options.color_by)
        for response in study.responses:
            _check(response, study.covariates)
        with workers(options.jobs, options.scheduler):
            analyses = [_analyse(study, r, metric, options, console) for r in study.responses]
        console.progress("Drawing and writing ...")
        flags = {name: value for name, value in vars(options).items() if name not in _UNRECORDED}
        findings = Findings(
            analyses=analyses,
            sample_ids=study.sample_ids,
            kind=study.kind,
            metadata=metadata,
            notes=study.notes,
            settings=flags | {"metric": metric},
            warnings=console.warnings,
        )
        _write(findings, draft)
        model_file.write(draft, [each.model for each in analyses], study, options)
        first, *others = (name for name in _FILES if (draft / name).exists())
    for analysis in analyses:
        console.say(*summary.lines(analysis))
    console.say("", f"Wrote {Path(options.out, first)}, and beside it {', '.join(others)}.")


def _map_columns(study: Study, names: list[str] | None) -> pd.DataFrame | None:
    """Return the columns that the report may hold: those named, and by default all."""
    parts = [part for part in (study.covariates, study.metadata) if part is not None]
    found = pd.DataFrame({name: part[name].array for part in parts for name in part})
    if unknown := [name for name in names or () if name not in found]:
        choice = f"Choose from {listed(list(found), 12)}" if len(found) else "Give --metadata"
        raise ValueError(f"--color-by: there is no column {quoted(unknown[0])}. {choice}.")
    return found if names is None else found[list(dict.fromkeys(names))]


def _check(response: Response, covariates: pd.DataFrame | None) -> None:
    """Refuse, before any work, a response that does not vary and covariates that cannot serve."""
    seen = response.values[response.labelled]
    if (seen == seen[0]).all():
        has_classes = response.task == "classification"
        value = f"one class, {quoted(seen[0])}" if has_classes else f"one value, {seen[0]:g}"
        raise ValueError(
            f"{quoted(response.name)} has only {value}, so there is nothing to predict. "
            "Choose a --response that varies."
        )
    if covariates is not None:
        encode(covariates, response.labelled)


def _analyse(
    study: Study, response: Response, metric: str, options: Namespace, console: Console
) -> Analysis:
    estimator = GeometricClassifier if response.task == "classification" else GeometricRegressor
    scheme = getattr(refinement, SCHEMES[options.scheme])()
    console.progress(f"Fitting {quoted(response.name)} ...")
    progress = False if options.quiet else None
    model = estimator(options.k, metric, scheme, options.seed, progress=progress)
    y = pd.Series(response.values, dtype=response.values.dtype, name=response.name)
    model.fit(study.X, y, study.groups, times=study.times)
    model.feature_names_in_ = np.array(study.feature_names, dtype=object)
    fit = Analysis(response=response, model=model, level=options.level)
    return fit if options.fit_only else examine(fit, study.covariates, console.progress)


def _write(findings: Findings, folder: Path) -> None:
    analyses = findings.analyses
    fitted = {each.response.name: columns.fitted_columns(each) for each in analyses}
    write_csv(columns.frame(findings.sample_ids, fitted), folder / "fitted.csv")
    if (ranked := columns.importance_frame(analyses)) is not None:
        write_csv(ranked, folder / "importance.csv")
    (folder / "fit.png").write_bytes(figures.overview(analyses))
    if not findings.settings["fit_only"]:
        (folder / "report.html").write_text(report.page(findings), "utf-8", "replace")
    (folder / "summary.json").write_text(summary.as_json(findings), "utf-8")
