"""The command line, put together from the files in ``commands``."""

import argparse
from collections.abc import Sequence
from typing import NoReturn

from dec_regress import __version__
from dec_regress.cli import commands
from dec_regress.cli.discovery import modules_of


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        said = " ".join(message.split()).rstrip(".")
        self.exit(2, f"dec-regress: error: {said}. See '{self.prog} --help'.\n")


COMMANDS = modules_of(commands.__name__)


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Return the options, or exit: with 0 after help, and with 2 after a mistake."""
    parser = _Parser(
        prog="dec-regress",
        description="Predict a response from a table of samples, on a geometry that adapts to it.",
        epilog="examples:\n  " + "\n  ".join(command.EXAMPLE for command in COMMANDS.values()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"dec-regress {__version__}")
    parsers = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    for name, command in COMMANDS.items():
        purpose = str(command.__doc__).splitlines()[0]
        own = parsers.add_parser(
            name,
            help=purpose[0].lower() + purpose[1:].rstrip("."),
            usage=f"%(prog)s {command.USAGE}",
            description=purpose,
            epilog=f"example:\n  {command.EXAMPLE}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.add_flags(own)
        own.add_argument("-q", "--quiet", action="store_true", help="print no progress or notes")
        own.add_argument("--traceback", action="store_true", help="show where an error arose")
    options, unknown = parser.parse_known_args(argv)
    chosen = parsers.choices.get(options.command, parser)
    if unknown:
        chosen.error(f"unrecognized arguments: {' '.join(unknown)}")
    if options.command is None:
        parser.error(f"name a command: {', '.join(COMMANDS)}")
    if complete := getattr(COMMANDS[options.command], "complete", None):
        complete(options, chosen)
    return options
