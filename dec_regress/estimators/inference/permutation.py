"""A test of association: the whole fit again, on responses exchanged among subjects."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from dec_regress.estimators.data.row_data import RowData
from dec_regress.estimators.inference.refits import Refitter, seeds

# Series are exchanged within blocks of at least this many subjects: 120 orders to a block.
_BLOCK = 5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PermutationTest:
    """The outcome of :meth:`GeometricRegressor.permutation_test`.

    Attributes
    ----------
    statistic : float
        1 − score/mean_score in the summary of the fit: the share of the error that it removes.
    null : ndarray
        The same for each permutation.
    n_units, n_rows : int
        The subjects, or independent rows, that were exchanged, and the labelled rows used.

    Examples
    --------
    >>> PermutationTest(statistic=0.4, null=np.zeros(19), n_units=30, n_rows=90)
    PermutationTest(p = 0.05, from 19 permutations of 30 units)
    """

    statistic: float
    null: np.ndarray
    n_units: int
    n_rows: int

    def __repr__(self) -> str:
        return (
            f"PermutationTest(p = {self.p_value:.3g}, from {len(self.null):,} permutations of "
            f"{self.n_units:,} units)"
        )

    @property
    def p_value(self) -> float:
        """(1 + permutations that do as well) / (1 + permutations), which is never 0."""
        # The statistic is a share, and a permutation that changes nothing may round otherwise.
        return float((1 + np.sum(self.null >= self.statistic - 1e-9)) / (1 + len(self.null)))


@dataclass(frozen=True, eq=False)
class Exchange:
    """Which rows may trade their responses.

    Each block is a matrix of rows, with a line for each unit. Lines trade places whole. If
    ``lines`` is given, a unit has one response: there is one block of one column, and every
    labelled row takes the response of its line. Otherwise only rows in a block are fitted.
    """

    data: RowData
    blocks: list[np.ndarray]
    lines: np.ndarray | None = None

    @classmethod
    def plan(cls, data: RowData, rng: np.random.Generator) -> Self:
        """Find the freest exchange that keeps what ties the rows of a subject together."""
        rows = np.flatnonzero(data.known.any(axis=1))
        keys = [rng.random(len(data.units))[data.ranks], data.times, data.units]
        rows = rows[np.lexsort([key[rows] for key in keys if key is not None])]
        _, starts, lines, sizes = np.unique(data.units[rows], True, True, True)
        if len(starts) < 2:
            raise ValueError("A permutation test needs at least two subjects with a response.")
        values = data.y[rows]
        if sizes.max() > 1 and np.array_equal(values, values[starts[lines]], equal_nan=True):
            line_of = np.full(len(data.units), -1)
            line_of[rows] = lines
            return cls(data, [rows[starts, None]], line_of)
        return cls(
            data, [rows[starts[b, None] + np.arange(sizes[b].min())] for b in _blocks(sizes)]
        )

    @property
    def n_rows(self) -> int:
        """The number of labelled rows that take part."""
        if self.lines is not None:
            return int(np.sum(self.lines >= 0))
        return sum(block.size for block in self.blocks)

    def arrange(self, seed: int | None) -> tuple[np.ndarray, np.ndarray]:
        """Return the weights, and the row whose response each row gets. None moves nothing."""
        rng, given = np.random.default_rng(seed), self.data.weights
        moved = [block if seed is None else rng.permutation(block) for block in self.blocks]
        source = np.arange(len(given))
        if self.lines is not None:
            return given, np.where(self.lines < 0, source, moved[0][self.lines, 0])
        weights = given * ~self.data.known.any(axis=1)
        for block, other in zip(self.blocks, moved, strict=True):
            # A weight tells how precise a response is, so it moves with it.
            source[block], weights[block] = other, given[other]
        return weights, source


def permute(
    refitter: Refitter, observed: float, count: int, rng: np.random.Generator, n_jobs: int | None
) -> PermutationTest:
    """Set the statistic of a fit beside those of so many fits to permuted responses."""
    rows = refitter.rows
    exchange = Exchange.plan(rows, rng)
    # If some rows cannot take part, the observed statistic is found anew without them.
    is_whole = exchange.n_rows == rows.known.any(axis=1).sum()
    items = seeds(count, rng) + ([] if is_whole else [None])
    found = np.array(refitter.repeat(_permuted, (refitter, exchange), items, n_jobs))
    return PermutationTest(
        statistic=float(observed if is_whole else found[-1]),
        null=found[:count],
        n_units=int(rows.is_labelled.sum()),
        n_rows=exchange.n_rows,
    )


def _permuted(shared: tuple[Refitter, Exchange], seed: int | None) -> float:
    refitter, exchange = shared
    if not refitter.can_fit(exchange.arrange(None)[0]):
        return 0.0
    weights, source = exchange.arrange(seed)
    return explained(refitter.refit(weights, refitter.y[source]))


def explained(model: Any) -> float:
    """Return the share of the mean's error that a fit removes, by its own scores."""
    summary = model.summary()
    return 1 - summary.score / summary.mean_score if summary.mean_score > 0 else 0.0


def _blocks(sizes: np.ndarray) -> list[np.ndarray]:
    """Gather units of like size, from the largest down. Those of one size stay together."""
    blocks, waiting = [], np.empty(0, dtype=int)
    for size in np.unique(sizes)[::-1]:
        waiting = np.append(waiting, np.flatnonzero(sizes == size))
        if len(waiting) >= _BLOCK or size == sizes.min():
            blocks.append(waiting)
            waiting = waiting[:0]
    if len(blocks[-1]) == 1:  # alone it would never move
        last = blocks.pop()
        spared = min(len(blocks[-1]), _BLOCK // 2)
        blocks[-1:] = [blocks[-1][:-spared], np.append(blocks[-1][-spared:], last)]
    return blocks
