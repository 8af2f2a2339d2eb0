"""Fit a response, and write the fitted values, the model and a report."""

from argparse import ArgumentParser, Namespace

from dec_regress.cli import flags, reading
from dec_regress.cli.console import Console

USAGE = "TABLE --response COLUMN [options]"
EXAMPLE = (
    "dec-regress fit table.qza --metadata samples.tsv --response pH --metric hellinger --out out"
)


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
    study.add_argument(
        "--covariates",
        metavar="COLUMN",
        nargs="+",
        action="extend",
        default=[],
        help="such as age, batch or site: measure and test what the table adds to them",
    )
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
    result.add_argument(
        "--color-by",
        metavar="COLUMN",
        nargs="*",
        action="extend",
        help="the metadata that the report holds, to colour its map (default: all; if no column "
        "follows, none)",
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
    if options.covariates and options.fit_only:
        parser.error("--covariates are tested on held-out samples, which --fit-only skips")
    if both := set(options.covariates) & {*options.response, options.groups}:
        parser.error(f"{both.pop()!r} is a response or the subjects, so it cannot be a covariate")


def run(options: Namespace, console: Console) -> None:
    """Fit each response, write the result whole, and print its summary."""
    from dec_regress.cli.commands._fit_study import fit_study

    fit_study(options, console)
