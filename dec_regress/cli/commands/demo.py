"""Fit a simulated study, and draw its barrier forming."""

from argparse import ArgumentParser, Namespace

from dec_regress.cli import flags
from dec_regress.cli.console import Console

USAGE = "[options]"
EXAMPLE = "dec-regress demo"


def add_flags(parser: ArgumentParser) -> None:
    """Add the folder and the seed."""
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=flags.path,
        default="dec-regress-demo",
        help="the folder to write; an earlier demo there is replaced (default: %(default)s)",
    )
    flags.add_seed(parser)


def run(options: Namespace, console: Console) -> None:
    """Simulate the study, fit it and draw it."""
    from dec_regress.cli.commands._demo_study import show

    show(options, console)
