"""The flags that concern reading files, and the calls into ``io``.

The help is built from this module, so ``io`` is imported only where it is called.
"""

from argparse import Action, ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dec_regress.io import AlignedTable, Study

# Named again here, since the reader's own list would bring in pandas before the help is shown.
RANKS = ("kingdom", "phylum", "class", "order", "family", "genus", "species", "strain", "all")
_READING: dict[str, dict[str, Any]] = {
    "orientation": {
        "choices": ("samples-in-rows", "samples-in-columns"),
        "help": "which way round the table is",
    },
    "id_column": {"metavar": "NAME", "help": "the column of ids, by name or number; or 'none'"},
    "ignore": {
        "metavar": "NAME",
        "action": "append",
        "default": [],
        "help": "a column or row to leave out; may be repeated",
    },
    "keep": {
        "metavar": "NAME",
        "action": "append",
        "default": [],
        "help": "a column or row to keep, though it looks like metadata; may be repeated",
    },
    "format": {"metavar": "NAME", "help": "the layout, such as humann; or plain"},
    "long": {
        "metavar": "S,F,V",
        "type": lambda text: text.split(","),
        "default": [],
        "help": "the columns of samples, features and values in a long table",
    },
    "blank": {"choices": ("zero", "error"), "help": "what an empty cell of the table means"},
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
    formats = "CSV, TSV, xlsx, BIOM, .qza, or a microbiome pipeline's table"
    return parser.add_argument("table", metavar="TABLE", help=f"features or distances: {formats}")


def add_metadata(group: Any) -> None:
    """Add the file that describes the samples."""
    group.add_argument("--metadata", metavar="FILE", help="a row for each sample, matched by id")
    group.add_argument("--metadata-sheet", metavar="NAME", help="the worksheet of the metadata")
    group.add_argument("--metadata-id-column", metavar="NAME", help="its column of ids")


def add_reading(parser: ArgumentParser) -> None:
    """Add the flags that overrule the reader."""
    group = parser.add_argument_group("reading the table (by default found from the file)")
    for keyword, settings in _READING.items():
        group.add_argument(f"--{keyword.replace('_', '-')}", **settings)


def read(options: Namespace, **roles: Any) -> "Study":
    """Read the table and the metadata. The roles are further keywords of ``read_study``."""
    from dec_regress.io import read_study

    return read_study(
        options.table,
        options.metadata,
        responses=options.response,
        metadata_sheet=options.metadata_sheet,
        metadata_id_column=options.metadata_id_column,
        drop_empty=_needs_reads(options.metric),
        **_keywords(options),
        **roles,
    )


def read_new(
    options: Namespace, features: Sequence[str], *, kind: str, metric: Any, ignore: list[str]
) -> "AlignedTable":
    """Read new samples, lined up with the features of a fitted model."""
    from dec_regress.io import read_aligned

    keywords = _keywords(options) | {"ignore": ignore + options.ignore}
    return read_aligned(
        options.table, features, kind=kind, drop_empty=_needs_reads(metric), **keywords
    )


def _keywords(options: Namespace) -> dict[str, Any]:
    return {keyword: getattr(options, keyword) for keyword in _READING}


def _needs_reads(metric: Any) -> bool:
    """Tell whether a metric is undefined at a sample of zeros."""
    from dec_regress.numerics.coordinates import COMPOSITIONAL

    return metric in (*COMPOSITIONAL, "cosine")
