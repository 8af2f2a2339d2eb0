"""An order of the rows that comes from the data, so that random choices ignore the given one."""

from itertools import product

import numpy as np

from dec_regress.numerics.tables import Table

# Keys closer than this share of their range are tied: only rounding sets them apart.
_TIE = 1e-9
# From this many rows, neighbours must lie close together in memory for products to be quick.
_LOCAL_FROM = 20_000
_BITS = 8


def canonical_order(
    coordinates: Table,
    y: np.ndarray,
    weights: np.ndarray,
    subjects: np.ndarray | None,
    times: np.ndarray | None,
    *,
    columns: np.ndarray | None = None,
) -> np.ndarray:
    """Sort rows by keys that no permutation of rows or columns, unit or shift changes.

    With ``columns``, the coordinates are distances, and those columns belong to the rows.
    """
    share = weights / weights.sum()
    keys = [_oriented(column, share) for column in y.T]
    pull = share * sum(key / (1 + i) for i, key in enumerate(keys))
    if columns is None:
        centre = coordinates.T @ share
        if isinstance(coordinates, np.ndarray):
            coordinates, centre = coordinates - centre, 0 * centre
            lengths = np.einsum("ij,ij->i", coordinates, coordinates)
        else:
            lengths = (coordinates * coordinates).sum(axis=1)
        remoteness = lengths - 2 * (coordinates @ centre)
    else:
        coordinates = -0.5 * coordinates[:, columns] ** 2
        remoteness = -2 * (coordinates @ share)
    remoteness = remoteness - share @ remoteness
    for load in (pull, pull * remoteness, share * remoteness):
        load = load - share * load.sum()
        keys.append(coordinates @ (load if columns is not None else coordinates.T @ load))
    # Remoteness comes first of these, since the others vanish by symmetry more often.
    keys.insert(y.shape[1], remoteness)
    ranks = [tied_ranks(key) for key in keys]
    ranks += [tied_ranks(key) for key in (weights, times) if key is not None]
    if subjects is not None:
        ranks.append(np.bincount(subjects, np.sum(ranks, axis=0))[subjects])
    if len(y) >= _LOCAL_FROM:
        remote, along, _, outward = ranks[y.shape[1] : y.shape[1] + 4]
        ranks.insert(0, _z_order([remote, along, outward]))
    return np.lexsort(ranks[::-1])


def tied_ranks(key: np.ndarray) -> np.ndarray:
    """Return the rank of each entry among the values that differ by more than rounding."""
    order = np.argsort(key)
    ranks = np.empty(len(key), dtype=np.int64)
    ranks[order] = np.cumsum(np.diff(key[order], prepend=key[order[0]]) > _TIE * np.ptp(key))
    return ranks


def _z_order(ranks: list[np.ndarray]) -> np.ndarray:
    """Return places on a curve that fills the cube of the ranks, by interleaving their bits."""
    cells = [(rank << _BITS) // (rank.max() + 1) for rank in ranks]
    places = np.zeros(len(cells[0]), dtype=np.int64)
    for bit, cell in product(reversed(range(_BITS)), cells):
        places = 2 * places + (cell >> bit) % 2
    return places


def _oriented(y: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Return y standardised, with its longer tail up, and with missing values below the rest."""
    known = ~np.isnan(y)
    z = np.where(known, y - np.average(y[known], weights=share[known]), 0.0)
    z /= abs(z).max() or 1.0
    return np.where(known, -z if share @ z**3 < -_TIE else z, -2.0)
