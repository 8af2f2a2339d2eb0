"""The Hodge process on a large complex, from products with the Laplacian alone.

The root of the covariance is a polynomial in the down and up parts of L, so the covariance is
definite whatever the error of the polynomial. Modes too slow for it count as harmonic.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev

from dec_regress.geometry import HodgeLaplacian, RiemannianStructure
from dec_regress.geometry.series import as_operator
from dec_regress.numerics.clenshaw import SeriesOperator
from dec_regress.numerics.quadrature import gauss_rule, root_times
from dec_regress.numerics.solvers import TOLERANCE, Operator, conjugate_gradient, scale_rows
from dec_regress.refinement.process.basis import Basis, Prior, observe
from dec_regress.refinement.process.likelihood import Search, SpectralDeviance, penalised
from dec_regress.refinement.process.spectrum import COEXACT, EXACT, NOISE, Modes

# The degree of the root is the highest in this range at which a product takes so many operations.
_DEGREES, _WORK = (20, 48), 1.5e7
# A polynomial of degree m follows exp(−λ/λ₀) to e⁻⁸ if λ₀ is this over m², times the top λ.
_RESOLUTION = 8.0
# Simulated values behind a trace: its error is then no more than that of the data.
_PROBED_VALUES = 20_000
_MOST_PROBES = 7
# The search ends once a step gains less deviance than this for each value, or after so many.
_SETTLED, _MOST_STEPS = 3e-4, 12
# Residuals at which a solve ends: for a mean, and for a step of the search or a draw.
_CLOSE, _ROUGH = 1e-4, 1e-2
# Draws behind a standard deviation, which is then good to about 1/√(2 · draws).
_DRAWS, _FEWEST_DRAWS, _DRAWN_VALUES = 200, 16, 10**6


class Part:
    """The exact or the coexact part of L, through an up Laplacian A with the same spectrum.

    The down part of L_p is dδ, and A = δd in degree p − 1, where there are fewer simplices.
    """

    def __init__(self, g: RiemannianStructure, p: int, which: int) -> None:
        self.which, L = which, HodgeLaplacian(g, p - (which == EXACT)).up
        self._A, self._N, self._M = as_operator(L), L.mass, g.mass_operator(p)
        self._B = g.complex.boundary(p).astype(float)
        self.work = getattr(self._A, "nnz", np.inf)
        probe = np.random.default_rng(0).standard_normal(L.shape[0]) / np.sqrt(self._N.diagonal())
        nodes, weights = gauss_rule(self._A.__matmul__, self._N.__matmul__, probe, 40)
        self.typical, self.bound = weights @ nodes**2 / (weights @ nodes), 1.02 * nodes[-1]
        self._series = SeriesOperator(self._A, self.bound)

    def apply(self, series: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Return λ q(λ) at this part of L, times x, where q is a Chebyshev series."""
        if self.which == COEXACT:
            return self._series.apply(series, self._A @ x)
        return self._B.T @ self._series.apply(series, self._N.solve(self._B @ (self._M @ x)))

    def measure(self, x: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
        """Return eigenvalues, and the squared norm of x at each. The slowest modes are left out."""
        start = self._A @ x if self.which == COEXACT else self._N.solve(self._B @ (self._M @ x))
        nodes, weights = gauss_rule(self._A.__matmul__, self._N.__matmul__, start, steps)
        real = nodes > 1e-6 * self.bound  # rounding brings back the kernel
        return nodes[real], weights[real] / nodes[real] ** (2 if self.which == COEXACT else 1)


@dataclass(frozen=True, eq=False)
class Polynomial:
    """The operator constant + Σ λ q(λ) over the parts, each with its own Chebyshev series q."""

    constant: float
    series: dict[Part, np.ndarray]

    def __matmul__(self, x: np.ndarray) -> np.ndarray:
        return sum((part.apply(q, x) for part, q in self.series.items()), self.constant * x)

    def squared(self) -> "Polynomial":
        """Return the square. The parts annihilate each other, so each is squared alone."""
        series = {}
        for part, q in self.series.items():
            times_lambda = chebyshev.chebmul(q, [part.bound / 2] * 2)
            series[part] = chebyshev.chebadd(
                2 * self.constant * q, chebyshev.chebmul(q, times_lambda)
            )
        return Polynomial(self.constant**2, series)


class PolynomialBasis(Basis):
    """The two parts of the Laplacian, as operators."""

    least_noise = 1e-3

    def __init__(self, g: RiemannianStructure, p: int) -> None:
        super().__init__(g, p)
        present = {EXACT: p > 0, COEXACT: g.complex.n_simplices(p + 1) > 0}
        self._parts = [Part(g, p, which) for which in present if present[which]]
        work = sum(part.work for part in self._parts)
        self._degree = int(np.clip(_WORK / (2 * work + 1), *_DEGREES))
        self.typical = np.zeros(2)
        for part in self._parts:
            self.typical[part.which] = part.typical

    def fit(
        self, y: np.ndarray, weights: np.ndarray, search: Search, rng: np.random.Generator
    ) -> np.ndarray:
        """Return a θ at which y is as rough, mode by mode, as values simulated from θ are."""
        search = replace(search, most_reach=self._degree**2 / _RESOLUTION)
        count = min(-(-_PROBED_VALUES // len(y)), _MOST_PROBES)
        theta, seed = search.start(self.usual_variance()), rng.integers(2**32)
        if self.is_white(weights):
            x = np.column_stack([y, self.white_noise(count, rng)])
            deviance = SpectralDeviance(*self._measure(x))
            return search.over_noise(deviance, search.best(deviance, theta)[0])
        for _ in range(_MOST_STEPS):
            deviance = self._tangent(y, weights, theta, count, np.random.default_rng(seed))
            before = penalised(deviance, theta)[0]
            theta, after = search.best(deviance, theta)
            if before - after < _SETTLED * np.count_nonzero(weights):
                break
        return search.over_noise(deviance, theta)

    def prior(self, theta: np.ndarray) -> Prior:
        """Return the prior with these parameters."""
        noise = np.exp(theta[NOISE])
        root = self._polynomial(theta, np.sqrt, lambda v: np.sqrt(v + noise))

        def whitening(v: np.ndarray) -> np.ndarray:
            return 1 / np.sqrt(v + noise)

        return PolynomialPrior(self, root, self._polynomial(theta, whitening, whitening))

    def white_noise(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return cochains with a flat spectrum: their covariance is unit · M⁻¹."""
        M, root = self.mass, np.sqrt(self.mass.diagonal())
        z = rng.standard_normal((len(root), count))
        if not M.is_diagonal:
            z = np.column_stack([root_times(lambda v: M @ (v / root) / root, c, 40) for c in z.T])
        return np.sqrt(self.unit) * M.solve(scale_rows(root, z))

    def _tangent(
        self,
        y: np.ndarray,
        weights: np.ndarray,
        theta: np.ndarray,
        count: int,
        rng: np.random.Generator,
    ) -> SpectralDeviance:
        prior, precisions = self.prior(theta), weights / np.exp(theta[NOISE])
        simulated = observe(prior.draw(count, rng), precisions, rng)
        alpha = prior.solver(precisions, roughly=True)(np.column_stack([y, simulated]))
        seen = precisions > 0
        noises = (1 / precisions[seen]) @ alpha[seen] ** 2
        modes, expected, found = self._measure(self.unit * self.mass.solve(alpha))
        return SpectralDeviance.tangent(
            modes, theta, expected, found, noises[1:].mean() - noises[0]
        )

    def _measure(self, x: np.ndarray) -> tuple[Modes, np.ndarray, np.ndarray]:
        """Return modes, with the mean energy of the later columns at each, and the first's."""
        pieces = []
        for j, column in enumerate(np.ascontiguousarray(x.T)):
            rest = column @ (self.mass @ column)
            for part in self._parts:
                nodes, energies = part.measure(column, 2 * self._degree)
                pieces.append((self._modes(part, nodes), energies, np.full(len(nodes), j)))
                rest -= energies.sum()
            pieces.append((_HARMONIC_MODE, np.array([max(rest, 0.0)]), np.array([j])))
        each, energies, columns = zip(*pieces, strict=True)
        modes = Modes(*map(np.concatenate, zip(*(vars(m).values() for m in each), strict=True)))
        energy, is_first = np.concatenate(energies) / self.unit, np.concatenate(columns) == 0
        return modes, energy * ~is_first / (x.shape[1] - 1), energy * is_first

    def _modes(self, part: Part, nodes: np.ndarray) -> Modes:
        flatness = np.exp(-nodes / part.bound * self._degree**2 / _RESOLUTION)
        return Modes(np.full(len(nodes), part.which), nodes / part.typical, flatness)

    def _polynomial(self, theta: np.ndarray, f: Operator, scale: Operator) -> Polynomial:
        """Return the polynomial nearest to f(variance), with errors taken over scale(variance)."""
        constant, series = float(f(_HARMONIC_MODE.variances(theta))[0]), {}
        points = chebyshev.chebpts1(4 * self._degree)
        for part in self._parts:
            nodes = part.bound * (points + 1) / 2
            v = self._modes(part, nodes).variances(theta)
            target, weights = (f(v) - constant) / nodes, nodes / scale(v)
            design = scale_rows(weights, chebyshev.chebvander(points, self._degree - 1))
            series[part] = np.linalg.lstsq(design, weights * target, rcond=None)[0]
        return Polynomial(constant, series)


class PolynomialPrior(Prior):
    """The covariance unit · R² M⁻¹, for a polynomial R in the parts of L."""

    def __init__(self, basis: PolynomialBasis, root: Polynomial, whitening: Polynomial) -> None:
        self._basis, self._root = basis, root
        self._covariance, self._inverse = root.squared(), whitening.squared()

    def times(self, x: np.ndarray) -> np.ndarray:
        """Return C x."""
        return self._covariance @ (self._basis.unit * self._basis.mass.solve(x))

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return cochains as columns."""
        return self._root @ self._basis.white_noise(count, rng)

    def solver(self, precisions: np.ndarray, *, roughly: bool = False) -> Operator:
        """Return y ↦ α, by conjugate gradients with the inverse for complete data as a guide."""
        seen = (precisions > 0)[:, None]
        noise = np.divide(1, precisions[:, None], out=np.zeros(seen.shape), where=seen)
        slack = (_ROUGH if roughly else _CLOSE) / TOLERANCE
        return lambda y: conjugate_gradient(
            lambda alpha: seen * self.times(alpha) + noise * alpha,
            seen * y,
            lambda r: seen * (self._basis.mass @ (self._inverse @ r)),
            noise=slack * seen * y,
        )

    def variances(self, precisions: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return the mean squares of some draws about the posterior mean."""
        count = int(np.clip(_DRAWN_VALUES // len(precisions), _FEWEST_DRAWS, _DRAWS))
        return np.mean(self.errors(precisions, count, rng) ** 2, axis=1)


_HARMONIC_MODE = Modes(np.zeros(1, int), np.zeros(1), np.ones(1))
