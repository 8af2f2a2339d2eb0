"""What every refinement scheme promises, as a check that anyone can run on their own."""

import pickle
import sys
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import clone

from dec_regress.geometry import BalancedMeasure, RiemannianStructure, WedgeGramStructure
from dec_regress.numerics.factoring import factor_definite
from dec_regress.refinement.result import RefinementResult
from dec_regress.refinement.scheme import RefinementScheme
from dec_regress.refinement.selection import CrossValidation, Fold
from dec_regress.topology import Chain, KNNCovering, NerveComplex

_ROWS, _K = 60, 4
# Pure noise: the rows, the draws, and the share of its spread that a fit may typically keep.
_NOISE_ROWS, _NOISE_DRAWS, _FLAT = 200, 3, 0.25
# Rounding grows through the passes, but a dependence on units is far larger than this.
_AGREEMENT = 1e-4


def check_scheme(scheme: RefinementScheme, *, skip: Collection[str] = ()) -> tuple[str, ...]:
    """Run a scheme on small vertex problems, and raise AssertionError if it breaks a promise.

    ==========  ==========================================================================
    "copies"    A clone and a pickled copy give the same estimate, and so does a second run.
    "definite"  M_0 and M_1 are positive definite at every pass.
    "units"     The estimate follows the units and the origin of y, and ignores those of X.
    "noise"     Pure noise gets a nearly flat fit: the degrees of freedom are counted honestly.
    "gaps"      It takes several columns, weights and missing values.
    "folds"     It runs under :class:`CrossValidation`, whose folds have smaller complexes.
    "tiny"      It runs on 12 rows, and leaves a constant as it is.
    ==========  ==========================================================================

    Parameters
    ----------
    scheme : RefinementScheme
        An instance, with the parameters to be checked.
    skip : collection of str
        The promises that this scheme does not make.

    Returns
    -------
    tuple of str
        The names of the checks that it passed.

    Examples
    --------
    >>> class Soften(RefinementScheme):
    ...     def refine(self, state):
    ...         jumps = state.estimate.coboundary().values
    ...         return state.initial.rescaled({1: self.attenuation(state, jumps) ** 0.5})
    >>> check_scheme(Soften(), skip=["noise"])
    ('copies', 'definite', 'units', 'gaps', 'folds', 'tiny')
    """
    if not isinstance(scheme, RefinementScheme):
        raise TypeError(f"Give an instance of a RefinementScheme, not {scheme!r}.")
    if unknown := set(skip) - set(_CHECKS):
        raise ValueError(f"skip takes a list of {', '.join(_CHECKS)}, not {sorted(unknown)}.")
    names = tuple(name for name in _CHECKS if name not in skip)
    for name in names:
        try:
            _CHECKS[name](scheme)
        except Exception as error:
            raise AssertionError(f"{scheme!r} fails the check {name!r}: {error}") from error
    return names


def _copies(scheme: RefinementScheme) -> None:
    X, y = _sample(_ROWS)
    copies = [clone(scheme)]
    if _is_importable(type(scheme)):
        copies.append(pickle.loads(pickle.dumps(scheme)))
    first = _run(scheme, X, y).estimate.values
    for other in (scheme, *copies):
        _require(
            np.allclose(_run(other, X, y).estimate.values, first, rtol=0, atol=1e-9),
            "two runs differ. Let refine depend on the state and the parameters alone.",
        )


def _definite(scheme: RefinementScheme) -> None:
    for state in _run(scheme, *_sample(_ROWS), keep_states=True).states:
        for p in (0, 1):
            try:
                factor_definite(state.structure.mass(p))
            except np.linalg.LinAlgError:
                _require(False, f"M_{p} is not positive definite at step {state.step}.")


def _units(scheme: RefinementScheme) -> None:
    X, y = _sample(_ROWS)
    plain, other = _run(scheme, X, y), _run(scheme, 1e-5 * X + 1e-4, 1e3 * y + 5e3)
    _require(
        abs((other.estimate.values - 5e3) / 1e3 - plain.estimate.values).max() < _AGREEMENT,
        "the fit depends on units. Measure jumps against state.sigma, not a fixed number.",
    )


def _noise(scheme: RefinementScheme) -> None:
    X, _ = _sample(_NOISE_ROWS)
    draws = np.random.default_rng(1).normal(size=(_NOISE_DRAWS, _NOISE_ROWS))
    spread = np.median([_run(scheme, X, y).estimate.values.std() for y in draws])
    _require(
        spread < _FLAT,
        f"the fit keeps {spread:.0%} of the spread of pure noise. Every copy must learn its own "
        "geometry: of what comes from the signal, share only a few numbers between copies.",
    )


def _gaps(scheme: RefinementScheme) -> None:
    X, y = _sample(_ROWS)
    Y = np.column_stack([y, y[::-1]])
    Y[::7, 0] = np.nan
    values = _run(scheme, X, Y, weights=1.0 + np.arange(_ROWS) % 3).estimate.values
    _require(values.shape == Y.shape and np.isfinite(values).all(), "the estimate has gaps.")


def _folds(scheme: RefinementScheme) -> None:
    (X, y), held = _sample(_ROWS), 12
    g, chain = _problem(X[held:], y[held:])
    nearest = np.linalg.norm(X[:held, None] - X[held:], axis=2).argmin(axis=1)
    readout = sparse.eye_array(_ROWS - held, format="csr")[nearest]
    fold = Fold(structure=g, chain=chain, readout=readout, targets=y[:held])
    score = _run(scheme, X, y, selection=CrossValidation([fold])).score
    _require(np.isfinite(score), "the held-out score is not finite.")


def _tiny(scheme: RefinementScheme) -> None:
    X, y = _sample(12)
    _require(np.isfinite(_run(scheme, X, y).estimate.values).all(), "12 rows give NaN.")
    _require(np.allclose(_run(scheme, X, np.full(12, 3.0)).estimate.values, 3), "a constant moves.")


_CHECKS: dict[str, Callable[[RefinementScheme], None]] = {
    check.__name__[1:]: check
    for check in (_copies, _definite, _units, _noise, _gaps, _folds, _tiny)
}


def _sample(n: int) -> tuple[np.ndarray, np.ndarray]:
    """Return points of a square, and a noisy step on them."""
    rng = np.random.default_rng(0)
    X = rng.random((n, 2))
    return X, rng.normal(X[:, 0] > 0.5, 0.2)


def _problem(X: np.ndarray, y: np.ndarray) -> tuple[RiemannianStructure, Chain]:
    nerve = NerveComplex(KNNCovering(X, _K))
    return WedgeGramStructure(nerve, BalancedMeasure()).with_masses({0: 1.0}), Chain(nerve, 0, y)


def _run(scheme: Any, X: np.ndarray, y: np.ndarray, **options: Any) -> RefinementResult:
    return scheme.run(*_problem(X, y), progress=False, **options)


def _is_importable(kind: type) -> bool:
    """Tell whether pickle can find a class: not if it was made in a function or a doctest."""
    return getattr(sys.modules.get(kind.__module__), kind.__qualname__, None) is kind


def _require(holds: Any, complaint: str) -> None:
    if not holds:
        raise AssertionError(complaint)
