"""Rank items from a table of comparisons, and show where they contradict each other."""

from argparse import ArgumentParser, Namespace

from dec_regress.cli import flags
from dec_regress.cli.console import Console

USAGE = "EDGES [options]"
EXAMPLE = "dec-regress flow games.csv --columns home away margin --out ranking"


def add_flags(parser: ArgumentParser) -> None:
    """Add the file, how to read it, and where the result goes."""
    text = "a table with a header and the columns a, b, difference and perhaps weight, in order"
    parser.add_argument("edges", metavar="EDGES", type=flags.path, help=text)
    table = parser.add_argument_group("the table")
    text = "the names of those three or four columns, if the table has others or another order"
    table.add_argument("--columns", metavar="NAME", nargs="+", help=text)
    text = "the difference is b minus a (by default it is by how much a is ahead of b)"
    table.add_argument("--reverse", action="store_true", help=text)
    text = "the standard deviation of a comparison of weight 1 (default: estimated)"
    table.add_argument("--noise", metavar="SD", type=float, help=text)
    table.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    table.add_argument("--encoding", metavar="NAME", help="the encoding of a text file")
    table.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="a point or a comma")
    result = parser.add_argument_group("the result")
    text = "a folder for ranking.csv, triangles.csv and ranking.png (default: print only)"
    flags.add_output(result, "DIR", None, text)
    flags.add_seed(result)


def complete(options: Namespace, parser: ArgumentParser) -> None:
    """Refuse a list of columns that is too short or too long."""
    if options.columns and len(options.columns) not in (3, 4):
        parser.error("--columns takes three or four names: a, b, difference and perhaps weight")


def run(options: Namespace, console: Console) -> None:
    """Print the ranking, and write it with its figure if a folder is given."""
    from dec_regress.cli.commands._flow_ranking import rank

    rank(options, console)
