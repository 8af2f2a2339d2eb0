"""The spectrum of L_1 among smooth forms, which leaves out the false holes of a nerve.

Smooth forms are built from the lowest eigenvectors f of L_0 (Berry and Giannakis, 2020). The
gradients df_j are eigenvectors of L_1 already. The others are sought by Rayleigh and Ritz among
the forms f_i df_j − f_j df_i, less their exact parts. The symmetric sum would add nothing: it is
the gradient of f_i f_j.

Around a hole that is only a few edges long, those forms are far from closed. So the harmonic form
h of each real hole is searched too, with its multiples f_i h.
"""

from collections.abc import Callable
from itertools import islice, product

import numpy as np
from scipy import linalg

from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.numerics.arguments import check_count
from dec_regress.numerics.eigen import Spectrum
from dec_regress.numerics.resources import require_memory
from dec_regress.numerics.solvers import SparseSolver, column_dots
from dec_regress.topology.cocycles import integer_cocycles

# Forms to search among: a fixed number, and more for each eigenpair, as many are nearly alike.
# Twice as many begin to whirl round the largest false hole, which makes eigenvalues too low.
_FORMS, _FORMS_PER_PAIR = 40, 4
# A form is skipped if less than this share of it is new: the rest is the noise of the sampling.
_LEAST_NEW = 1e-3
# Columns that are multiplied together, so that no second copy of all the forms is needed.
_BLOCK = 32


def smooth_spectrum(
    g: RiemannianStructure,
    p: int,
    count: int,
    functions: Callable[[int], Spectrum],
    *,
    up: float = 1.0,
    down: float = 1.0,
) -> Spectrum:
    """Return the lowest eigenpairs of up·δd + down·dδ among smooth p-forms.

    ``functions(m)`` gives the m lowest eigenpairs of L_0.
    """
    K, count = g.complex, check_count(count, "count")
    if p == 0:
        spectrum = functions(count)
        return Spectrum(up * spectrum.values, spectrum.vectors)
    if p > 1:
        raise ValueError(
            f"Smooth forms are built in degrees 0 and 1, not {p}. On a mesh use eigenpairs. On a "
            "closed surface the nonzero eigenvalues of L_2 are those of L_0."
        )
    if getattr(K, "max_dim", 2) < 2:
        raise ValueError("The curl of a 1-form needs triangles: build the nerve with max_dim=2.")
    n_forms, constants = _FORMS + _FORMS_PER_PAIR * count, K.betti_number(0)
    wanted = max(count, round(3 * n_forms**0.5))
    scalar = functions(min(constants + wanted, K.n_simplices(0)))
    rates, f = scalar.values[constants:], scalar.vectors[:, constants:]
    gradients = K.boundary(1).T @ (f[:, :count] / np.sqrt(rates[:count]))
    poisson = SparseSolver(g.stiffness(0))
    harmonic = _less_exact_part(g, poisson, integer_cocycles(K)[:, :count].astype(float))
    forms = _products(g, rates, f / abs(f).max(axis=0), harmonic, n_forms)
    curls = _coexact_pairs(g, poisson, forms, count)
    values = np.concatenate([down * rates[:count], up * curls.values])
    if len(values) < count:
        raise ValueError(f"{K!r} has only {len(values)} smooth forms. Ask for no more than that.")
    lowest = np.argsort(values, kind="stable")[:count]
    return Spectrum(values[lowest], np.hstack([gradients, curls.vectors])[:, lowest])


def _products(
    g: RiemannianStructure, rates: np.ndarray, f: np.ndarray, harmonic: np.ndarray, count: int
) -> np.ndarray:
    """Return as columns each h, the first of the f_i h, and ``count`` of f_i df_j − f_j df_i."""
    (tails, heads), holes = g.complex.positions(1).T, harmonic.shape[1]
    multiples = list(islice(product(f.T, harmonic.T), count // 2))
    i, j = np.triu_indices(len(rates), 1)
    smoothest = np.argsort(rates[i] + rates[j], kind="stable")[:count]
    first, n = holes + len(multiples), holes + len(multiples) + len(smoothest)
    require_memory(24 * len(tails) * n, "The smooth forms", "Use fewer points, or a smaller count.")
    forms = np.empty((len(tails), n), order="F")
    forms[:, :holes] = harmonic
    for form, (a, h) in zip(forms.T[holes:first], multiples, strict=True):
        form[:] = (a[tails] + a[heads]) / 2 * h
    for form, a, b in zip(forms.T[first:], f.T[i[smoothest]], f.T[j[smoothest]], strict=True):
        form[:] = a[tails] * b[heads] - b[tails] * a[heads]
    return forms


def _less_exact_part(g: RiemannianStructure, poisson: SparseSolver, x: np.ndarray) -> np.ndarray:
    B, dual = g.complex.boundary(1), g.mass_operator(1) @ x
    return x - B.T @ poisson.solve(B @ dual, noise=abs(B) @ abs(dual))


def _coexact_pairs(
    g: RiemannianStructure, poisson: SparseSolver, forms: np.ndarray, count: int
) -> Spectrum:
    """Return the lowest Ritz pairs of δd among some forms, which lose their exact parts."""
    M, n = g.mass_operator(1), forms.shape[1]
    gram, sizes = np.zeros((n, n)), np.zeros(n)
    for start in range(0, n, _BLOCK):
        block, done = slice(start, start + _BLOCK), slice(start + _BLOCK)
        x = np.ascontiguousarray(forms[:, block])
        sizes[block] = column_dots(x, M @ x)
        forms[:, block] = x = _less_exact_part(g, poisson, x)
        gram[done, block] = forms[:, done].T @ (M @ x)
    basis = forms @ _orthonormal_combinations(gram, sizes)
    values, rotation = linalg.eigh(basis.T @ (g.stiffness(1) @ basis))
    return Spectrum(np.maximum(values[:count], 0.0), basis @ rotation[:, :count])


def _orthonormal_combinations(gram: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Orthonormalise forms in their order, the smoothest first, and skip those that add little.

    Only the upper triangle of their Gram matrix is read.
    """
    C = np.zeros((len(gram), 0))
    # Functions on different components have a product of zero, up to rounding.
    for i in np.flatnonzero(sizes > 1e-12 * sizes.max(initial=0)).tolist():
        overlaps = gram[:, i] @ C
        rest = gram[i, i] - overlaps @ overlaps
        if rest > _LEAST_NEW * sizes[i]:
            C = np.column_stack([C, (np.eye(1, len(C), i)[0] - C @ overlaps) / np.sqrt(rest)])
    return C
