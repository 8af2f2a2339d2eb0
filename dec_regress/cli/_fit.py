"""``dec-regress fit``."""

from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from dec_regress.cli import _columns, _figures, _model_file, _study, _summary
from dec_regress.cli._analysis import analyse, check_response
from dec_regress.cli._console import Console
from dec_regress.cli._report import report
from dec_regress.cli._workers import workers
from dec_regress.estimators import Suitability, diagnose
from dec_regress.io import Study, output_folder, write_csv

_FILES = ("report.html", "fitted.csv", "fit.png", "summary.json", _model_file.MODEL_FILE)


def run(options: Namespace, console: Console) -> None:
    """Fit each response, write the result whole, and print its summary."""
    with output_folder(options.out, overwrite=options.overwrite, names=_FILES) as draft:
        roles = {"groups": options.groups, "time": options.time, "task": options.task}
        study, metric = _study.read(options, console, **roles)
        _study.require_distinct(study, metric, 2)
        for response in study.responses:
            check_response(response)
        with workers(options.jobs, options.scheduler):
            analyses = [analyse(study, r, metric, options, console) for r in study.responses]
        console.progress("Drawing and writing ...")
        suitability = None if options.fit_only else _suitability(study, metric)
        columns = {each.response.name: _columns.fitted_columns(each) for each in analyses}
        write_csv(_columns.frame(study.sample_ids, columns), draft / "fitted.csv")
        (draft / "fit.png").write_bytes(_figures.overview(analyses))
        _model_file.write(draft, [each.model for each in analyses], study, options)
        parts = study, analyses, _summary.settings(options, metric), suitability, console.warnings
        if not options.fit_only:
            (draft / "report.html").write_text(report(*parts), "utf-8", "replace")
        (draft / "summary.json").write_text(_summary.as_json(*parts), "utf-8")
        written = [name for name in _FILES if (draft / name).exists()]
    for analysis in analyses:
        console.say(*_summary.lines(analysis))
    console.say(
        "", f"Wrote {Path(options.out, written[0])}, and beside it {', '.join(written[1:])}."
    )


def _suitability(study: Study, metric: str) -> Suitability | None:
    with suppress(ValueError):  # two distinct samples can be fitted, but not diagnosed
        return diagnose(study.X, metric)
    return None
