"""The subcommands, their flags and their help."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from dec_regress import __version__
from dec_regress.cli import _flags

_FIT_EXAMPLE = "dec-regress fit table.qza --metadata samples.tsv --response pH --metric hellinger"
_EXAMPLES = {
    "fit": f"{_FIT_EXAMPLE} --out out",
    "predict": "dec-regress predict out new-table.qza --out predicted.csv",
    "check": "dec-regress check table.qza --metric hellinger",
    "demo": "dec-regress demo",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        said = " ".join(message.split()).rstrip(".")
        self.exit(2, f"dec-regress: error: {said}. See '{self.prog} --help'.\n")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Return the options, or exit: with 0 after help, and with 2 after a mistake."""
    parser = _Parser(
        prog="dec-regress",
        description="Predict a response from a table of samples, on a geometry that adapts to it.",
        epilog="examples:\n  " + "\n  ".join(_EXAMPLES.values()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"dec-regress {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    for add in (_fit, _predict, _check, _demo):
        _flags.add_verbosity(add(commands))
    options, unknown = parser.parse_known_args(argv)
    command = commands.choices.get(options.command, parser)
    if unknown:
        command.error(f"unrecognized arguments: {' '.join(unknown)}")
    if options.command is None:
        parser.error(f"name a command: {', '.join(commands.choices)}")
    if options.command == "fit":
        _complete_fit(options, command)
    return options


def _command(commands: Any, name: str, purpose: str, usage: str) -> argparse.ArgumentParser:
    return commands.add_parser(
        name,
        help=purpose,
        usage=f"%(prog)s {usage}[options]",
        description=f"{purpose[0].upper()}{purpose[1:]}.",
        epilog=f"example:\n  {_EXAMPLES[name]}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )


def _fit(commands: Any) -> argparse.ArgumentParser:
    purpose = "fit a response, and write the fitted values, the model and a report"
    parser = _command(commands, "fit", purpose, "TABLE --response COLUMN ")
    _flags.add_table(parser).required = False  # see _complete_fit
    study = parser.add_argument_group("the study")
    _flags.add_metadata(study)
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
    _flags.add_geometry(model, "several are tried and averaged")
    model.add_argument(
        "--scheme",
        metavar="NAME",
        choices=_flags.SCHEMES,
        default="vertex-edge",
        help="how the geometry adapts: %(choices)s (default: %(default)s)",
    )
    _flags.add_seed(model)
    result = parser.add_argument_group("the result")
    _flags.add_output(
        result, "DIR", "dec-regress-out", "the folder to write (default: %(default)s)"
    )
    result.add_argument(
        "--fit-only",
        action="store_true",
        help="skip the refits, and so the intervals, the held-out comparison and the report",
    )
    _flags.add_workers(parser.add_argument_group("the machines"))
    _flags.add_reading(parser)
    return parser


def _complete_fit(options: argparse.Namespace, parser: argparse.ArgumentParser) -> None:
    if options.table is None:
        if len(options.response) == 1:
            parser.error("the following arguments are required: TABLE")
        options.table = options.response.pop()  # in "--response pH TABLE" the flag takes both
    if options.time is not None and options.groups is None:
        parser.error("--time joins the visits of a subject, so it needs --groups too")


def _predict(commands: Any) -> argparse.ArgumentParser:
    parser = _command(commands, "predict", "apply a fitted model to new samples", "MODEL TABLE ")
    parser.add_argument("model", metavar="MODEL", help="the folder that fit wrote, or a model file")
    parser.add_argument(
        "table",
        metavar="TABLE",
        help="the new samples; for a model of distances, theirs to the fitted samples",
    )
    result = parser.add_argument_group("the result")
    _flags.add_output(result, "FILE", None, "the CSV file to write (default: standard output)")
    _flags.add_reading(parser)
    return parser


def _check(commands: Any) -> argparse.ArgumentParser:
    purpose = "tell whether a table suits the method, without a fit"
    parser = _command(commands, "check", purpose, "TABLE ")
    _flags.add_table(parser)
    study = parser.add_argument_group("the study")
    _flags.add_metadata(study)
    study.add_argument(
        "--response",
        metavar="COLUMN",
        action="append",
        default=[],
        help="a column to read as fit would, and to keep apart from the features",
    )
    _flags.add_geometry(parser.add_argument_group("the geometry"), "10")
    _flags.add_reading(parser)
    return parser


def _demo(commands: Any) -> argparse.ArgumentParser:
    parser = _command(commands, "demo", "fit a simulated study, and draw its barrier forming", "")
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=_flags.path,
        default="dec-regress-demo",
        help="the folder to write; an earlier demo there is replaced (default: %(default)s)",
    )
    _flags.add_seed(parser)
    return parser
