"""The flags that subcommands share, and the values that they take."""

from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from typing import Any

SCHEMES = {
    "vertex-edge": "VertexEdgeScheme",
    "higher-order": "HigherOrderScheme",
    "off-diagonal": "OffDiagonalScheme",
    "rebuilding": "RebuildingScheme",
    "denoising": "DenoisingScheme",
    "multiresolution": "MultiresolutionScheme",
    "published": "PublishedScheme",
}
# Named again here, since the reader's own list would bring in pandas before the help is shown.
RANKS = ("kingdom", "phylum", "class", "order", "family", "genus", "species", "strain", "all")
_READING: dict[str, dict[str, Any]] = {
    "orientation": {
        "choices": ("samples-in-rows", "samples-in-columns"),
        "help": "which way round the table is",
    },
    "id_column": {"metavar": "NAME", "help": "the table's column of ids, or 'none'"},
    "ignore": {
        "metavar": "NAME",
        "action": "append",
        "default": [],
        "help": "a column or row to leave out; may be repeated",
    },
    "rank": {
        "metavar": "RANK",
        "choices": RANKS,
        "help": "which to keep of stacked ranks: %(choices)s",
    },
    "sheet": {"metavar": "NAME", "help": "the worksheet of the table"},
    "decimal": {"choices": ("point", "comma"), "help": "the decimal mark"},
    "encoding": {"metavar": "NAME", "help": "the encoding of text, such as cp1251"},
}


def add_table(parser: ArgumentParser) -> Action:
    """Add the table of features."""
    formats = "CSV, TSV, xlsx, BIOM, .qza, QIIME, DADA2, mothur or MetaPhlAn"
    return parser.add_argument("table", metavar="TABLE", help=f"features or distances: {formats}")


def add_metadata(group: Any) -> None:
    """Add the file that describes the samples."""
    group.add_argument("--metadata", metavar="FILE", help="a row for each sample, matched by id")
    group.add_argument("--metadata-sheet", metavar="NAME", help="the worksheet of the metadata")


def add_geometry(group: Any, default_k: str) -> None:
    """Add what decides which samples are neighbours."""
    group.add_argument(
        "--metric",
        metavar="NAME",
        type=str.lower,
        help="for counts hellinger, aitchison, braycurtis or jensenshannon; or one of "
        "scikit-learn's (default: euclidean, or precomputed for distances)",
    )
    group.add_argument(
        "--k",
        metavar="N",
        type=_neighbours,
        default="auto",
        help=f"the neighbours of each sample (default: {default_k})",
    )


def add_seed(group: Any) -> None:
    """Add the seed."""
    text = "the same seed repeats a result exactly (default: 0)"
    group.add_argument("--seed", metavar="N", type=_seed, default=0, help=text)


def add_output(group: Any, metavar: str, default: str | None, text: str) -> None:
    """Add where the result goes, and the level of its intervals."""
    group.add_argument("--out", metavar=metavar, type=path, default=default, help=text)
    group.add_argument("--overwrite", action="store_true", help="replace an earlier result")
    text = "the coverage of the intervals (default: 0.9)"
    group.add_argument("--level", metavar="P", type=_level, default=0.9, help=text)


def add_workers(group: Any) -> None:
    """Add where the refits run."""
    group.add_argument(
        "--jobs",
        metavar="N",
        type=_jobs,
        help="use N cores, and run N refits at once; -1 for all (default: one refit at a time, "
        "on all cores)",
    )
    group.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run the refits on this Dask cluster; needs dec-regress[dask]",
    )


def add_reading(parser: ArgumentParser) -> None:
    """Add the flags that overrule the reader."""
    group = parser.add_argument_group("reading the table (by default found from the file)")
    for keyword, settings in _READING.items():
        group.add_argument(f"--{keyword.replace('_', '-')}", **settings)


def reading(options: Namespace) -> dict[str, Any]:
    """Return those flags as the reader's keywords."""
    return {keyword: getattr(options, keyword) for keyword in _READING}


def add_verbosity(parser: ArgumentParser) -> None:
    """Add how much is printed."""
    parser.add_argument("-q", "--quiet", action="store_true", help="print no progress or notes")
    parser.add_argument("--traceback", action="store_true", help="show where an error arose")


def path(text: str) -> str:
    """Refuse the empty name, which an unset variable of the shell leaves."""
    if not text:
        raise ArgumentTypeError("the name is empty")
    return text


def _whole(text: str, least: int, most: float, wanted: str) -> int:
    if not (text.isdecimal() and least <= int(text) <= most):
        raise ArgumentTypeError(f"expected {wanted}, not {text!r}")
    return int(text)


def _neighbours(text: str) -> int | str:
    return text if text == "auto" else _whole(text, 1, 2**31, "'auto' or a whole number from 1 up")


def _seed(text: str) -> int:
    return _whole(text, 0, 2**32 - 1, f"a whole number from 0 to {2**32 - 1}")


def _jobs(text: str) -> int:
    return -1 if text == "-1" else _whole(text, 1, 2**16, "-1 or a whole number from 1 up")


def _level(text: str) -> float:
    try:
        if 0 < float(text) < 1:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"expected a number between 0 and 1, such as 0.9, not {text!r}")
