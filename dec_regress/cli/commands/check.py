"""Tell whether a table suits the method, without a fit."""

from argparse import ArgumentParser, Namespace

from dec_regress.cli import flags, reading
from dec_regress.cli.console import Console

USAGE = "TABLE [options]"
EXAMPLE = "dec-regress check table.qza --metric hellinger"


def add_flags(parser: ArgumentParser) -> None:
    """Add the files and the geometry."""
    reading.add_table(parser)
    study = parser.add_argument_group("the study")
    reading.add_metadata(study)
    study.add_argument(
        "--response",
        metavar="COLUMN",
        action="append",
        default=[],
        help="a column to read as fit would, and to keep apart from the features",
    )
    flags.add_geometry(parser.add_argument_group("the geometry"), "10")
    reading.add_reading(parser)


def run(options: Namespace, console: Console) -> None:
    """Print how the files were read, and the diagnostics of the table."""
    from dec_regress.cli.metric import settle
    from dec_regress.estimators import diagnose

    study = reading.read(options)
    console.say(*study.notes)
    metric = settle(study, options, console, least=3)
    found = diagnose(study.X, metric, k=None if options.k == "auto" else options.k)
    console.say(f"The metric is {metric}.", "")
    console.write(f"{found}\n")
