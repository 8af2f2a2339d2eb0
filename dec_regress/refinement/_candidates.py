"""All the smoothings of one copy in one pass, held as shared terms and never all at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dec_regress.geometry import FilterBank
from dec_regress.refinement.state import RefinementState

# Entries in one block of estimates: few enough to stay in the cache.
_BLOCK = 2**17
# Below this share of the mean presence, a smoothed presence is within the error of the series.
_FAINT = 0.003


def filter_input(state: RefinementState) -> np.ndarray:
    """Return the columns to filter: the signal less its baseline and, with gaps, its presence."""
    observed = state._observations
    rest = observed.values - state.baseline.values.reshape(observed.values.shape)
    if observed.presence is None:
        return rest
    return np.hstack([observed.presence * rest, observed.presence])


@dataclass(frozen=True, eq=False)
class Candidates:
    """The estimates baseline + S(y − baseline), for each smoother S of a bank.

    Where values are missing, S(w·y)/S(w) takes the place of S(y), for their presence w. Far
    from every known value that gives way to the harmonic extension.
    """

    state: RefinementState
    bank: FilterBank | None
    table: np.ndarray
    terms: np.ndarray
    traces: np.ndarray | None = None

    @classmethod
    def baseline(cls, state: RefinementState) -> "Candidates":
        """Return the one candidate that ignores the geometry."""
        terms = np.zeros((1, *state._observations.values.shape))
        return cls(state, None, np.zeros((1, 1)), terms, np.array([state.signal.degree == 0.0]))

    def average(self, weights: np.ndarray) -> np.ndarray:
        """Return Σ_c weights[c] · estimate_c, for weights that sum to 1."""
        if self._is_linear:
            combined = (weights @ self.table).astype(self.terms.dtype)
            return self._baseline + np.tensordot(combined, self.terms, 1)
        used = np.flatnonzero(weights)
        parts = [np.tensordot(weights[used], block, 1) for _, block in self._blocks(used)]
        return self._baseline + np.concatenate(parts)

    def estimate(self, row: int) -> np.ndarray:
        """Return one estimate, of shape (simplices, columns)."""
        return self.average(1.0 * (np.arange(len(self.table)) == row))

    def dot(self, z: np.ndarray) -> np.ndarray:
        """Return Σ z · (estimate − baseline) for each candidate."""
        if self._is_linear:
            flat = self.terms.reshape(len(self.terms), -1)
            return self.table @ (flat @ z.ravel().astype(flat.dtype))
        blocks = self._blocks(at=np.flatnonzero(z.any(axis=1)))
        return np.sum([np.tensordot(block, z[rows], 2) for rows, block in blocks], axis=0)

    def read(self, readout: Any) -> np.ndarray:
        """Return ``readout @ estimate`` for each candidate, as (candidates, rows, columns)."""
        if self._is_linear:
            source, reader = self.terms, readout
        else:
            at = np.flatnonzero(abs(readout).sum(axis=0))
            source = np.concatenate([block for _, block in self._blocks(at=at)], axis=1)
            reader = readout[:, at]
        count, n, columns = source.shape
        read = reader @ source.transpose(1, 0, 2).reshape(n, -1)
        read = read.reshape(-1, count, columns).transpose(1, 0, 2)
        if self._is_linear:
            read = np.tensordot(self.table, read, 1)
        return read + readout @ self._baseline

    def squared_error(self) -> np.ndarray:
        """Return Σ weight · (signal − estimate)² for each candidate."""
        observed, total = self.state._observations, np.zeros(len(self.table))
        rest = (observed.values - self._baseline).astype(self.terms.dtype)
        weights = observed.weights.astype(self.terms.dtype)
        known = None if self._is_linear else np.flatnonzero(weights.any(axis=1))
        for rows, block in self._blocks(at=known):
            block -= rest[rows]
            total += np.tensordot(np.square(block, out=block), weights[rows], 2)
        return total

    def usable(self) -> np.ndarray:
        """Tell which candidates divide by no negative S(w), as a sharp filter can near a gap."""
        if self._is_linear:
            return np.ones(len(self.table), dtype=bool)
        presence = self.terms[:, :, self._baseline.shape[1] :]
        step = max(1, _BLOCK // len(self.table))
        least = [
            np.tensordot(self.table, presence[:, start : start + step], 1).min(axis=(1, 2))
            for start in range(0, presence.shape[1], step)
        ]
        return np.min(least, axis=0) > -self._faint

    @property
    def _is_linear(self) -> bool:
        return self.bank is None or self.state._observations.presence is None

    @cached_property
    def _baseline(self) -> np.ndarray:
        return self.state.baseline.values.reshape(self.state._observations.values.shape)

    @cached_property
    def _faint(self) -> float:
        return _FAINT * float(np.mean(self.terms[0, :, self._baseline.shape[1] :] ** 2))

    def _blocks(
        self, used: np.ndarray | None = None, at: np.ndarray | None = None
    ) -> Iterator[tuple[Any, np.ndarray]]:
        """Yield estimate − baseline as (candidates, some simplices, columns), for all or some."""
        table = (self.table if used is None else self.table[used]).astype(self.terms.dtype)
        (count, n, width), columns = self.terms.shape, self._baseline.shape[1]
        step = max(64, _BLOCK // (len(table) * width))
        if not self._is_linear:
            rest = self.state._observations.values - self._baseline
            low, high = rest.min(axis=0), rest.max(axis=0)
        for start in range(0, n if at is None else len(at), step):
            rows = slice(start, start + step) if at is None else at[start : start + step]
            block = (table @ self.terms[:, rows].reshape(count, -1)).reshape(len(table), -1, width)
            if not self._is_linear:
                total, presence = block[..., :columns], np.maximum(block[..., columns:], 0)
                block = (total + self._faint * rest[rows]) / (presence + self._faint)
                np.clip(block, low, high, out=block)
            yield rows, block
