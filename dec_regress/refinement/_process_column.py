"""One column of a chain through the passes that start from a Hodge process."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from dec_regress.geometry import RiemannianStructure
from dec_regress.refinement._energy import Energy, EnergyFit
from dec_regress.refinement._stacking import stack
from dec_regress.refinement._trial import BASELINE_PRIOR, TEMPERATURE
from dec_regress.refinement.process.fitted import FittedColumn

# Steps of MacKay's rule: from even strengths, and from those of the pass before.
_FIRST_STEPS, _LATER_STEPS = 5, 2


@dataclass(frozen=True, eq=False)
class Copies:
    """The real values, then a perturbed copy for each probe, then the folds, as rows.

    A weight of 0 marks a value that is missing or held out.
    """

    values: np.ndarray
    weights: np.ndarray
    probes: np.ndarray

    @property
    def held_out(self) -> np.ndarray:
        """For each fold, whether it holds out each value."""
        return (self.weights[0] > 0) & (self.weights[1 + len(self.probes) :] == 0)

    def judge(self, estimates: np.ndarray) -> "Candidate":
        """Return the first row of the estimates, with what the other rows tell of it."""
        y, w, count = self.values[0], self.weights[0], len(self.probes)
        df = np.sum(self.probes * (estimates[1 : 1 + count] - estimates[0])) / count
        errors = np.sqrt(w) * (y - estimates)
        df = float(np.clip(df, 0, np.count_nonzero(w)))
        return Candidate(estimates[0], errors[0, w > 0], df, errors[1 + count :][self.held_out])


@dataclass(frozen=True, eq=False)
class Candidate:
    """An estimate, with its weighted residuals at the seen values and when they are held out."""

    estimate: np.ndarray
    residuals: np.ndarray
    df: float
    held_out: np.ndarray

    def score(self, noise: float) -> float:
        """Return the error of prediction: Stein's estimate where seen, and elsewhere held out."""
        n = len(self.residuals)
        stein = (self.residuals @ self.residuals + 2 * noise**2 * self.df) / n
        hidden = np.mean(self.held_out**2) if len(self.held_out) else stein
        return float(hidden + n / len(self.estimate) * (stein - hidden))


class ProcessColumn:
    """The candidates of one column: the process, and then those of the refinements."""

    def __init__(self, process: FittedColumn, copies: Copies, signs: np.ndarray) -> None:
        self.process, self.copies, self._signs = process, copies, signs
        self.noise = process.robust_noise
        self.baseline = copies.judge(np.full(copies.values.shape, process.centre))
        self.candidates: list[Candidate] = []
        # The strengths of the energy on the fixed geometry, and in the last pass.
        self._fixed: np.ndarray | None = None
        self._latest = np.empty(0)

    def add(self, estimates: np.ndarray) -> Candidate:
        """Judge the estimates of all copies, given as rows, and keep the real one."""
        self.candidates.append(self.copies.judge(estimates))
        return self.candidates[-1]

    def by_process(self) -> np.ndarray:
        """Return the mean of the process for each copy, as rows."""
        values, weights, alike = (
            self.copies.values,
            self.copies.weights,
            1 + len(self.copies.probes),
        )
        folds = zip(values[alike:], weights[alike:], strict=True)
        blocks = [self.process.estimate(y[:, None], w) for y, w in folds]
        return np.hstack([self.process.estimate(values[:alike].T, weights[0]), *blocks]).T

    def begin_branch(self, g: RiemannianStructure, p: int) -> None:
        """Go back to the strengths of the fixed geometry."""
        if self._fixed is None:
            energy, y = Energy.of(g, p), self.copies.values[0] - self.process.centre
            self._fixed = self._most_likely(energy, energy.even_strengths(), y, _FIRST_STEPS)
        self._latest = self._fixed

    def by_energy(self, energies: Sequence[Energy], baselines: np.ndarray) -> np.ndarray:
        """Return the estimate of each copy under its own energy, at the real one's strengths."""
        rest = self.copies.values - baselines
        self._latest = self._most_likely(energies[0], self._latest, rest[0], _LATER_STEPS)
        copies = zip(energies, rest, self.copies.weights, strict=True)
        parts = [self._fit(energy, self._latest, y, w).estimate for energy, y, w in copies]
        return baselines + self.process.size * np.array(parts)

    def average(self) -> tuple[np.ndarray, float]:
        """Return the weighted mean of the candidates and the baseline, and its degrees of freedom.

        Seen values are weighed by Stein's estimate RSS + 2σ² df, with the data themselves as one
        more candidate. Hidden values are weighed by the errors on those that were held out.
        """
        y, seen = self.copies.values[0], self.copies.weights[0] > 0
        pool = [self.baseline, *self.candidates]
        estimates = np.array([candidate.estimate for candidate in pool])
        dfs = np.array([*(candidate.df for candidate in pool), seen.sum()])
        residuals = np.array([*(candidate.residuals for candidate in pool), np.zeros(seen.sum())])
        variance = self._final_noise() ** 2
        weights = stack(residuals, 2 * variance * dfs, variance)
        mean = np.where(seen, weights @ np.vstack([estimates, y]), self.candidates[0].estimate)
        errors = np.array([candidate.held_out for candidate in pool])
        if errors.size:
            variance = max(np.mean(errors**2, axis=1).min(), self.noise**2)
            mean[~seen] = stack(errors, np.zeros(len(pool)), variance) @ estimates[:, ~seen]
        return mean, float(weights @ dfs)

    def _final_noise(self) -> float:
        """Return σ for the average, in the light of GCV, which needs none.

        The residuals of GCV's best candidate may show more noise than the process found. They are
        believed up to the factor by which that candidate beats the process. And as far as the
        baseline scores as well as it, all is taken for noise.
        """
        sums = np.array([each.residuals @ each.residuals for each in self.candidates])
        left = np.array([max(len(each.residuals) - each.df, 1.0) for each in self.candidates])
        gcv = sums / left**2
        if not gcv[best := gcv.argmin()]:
            return self.process.noise
        shown = max(self.noise, min(np.sqrt(sums[best] / left[best]), self.process.noise_limit))
        noise = min(shown, self.process.noise * (gcv[0] / gcv[best]))
        n, whole = len(self.baseline.residuals), np.mean(self.baseline.residuals**2)
        lead = n / TEMPERATURE * np.log(max(whole / n / gcv[best], 1.0))
        share = expit(np.log(BASELINE_PRIOR) - lead)
        return float(noise + share * max(min(np.sqrt(whole), self.process.noise_limit) - noise, 0))

    def _most_likely(
        self, energy: Energy, strengths: np.ndarray, y: np.ndarray, steps: int
    ) -> np.ndarray:
        for _ in range(steps):
            fit = self._fit(energy, strengths, y, self.copies.weights[0])
            strengths = fit.better_strengths(self._signs)
        return strengths

    def _fit(
        self, energy: Energy, strengths: np.ndarray, y: np.ndarray, weights: np.ndarray
    ) -> EnergyFit:
        size = self.process.size
        return EnergyFit(energy, strengths, y / size, weights * (size / self.noise) ** 2)
