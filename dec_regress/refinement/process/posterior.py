"""What a Hodge process believes of a cochain, once it has seen some noisy values."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from dec_regress.numerics.arguments import check_count
from dec_regress.numerics.threads import serial_blas
from dec_regress.refinement.process.fitted import FittedColumn
from dec_regress.topology import Chain


class HodgePosterior:
    """The normal distribution of the cochain behind some noisy or missing values.

    Get one from :meth:`HodgeProcess.fit`. Each column of a chain has its own spectrum and noise.
    The fitted parameters are taken as known, so on a few dozen values the intervals are too narrow.
    """

    def __init__(
        self, chain: Chain, weights: np.ndarray, columns: Sequence[FittedColumn], seed: int
    ) -> None:
        self._chain, self._weights, self._columns, self._seed = chain, weights, columns, seed

    def __repr__(self) -> str:
        seen, noise = np.count_nonzero(self._weights), np.mean(self.noise)
        return f"HodgePosterior({seen:,} of {self._weights.size:,} values seen, noise {noise:.3g})"

    @cached_property
    def mean(self) -> Chain:
        """The best guess on every simplex, seen or not."""
        values = self._chain.values.reshape(self._weights.shape)
        with serial_blas():
            columns = zip(self._columns, values.T, self._weights.T, strict=True)
            return self._like([fit.estimate(y[:, None], w)[:, 0] for fit, y, w in columns])

    @cached_property
    def std(self) -> np.ndarray:
        """The standard deviation of each value about the mean, the noise not included.

        It is an array, because it does not change sign with the orientation of a simplex.
        """
        rng = np.random.default_rng(self._seed)
        with serial_blas():
            return self._like(
                [
                    fit.size * np.sqrt(fit.prior.variances(fit.precisions(w), rng))
                    for fit, w in zip(self._columns, self._weights.T, strict=True)
                ]
            ).values

    @property
    def noise(self) -> Any:
        """The standard deviation of the noise at weight 1: a number, or one for each column."""
        levels = np.array([fit.noise for fit in self._columns])
        return levels if self._chain.values.ndim == 2 else float(levels[0])

    @property
    def spectrum(self) -> Any:
        """The fitted :class:`HodgeSpectrum`, or a tuple with one for each column."""
        spectra = tuple(fit.spectrum for fit in self._columns)
        return spectra if self._chain.values.ndim == 2 else spectra[0]

    def credible_interval(self, level: float = 0.9) -> tuple[np.ndarray, np.ndarray]:
        """Return (low, high) for each value of the cochain itself, free of noise."""
        return self._interval(level, 0.0)

    def predict_interval(self, level: float = 0.9) -> tuple[np.ndarray, np.ndarray]:
        """Return (low, high) for a new measurement of each value, of weight 1."""
        return self._interval(level, self.noise)

    def sample(self, count: int = 1, *, random_state: Any = None) -> list[Chain]:
        """Return cochains drawn from the posterior. Any function of them shows its uncertainty."""
        count, rng = check_count(count, "count"), np.random.default_rng(random_state)
        with serial_blas():
            errors = [
                fit.size * fit.prior.errors(fit.precisions(w), count, rng)
                for fit, w in zip(self._columns, self._weights.T, strict=True)
            ]
        return [self.mean + self._like([e[:, i] for e in errors]) for i in range(count)]

    def _interval(self, level: float, noise: Any) -> tuple[np.ndarray, np.ndarray]:
        if not 0 < level < 1:
            raise ValueError(f"level must be above 0 and below 1, such as 0.9, not {level!r}.")
        reach = ndtri((1 + level) / 2) * np.hypot(self.std, noise)
        return self.mean.values - reach, self.mean.values + reach

    def _like(self, columns: Sequence[np.ndarray]) -> Chain:
        return self._chain.with_values(np.column_stack(columns).reshape(self._chain.values.shape))
