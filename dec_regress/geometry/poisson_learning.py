"""Classes for all vertices from a few labelled ones, by Poisson's equation."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, sparse
from scipy.special import log_softmax, softmax

from dec_regress.geometry.checks import values_of
from dec_regress.geometry.measures import BalancedMeasure
from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.geometry.wedge_gram import WedgeGramStructure
from dec_regress.numerics.resources import require_memory
from dec_regress.numerics.solvers import SparseSolver
from dec_regress.topology import Chain, KNNCovering, NerveComplex

# The constants were chosen on 16 tables of 2 to 15 classes, where the error is flat around each.
# An edge as long as the radius of its ends keeps e^−10 of its mass, and none keeps less than e^−20.
_SHARPNESS, _LONGEST = 10.0, 2.0
# Dividing by this power of the degrees stops tight clumps from holding on to their labels.
_DEGREE_POWER = 0.25
# A walk ends with this chance over n at each step, so weakly joined parts stay well posed.
_ABSORPTION = 0.3
# The variance of a class's level, for each label a class: more labels may tell uneven sizes.
_LEVEL_VARIANCE = 0.02
# Log odds for a potential of typical size, and how far the labels may move its logarithm.
_SLOPE, _SLOPE_SPREAD = 1.8, 0.4
# With sizes: rounds of diffusing and thresholding, the steps of the walk, and the hardness.
_ROUNDS, _STEPS, _HARDNESS = 8, 50.0, 8.0
# Green's functions held in memory at once.
_BLOCK = 64


@dataclass(frozen=True, eq=False, repr=False)
class ClassScores:
    """What :meth:`PoissonLearning.run` finds.

    Attributes
    ----------
    classes : ndarray
        The distinct labels, in order.
    scores : ndarray of shape (vertices, classes)
        Log odds, up to a constant in each row.
    reached : ndarray of bool
        Whether the component of each vertex has a label.
    """

    classes: np.ndarray
    scores: np.ndarray
    reached: np.ndarray

    def __repr__(self) -> str:
        return f"ClassScores({len(self.scores):,} vertices, {len(self.classes)} classes)"

    @property
    def probabilities(self) -> np.ndarray:
        """The softmax of the scores. Each row sums to 1."""
        return softmax(self.scores, axis=1)

    @property
    def labels(self) -> np.ndarray:
        """The likeliest class of each vertex."""
        return self.classes[self.scores.argmax(axis=1)]


@dataclass(frozen=True, kw_only=True)
class PoissonLearning:
    """Spread a few labels over the vertices, as the potentials of sources placed at them.

    Smoothing very few labels gives a constant with a spike at each. Here each labelled vertex j
    is a source instead, drained evenly over its component, and each class has the potential::

        L_0 u = Σ_j s_j (δ_j − drain)

    for the random-walk form of L_0. Poisson learning (Calder, Cook, Thorpe and Slepčev 2020)
    takes s_j to be the label's indicator less the mean of all. Here the strengths are fitted, so
    that u nearly takes those values at the labels. That is as good for one label a class, and
    better for more. A subclass writes :meth:`sources` or :meth:`structure`.

    It costs one sparse solve for each label, so it suits up to about a thousand of them.

    Parameters
    ----------
    nugget : float
        How far u may miss a label, as a variance beside that of u. Raise it if some labels are
        wrong. As it grows, the strengths tend to those of Poisson learning.

    Examples
    --------
    >>> from sklearn.datasets import make_circles
    >>> X, ring = make_circles(300, noise=0.05, factor=0.6, shuffle=False, random_state=0)
    >>> labels = np.full(300, None)
    >>> labels[0], labels[-1] = "outer", "inner"
    >>> learner = PoissonLearning()
    >>> found = learner.run(learner.structure(KNNCovering(X, k=15)), labels)
    >>> found
    ClassScores(300 vertices, 2 classes)
    >>> float(np.mean((found.labels == "inner") == ring))
    1.0
    """

    nugget: float = 0.15

    def __post_init__(self) -> None:
        if not 0 < self.nugget < np.inf:
            raise ValueError(f"nugget must be positive and finite, not {self.nugget}.")

    def structure(self, covering: KNNCovering) -> RiemannianStructure:
        """Return a geometry on the neighbour graph in which gaps between clusters are deep.

        The edge ij has the mass of its overlap, times exp(−10 d²/(r_i r_j)) for its length d and
        the radii r of the two sets, over the fourth root of the two weighted degrees. A covering
        with k = 15 suits most tables.
        """
        if not isinstance(covering, KNNCovering):
            raise TypeError(
                f"Edge lengths come from a KNNCovering, not a {type(covering).__name__}. "
                "Use KNNCovering(X, k=15), or pass a structure of your own to run."
            )
        nerve, near = NerveComplex(covering, cliques_only=True), covering.neighbors
        tails, heads = nerve.positions(1).T
        lengths = sparse.csr_array(
            (near.distances, near.indices, near.indptr), shape=(len(near),) * 2, copy=True
        )
        lengths = lengths.maximum(lengths.T)[tails, heads]
        radii = np.maximum(near.radii(), 1e-12 * near.distances.max() or 1.0)
        squares = np.minimum(lengths / radii[tails] * (lengths / radii[heads]), _LONGEST)
        g = WedgeGramStructure(nerve, BalancedMeasure(power=1))
        g = g.rescaled({1: np.exp(-_SHARPNESS * squares)})
        degrees = g.stiffness(0).diagonal()
        return g.rescaled({1: (degrees[tails] * degrees[heads]) ** -_DEGREE_POWER})

    def sources(self, green: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Return the strength of each label's source, with a column for each class.

        Parameters
        ----------
        green : ndarray of shape (labels, labels)
            The potential at each label of a unit source at each, scaled to about 1 on the diagonal.
        targets : ndarray of shape (labels, classes)
            The indicators of the classes, less their means. Returning them is Poisson learning.
        """
        return linalg.solve(green + self.nugget * np.eye(len(green)), targets, assume_a="sym")

    def run(self, g: RiemannianStructure, labels: Any, *, class_sizes: Any = None) -> ClassScores:
        """Return a score and a probability for every class at every vertex.

        Parameters
        ----------
        g : RiemannianStructure
            The geometry, such as :meth:`structure` gives. Only the edge masses matter.
        labels : array or Chain
            The class of each vertex, and NaN or None where it is unknown. Or a column for each
            class, with its share at each vertex, and rows of NaN. Known classes are kept.
        class_sizes : sequence or mapping, optional
            How many vertices each class has in all, or what share, in sorted order or by class.
            Classes are then diffused and thresholded to about those sizes (the MBO scheme).

        Warns
        -----
        UserWarning
            If a component has no label. Its vertices are scored by the classes' shares alone.
        """
        if not isinstance(g, RiemannianStructure):
            raise TypeError(
                f"Labels spread over a RiemannianStructure, not a {type(g).__name__}. "
                "For a table X, pass PoissonLearning().structure(KNNCovering(X, k=15))."
            )
        classes, known, Y = _read_labels(labels, g)
        shares = Y.mean(axis=0) if class_sizes is None else _read_sizes(class_sizes, classes)
        stiffness, components = g.stiffness(0), g.complex.components
        scores = np.tile(np.log(shares), (len(components), 1))
        for component in np.unique(components[known]):
            part, here = np.flatnonzero(components == component), components[known] == component
            # Half a label of the overall shares leaves room for classes not seen in this part.
            scores[part] = np.log(Y[here].sum(axis=0) + shares / 2)
            if np.ptp(Y[here], axis=0).any():
                at = np.searchsorted(part, known[here])
                # A class with more labels also has more sources, so its share counts only half.
                odds = self._log_odds(stiffness[part][:, part], at, Y[here])
                scores[part] = scores[part] / 2 + odds
        reached = np.isin(components, components[known])
        if not reached.all():
            warnings.warn(
                f"{np.sum(~reached):,} vertices lie in components with no label, and are scored by "
                "the shares of the classes alone. Label a vertex in each, or raise k.",
                stacklevel=2,
            )
        scores = log_softmax(scores, axis=1)
        if class_sizes is not None and len(classes) > 1:
            scores = _with_sizes(stiffness, scores, known, Y, shares)
        scores[known] = np.log(np.maximum(Y, np.finfo(float).eps))
        return ClassScores(classes, scores, reached)

    def _log_odds(self, stiffness: sparse.csr_array, at: np.ndarray, Y: np.ndarray) -> np.ndarray:
        """Return the calibrated potentials on one component."""
        (m, _), n, counts = Y.shape, stiffness.shape[0], Y.sum(axis=0)
        require_memory(40 * m * m, f"Poisson learning from {m:,} labels", "Smooth them instead.")
        solver, degrees = _walk(stiffness, _ABSORPTION / n)

        def potential(strengths: np.ndarray) -> np.ndarray:
            sources = -np.outer(degrees / degrees.sum(), strengths.sum(axis=0))
            sources[at] += strengths
            return solver(sources)

        units = np.eye(m)
        green = np.hstack([potential(units[:, j : j + _BLOCK])[at] for j in range(0, m, _BLOCK)])
        sizes = np.sqrt(green.diagonal())
        level = _LEVEL_VARIANCE * m / np.count_nonzero(counts) * np.median(sizes) ** 2
        green, targets = (green + level) / np.outer(sizes, sizes), Y - Y.mean(axis=0)
        strengths = self.sources(green, targets) / sizes[:, None]
        u = potential(strengths) + level * strengths.sum(axis=0)
        spread = u[:, counts > 0].std() or 1.0
        # What the other labels predict for each, which tells how far the potentials can be trusted.
        inverse = linalg.inv(green + self.nugget * units)
        left_out = sizes[:, None] * (targets - inverse @ targets / inverse.diagonal()[:, None])
        has_twin = Y @ counts > 1
        return _slope(left_out[has_twin] / spread, Y[has_twin]) * u / spread


