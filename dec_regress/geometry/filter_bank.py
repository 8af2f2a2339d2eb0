"""One chain under many filters and strengths, for the price of one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from dec_regress.geometry.filters import SpectralFilter
from dec_regress.numerics.chebyshev import chebyshev_coefficients

# Keeps the coefficients of a mixture below about 20, since they magnify the errors of its terms.
_RIDGE = 1e-6


@dataclass(frozen=True, eq=False)
class FilterBank:
    """Every filter at every strength η, as a table of coefficients over shared terms.

    f(ηL)x = Σ_j table[c, j] · term_j(x), where the terms are the Chebyshev vectors T_j(L)x, the
    solutions (I + s_j L)⁻¹x, or the parts of x along eigenvectors. Row c is
    ``filters[c // len(etas)]`` at ``etas[c % len(etas)]``.

    Examples
    --------
    >>> from dec_regress import TikhonovFilter
    >>> FilterBank.over_eigenvalues([TikhonovFilter()], [1.0, 3.0], [0.0, 1.0]).table
    array([[1.  , 0.5 ],
           [1.  , 0.25]])
    """

    filters: tuple[SpectralFilter, ...]
    etas: np.ndarray
    table: np.ndarray

    @classmethod
    def over_eigenvalues(
        cls, filters: Sequence[SpectralFilter], etas: Sequence[float], eigenvalues: Sequence[float]
    ) -> Self:
        """Tabulate the gains f(ηλ_j)."""
        x = np.outer(etas, eigenvalues)
        return cls(tuple(filters), np.asarray(etas), np.vstack([f.response(x) for f in filters]))

    @classmethod
    def over_polynomials(
        cls, filters: Sequence[SpectralFilter], etas: Sequence[float], bound: float, count: int
    ) -> Self:
        """Tabulate ``count`` Chebyshev coefficients, for a spectrum in [0, bound].

        While η · bound is at most count²/16, the error in a gain is about 1e-3 for filters of
        order 1, and up to 0.1 for e^−x⁴.
        """
        reach = tuple(float(f"{eta * bound:.12g}") for eta in etas)
        tabulate = _tabulate if all(f.__hash__ for f in filters) else _tabulate.__wrapped__
        return cls(tuple(filters), np.asarray(etas), tabulate(tuple(filters), reach, count))

    @classmethod
    def over_resolvents(
        cls, filters: Sequence[SpectralFilter], etas: Sequence[float], strengths: Sequence[float]
    ) -> Self:
        """Tabulate the mixture of 1/(1 + sλ), for s among the strengths, nearest to each filter.

        With strengths a factor of 3 apart, and η between the second and the last but one, the
        error in a gain is about 0.001 for 1/(1+x), 0.05 for 1/(1+x²) and e^−x, and 0.25 for e^−x⁴,
        whose edge comes out softer. The gain at 0 is exact.
        """
        s = np.asarray(strengths, dtype=float)
        lam = np.append(0.0, np.geomspace(1e-3 / s.max(), 1e4 / s[s > 0].min(), 400))
        gains = cls.over_eigenvalues(filters, etas, list(lam)).table
        x = np.tile(np.outer(etas, lam), (len(filters), 1))
        # Most eigenvalues lie beyond the edge of a filter, and any gain there lets noise through.
        weights = np.clip(x, 1, 1e3) / len(lam)
        terms = 1 / (1 + np.outer(lam, s))
        grams = (terms.T * weights[:, None, :]) @ terms + _RIDGE * np.eye(len(s))
        sides = np.stack([(weights * gains) @ terms, np.ones((len(gains), len(s)))], axis=-1)
        free, lift = np.moveaxis(np.linalg.solve(grams, sides), -1, 0)
        table = free + lift * ((gains[:, 0] - free.sum(axis=1)) / lift.sum(axis=1))[:, None]
        return cls(tuple(filters), np.asarray(etas), table)

    def __len__(self) -> int:
        return len(self.table)

    def __repr__(self) -> str:
        return f"FilterBank({len(self.filters)} filters at {len(self.etas)} strengths)"

    def setting(self, row: int) -> tuple[SpectralFilter, float]:
        """Return the filter and the η of a row of the table."""
        which, place = divmod(row, len(self.etas))
        return self.filters[which], float(self.etas[place])


@lru_cache(maxsize=64)
def _tabulate(
    filters: tuple[SpectralFilter, ...], reach: tuple[float, ...], count: int
) -> np.ndarray:
    table = chebyshev_coefficients(
        lambda t: FilterBank.over_eigenvalues(filters, reach, list(t)).table, count
    )
    table.flags.writeable = False
    return table
