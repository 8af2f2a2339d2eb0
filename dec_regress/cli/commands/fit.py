"""Fit a response, and write the fitted values, the model and a report."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from dec_regress.cli import flags, reading
from dec_regress.cli.console import Console

USAGE = "TABLE --response COLUMN [options]"
EXAMPLE = (
    "dec-regress fit table.qza --metadata samples.tsv --response pH --metric hellinger --out out"
)

_FILES = ("report.html", "fitted.csv", "fit.png", "summary.json", "model.decr")


def add_flags(parser: ArgumentParser) -> None:
    """Add the study, the model, the result and the machines."""
    reading.add_table(parser).required = False  # see complete
    study = parser.add_argument_group("the study")
    reading.add_metadata(study)
    study.add_argument(
        "--response",
        metavar="COLUMN",
        nargs="+",
        action="extend",
        required=True,
        help="what to predict: a column of the metadata or of the table; several get a model each",
    )
    study.add_argument(
        "--task",
        choices=("regression", "classification"),
        help="by default text and 0/1 are classes, and other numbers are regressed",
    )
    study.add_argument("--groups", metavar="COLUMN", help="the subject of each sample")
    study.add_argument("--time", metavar="COLUMN", help="with --groups, the time of each visit")
    model = parser.add_argument_group("the model")
    flags.add_geometry(model, "several are tried and averaged")
    model.add_argument(
        "--scheme",
        metavar="NAME",
        choices=flags.SCHEMES,
        default="vertex-edge",
        help="how the geometry adapts: %(choices)s (default: %(default)s)",
    )
    flags.add_seed(model)
    result = parser.add_argument_group("the result")
    flags.add_output(result, "DIR", "dec-regress-out", "the folder to write (default: %(default)s)")
    result.add_argument(
        "--fit-only",
        action="store_true",
        help="skip the refits, and so the intervals, the held-out comparison and the report",
    )
    flags.add_workers(parser.add_argument_group("the machines"))
    reading.add_reading(parser)


def complete(options: Namespace, parser: ArgumentParser) -> None:
    """Find a table that follows the responses, and refuse flags that do not go together."""
    if options.table is None:
        if len(options.response) == 1:
            parser.error("the following arguments are required: TABLE")
        options.table = options.response.pop()  # in "--response pH TABLE" the flag takes both
    if options.time is not None and options.groups is None:
        parser.error("--time joins the visits of a subject, so it needs --groups too")


def run(options: Namespace, console: Console) -> None:
    """Fit each response, write the result whole, and print its summary."""
    from dec_regress.cli import columns, figures, model_file, report, summary
    from dec_regress.cli.analysis import Findings, analyse, check_response, suitability
    from dec_regress.cli.metric import settle
    from dec_regress.cli.workers import workers
    from dec_regress.io import output_folder, write_csv

    with output_folder(options.out, overwrite=options.overwrite, names=_FILES) as draft:
        study = reading.read(options, groups=options.groups, time=options.time, task=options.task)
        console.say(*reading.how_read(study))
        metric = settle(study, options, console, least=2)
        for response in study.responses:
            check_response(response)
        with workers(options.jobs, options.scheduler):
            analyses = [analyse(study, r, metric, options, console) for r in study.responses]
        console.progress("Drawing and writing ...")
        findings = Findings(
            study=study,
            analyses=analyses,
            settings=summary.settings(options, metric),
            suitability=None if options.fit_only else suitability(study, metric),
            warnings=console.warnings,
        )
        fitted = {each.response.name: columns.fitted_columns(each) for each in analyses}
        write_csv(columns.frame(study.sample_ids, fitted), draft / "fitted.csv")
        (draft / "fit.png").write_bytes(figures.overview(analyses))
        model_file.write(draft, [each.model for each in analyses], study, options)
        if not options.fit_only:
            (draft / "report.html").write_text(report.page(findings), "utf-8", "replace")
        (draft / "summary.json").write_text(summary.as_json(findings), "utf-8")
        first, *others = (name for name in _FILES if (draft / name).exists())
    for analysis in analyses:
        console.say(*summary.lines(analysis))
    console.say("", f"Wrote {Path(options.out, first)}, and beside it {', '.join(others)}.")