def _walk(
    stiffness: sparse.csr_array, rate: float
) -> tuple[Callable[[np.ndarray], np.ndarray], np.ndarray]:
    """Return the map b ↦ (stiffness + rate·D)⁻¹ b, and the weighted degrees D."""
    degrees = stiffness.diagonal()
    degrees = np.where(degrees > 0, degrees, 1.0)
    return SparseSolver(stiffness + sparse.diags_array(rate * degrees)).solve, degrees


def _slope(potentials: np.ndarray, Y: np.ndarray) -> float:
    """Return the likeliest factor from potentials to log odds, under a log-normal prior."""
    z = np.linspace(-5, 5, 41)
    slopes = _SLOPE * np.exp(_SLOPE_SPREAD * z)
    fits = [np.sum(Y * log_softmax(slope * potentials, axis=1)) for slope in slopes]
    return float(slopes[np.argmax(fits - z**2 / 2)])


def _with_sizes(
    stiffness: sparse.csr_array,
    scores: np.ndarray,
    known: np.ndarray,
    Y: np.ndarray,
    shares: np.ndarray,
) -> np.ndarray:
    """Diffuse the classes and threshold them softly to their sizes, a few times over."""
    solver, degrees = _walk(stiffness, 1 / _STEPS)
    centred = scores - scores.mean(axis=1, keepdims=True)
    spread = centred.std() or 1.0
    evidence = centred / spread
    odds = _balanced(_HARDNESS * evidence, shares)
    for _ in range(_ROUNDS):
        members = softmax(odds, axis=1)
        members[known] = Y
        diffused = solver(degrees[:, None] * members / _STEPS)
        odds = _balanced(_HARDNESS * diffused + evidence / 2, shares)
    odds -= odds.mean(axis=1, keepdims=True)
    return odds * spread / (odds.std() or 1.0)


