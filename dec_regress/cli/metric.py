"""Settling the metric for a table, and refusing a table that has no geometry in it."""

from argparse import Namespace
from types import SimpleNamespace

import pandas as pd

from dec_regress.cli.console import Console
from dec_regress.io import AlignedTable, Study
from dec_regress.io.errors import counted
from dec_regress.numerics import Metric, check_table
from dec_regress.numerics.coordinates import check_domain
from dec_regress.topology import DistinctRows


def settle(study: Study, options: Namespace, console: Console, *, least: int) -> str:
    """Return the metric, in which the table must have at least so many distinct samples."""
    metric = _metric(options, study.kind, console)
    check_values(metric, study, study.feature_names)
    _require_distinct(study, metric, least)
    return metric


def check_values(metric: str, table: Study | AlignedTable, features: tuple[str, ...]) -> None:
    """Refuse values at which the metric is undefined, by the names that the file gives them."""
    names = SimpleNamespace(index=pd.Index(table.sample_ids), columns=features)
    check_domain(metric, check_table(table.X), names)


def _require_distinct(study: Study, metric: str, least: int) -> None:
    """Refuse a table with too few samples that the metric tells apart."""
    n = len(study.sample_ids)
    count = len(DistinctRows(Metric(metric, study.X).coordinates(study.X)).first)
    if n < least:
        raise ValueError(
            f"There is too little to go on: {counted(n, 'sample')}, where it takes at least "
            f"{least}. Check the ids, and --orientation."
        )
    if count < least:
        alike = "all alike" if count == 1 else f"copies of just {count}"
        raise ValueError(
            f"The {n:,} samples are {alike} in the {metric} metric, so they have no geometry. "
            "Check that the features vary."
        )


def _metric(options: Namespace, kind: str, console: Console) -> str:
    if kind == "distances":
        if options.metric not in (None, "precomputed"):
            raise ValueError(f"{options.table} holds distances already. Leave out --metric.")
        return "precomputed"
    if options.metric == "precomputed":
        raise ValueError(
            f"{options.table} is not a matrix of distances: square, symmetric, zero on the "
            "diagonal, and with the same ids on both sides. Give another --metric."
        )
    if options.metric is None and kind in ("counts", "abundances"):
        console.warn(
            f"The table seems to hold {kind}, and plain Euclidean distance follows the totals and "
            "the commonest features. For reads or compositions give --metric hellinger; "
            "--metric euclidean silences this hint."
        )
    return options.metric or "euclidean"
