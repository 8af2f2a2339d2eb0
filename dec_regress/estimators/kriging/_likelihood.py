"""The likelihood of a Gaussian process on blocks of rows, its gradient and its maximum."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from typing import TypeAlias

import numpy as np
from scipy import optimize
from scipy.linalg import lapack

from dec_regress.estimators.kriging._observations import Observations
from dec_regress.estimators.kriging.covariance import JITTER, Covariance, squared_distances

# From parameters to inner products G, and the map from ∂loss/∂G to ∂loss/∂parameters.
Gram: TypeAlias = Callable[[np.ndarray], tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]]

# The prior standard deviations of the logarithms of the fields of a Covariance.
_SPREADS = np.array([3.0, 3.0, 3.0, 1.5, 3.0, 3.0])
# No parameter goes further from its start than this many prior standard deviations.
_REACH = 4.0
# Dividing the loss by this gives the first step of L-BFGS a sensible length.
_LOSS_UNIT = 30.0


def factor(matrix: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the inverse and the log determinant of a covariance matrix, which is overwritten."""
    matrix.flat[:: len(matrix) + 1] *= 1 + JITTER
    root, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("A covariance matrix is singular. Raise its noise.")
    log_determinant = 2 * np.log(root.diagonal()).sum()
    half = lapack.dpotri(root, lower=True, overwrite_c=True)[0]
    inverse = np.add(half, half.T, order="C")
    inverse.flat[:: len(inverse) + 1] /= 2
    return inverse, log_determinant


def block_loss(
    covariance: Covariance, gram: np.ndarray, block: Observations
) -> tuple[float, np.ndarray, np.ndarray]:
    """Return ½ (yᵀC⁻¹y + log det C), averaged over the columns y, and two gradients.

    They are by the logarithms of the fields of the covariance, and by the inner products. Both
    follow from W = ∂loss/∂C = ½ (C⁻¹ − C⁻¹y yᵀC⁻¹).
    """
    c, (n, columns) = covariance, block.values.shape
    squared = squared_distances(gram, gram.diagonal(), gram.diagonal())
    rough, smooth = c.parts(squared)
    C = c.errors(block.weights, block.subjects)
    for part in (rough, smooth, c.linear * gram, 1.0):
        C += part
    W, log_determinant = factor(C)
    dual = W @ block.values
    W -= np.dot(dual / columns, dual.T)
    W /= 2
    rough *= W
    smooth *= W
    distances = np.sqrt(squared, out=squared)
    shared = c.subject and W[block.subjects[:, None] == block.subjects].sum()
    by_covariance = [
        rough.sum(),
        smooth.sum(),
        c.linear * np.vdot(W, gram),
        -c.decay * np.vdot(rough, distances),
        c.noise * W.diagonal() @ (1 / block.weights),
        c.subject * shared,
    ]
    pull = c.decay * rough / distances + 2 * smooth  # −2 ∂loss/∂r²
    pull.flat[:: n + 1] = 0
    pull.flat[:: n + 1] = -pull.sum(axis=1)
    loss = (np.vdot(dual, block.values) / columns + log_determinant) / 2
    return loss, np.array(by_covariance), pull + c.linear * W


def maximise(
    grams: Sequence[Gram],
    blocks: Sequence[Observations],
    spreads: np.ndarray,
    starts: Sequence[np.ndarray],
    max_iter: int,
) -> tuple[Covariance, np.ndarray]:
    """Return the most probable covariance and parameters, whose priors have these spreads."""
    weight = np.concatenate([block.weights for block in blocks]).mean()
    is_repeated = any(len(np.unique(block.subjects)) < len(block) for block in blocks)
    start = Covariance()
    start = replace(start, noise=start.noise * weight, subject=start.noise * is_repeated)
    spreads, own = np.concatenate([_SPREADS, spreads]), len(_SPREADS)

    def unpack(x: np.ndarray) -> tuple[Covariance, np.ndarray]:
        return Covariance(*(astuple(start) * np.exp(x[:own])).tolist()), x[own:]

    def objective(x: np.ndarray) -> tuple[float, np.ndarray]:
        covariance, parameters = unpack(x)
        total, gradient = ((x / spreads) ** 2).sum() / 2, x / spreads**2
        for gram, block in zip(grams, blocks, strict=True):
            inner, pull_back = gram(parameters)
            try:
                loss, by_covariance, by_inner = block_loss(covariance, inner, block)
            except np.linalg.LinAlgError:  # The line search steps back from here.
                return 1e3 * len(block), 0 * x
            total += loss
            gradient += np.concatenate([by_covariance, pull_back(by_inner)])
        return total / _LOSS_UNIT, gradient / _LOSS_UNIT

    x = np.zeros(len(spreads))
    if max_iter and blocks[0].values.size:
        tried = [np.append(x[:own], parameters) for parameters in starts]
        x = min([x, *tried], key=lambda x: objective(x)[0]) if tried else x
        options = {"maxfun": max_iter, "maxcor": 30, "ftol": 1e-5}
        bounds = optimize.Bounds(-_REACH * spreads, _REACH * spreads)
        x = optimize.minimize(objective, x, jac=True, bounds=bounds, options=options).x
    return unpack(x)