def _balanced(odds: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Shift each class's log odds towards a mean probability of its share (Sinkhorn's method)."""
    kernel, factors = softmax(odds, axis=1) + 1e-100, np.ones(len(shares))
    for _ in range(100):
        factors = shares / (kernel.T @ (1 / (kernel @ factors)))
        factors /= factors.max()
    return odds + np.log(factors)


def _read_labels(labels: Any, g: RiemannianStructure) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the classes, the labelled vertices, and a row of class shares for each of those."""
    n = g.complex.n_simplices(0)
    if isinstance(labels, Chain):
        labels = values_of(labels, g.complex, 0, missing=True)
    # Through a Series, because numpy would turn a NaN among strings into the word "nan".
    labels = pd.Series(labels).to_numpy() if np.ndim(labels) == 1 else np.asarray(labels, float)
    if labels.ndim not in (1, 2) or len(labels) != n:
        raise ValueError(
            f"Expected a label for each of the {n:,} vertices, with NaN or None where it is "
            f"unknown, not an array of shape {labels.shape}."
        )
    known = np.flatnonzero(~pd.isna(labels).reshape(n, -1).all(axis=1))
    if len(known) == 0:
        raise ValueError("Every label is missing: give at least one for each class.")
    if labels.ndim == 1:
        codes, classes = pd.factorize(labels[known], sort=True)
        return classes, known, np.eye(len(classes))[codes]
    Y = labels[known]
    if not ((Y >= 0).all() and np.allclose(Y.sum(axis=1), 1) and Y.any(axis=0).all()):
        raise ValueError(
            "With a column for each class, a row must be all NaN or hold shares that sum to 1, "
            "and every class must have a label."
        )
    return np.arange(Y.shape[1]), known, Y


def _read_sizes(sizes: Any, classes: np.ndarray) -> np.ndarray:
    """Return the share of each class."""
    given = sizes
    if isinstance(sizes, Mapping | pd.Series):
        by_class = dict(sizes)
        sizes = [by_class[c] for c in classes] if set(by_class) == set(classes) else []
    sizes = np.asarray(sizes, dtype=float)
    if sizes.shape != classes.shape or not (np.isfinite(sizes) & (sizes > 0)).all():
        raise ValueError(
            f"class_sizes must be a positive number for each of the labelled classes "
            f"{classes.tolist()}, and for no other, not {given!r}."
        )
    return sizes / sizes.sum()
