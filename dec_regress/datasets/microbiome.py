"""Read counts of simulated communities, with a sharp boundary in risk."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from scipy.special import softmax

from dec_regress.datasets._checks import check_spread
from dec_regress.numerics.arguments import check_count

_Array = NDArray[np.float64]

_RISKS = (0.1, 0.9)  # either side of the boundary
_TYPE_RADIUS = 0.7  # of the circle on which the community types sit
_TYPE_SPREAD = 0.18  # of the subjects about their type
_TYPICAL_SHARE = 0.35  # of subjects near a type; the others fill the gradients between types
_BLEND = 0.8  # squared distance over which types mix: wide, so that no part of the disc is flat
_EVENNESS = 80.0  # gamma shape of a taxon's own fluctuation, about 11%
_DEPTH_SPREAD = 0.3  # of the logarithm of the read depth
_DRIFT = 0.15  # of a subject's visits about its home
_MEMORY = 0.7  # correlation of that drift from one visit to the next
_DAYS_BETWEEN_VISITS = 7.0


@dataclass(frozen=True, eq=False, repr=False)
class MicrobiomeData:
    """A simulated table of read counts, and a response whose mean is known.

    Attributes
    ----------
    X : ndarray of int, shape (n_samples, n_features)
        Read counts.
    y : ndarray of shape (n_samples,)
        The response as observed.
    truth : ndarray of shape (n_samples,)
        The risk, which is the mean of the response.
    latent : ndarray of shape (n_samples, 2)
        The place of each sample on the hidden map, the unit disc.
    groups : ndarray of int, shape (n_samples,)
        The subject of each sample.
    times : ndarray of shape (n_samples,)
        Days since the subject's first visit.
    feature_names : ndarray of str, shape (n_features,)
        The names of the taxa.
    boundary : ndarray of shape (200, 2)
        Points along the curve of the map at which the risk jumps, for drawing.
    """

    X: NDArray[np.int64]
    y: NDArray[np.float64] | NDArray[np.int64]
    truth: _Array
    latent: _Array
    groups: NDArray[np.int64]
    times: _Array
    feature_names: NDArray[np.str_]
    boundary: _Array

    def __repr__(self) -> str:
        n, taxa = self.X.shape
        return f"MicrobiomeData({n} samples of {len(np.unique(self.groups))} subjects, {taxa} taxa)"


def make_microbiome(
    n_samples: int = 600,
    *,
    n_features: int = 120,
    n_types: int = 4,
    depth: int = 5000,
    visits: int = 1,
    noise: float = 0.25,
    binary: bool = False,
    random_state: int | np.random.Generator | None = 0,
) -> MicrobiomeData:
    """Simulate read counts of communities that blend into one another, and a risk that jumps.

    Each sample has a place z in the unit disc, and each community type t a place cₜ and a
    composition pₜ with one dominant taxon. Reads are drawn, overdispersed, from::

        p(z) = Σₜ wₜ pₜ,    wₜ ∝ exp(−‖z − cₜ‖² / 0.8)

    The risk is 0.1 on the left of a winding curve and 0.9 on its right. Composition changes
    smoothly across that curve, so only the response reveals it.

    Parameters
    ----------
    n_samples : int
        The number of samples.
    n_features : int
        The number of taxa, at least ``n_types``.
    n_types : int
        The number of community types, at least 3.
    depth : int
        The median number of reads in a sample.
    visits : int
        Weekly samples from each subject, who drifts about a home on the map. The last
        subject has fewer if ``visits`` does not divide ``n_samples``.
    noise : float
        The standard deviation of the response about the risk; unused if ``binary``.
    binary : bool
        Draw a response of 0 or 1, with the risk as its probability.
    random_state : int, Generator or None
        The seed.

    Examples
    --------
    >>> data = make_microbiome(120, visits=4)
    >>> data
    MicrobiomeData(120 samples of 30 subjects, 120 taxa)
    >>> np.unique(data.truth)
    array([0.1, 0.9])
    """
    check_count(n_samples, "n_samples", 1)
    check_count(n_types, "n_types", 3)
    check_count(n_features, "n_features", n_types)
    check_count(depth, "depth", 1)
    check_count(visits, "visits", 1)
    check_spread("noise", noise)
    rng = np.random.default_rng(random_state)

    centres = _TYPE_RADIUS * _on_circle((np.arange(n_types) + 0.5) / n_types)
    groups, visit = np.divmod(np.arange(n_samples), visits)
    latent = _paths(centres, int(groups[-1]) + 1, visits, rng)[groups, visit]
    truth = np.where(latent[:, 0] < _boundary(latent[:, 1]), *_RISKS)
    y = rng.binomial(1, truth) if binary else rng.normal(truth, noise)

    weights = softmax(-cdist(latent, centres, "sqeuclidean") / _BLEND, axis=1)
    abundance = rng.gamma(_EVENNESS, weights @ _compositions(n_types, n_features, rng))
    reads = np.ceil(depth * rng.lognormal(0, _DEPTH_SPREAD, n_samples)).astype(np.int64)
    X = rng.multinomial(reads, abundance / abundance.sum(axis=1, keepdims=True))

    names = np.array([f"taxon_{j + 1:0{len(str(n_features))}}" for j in range(n_features)])
    height = np.linspace(-0.98, 0.98, 200)
    boundary = np.column_stack([_boundary(height), height])
    return MicrobiomeData(
        X, y, truth, latent, groups, _DAYS_BETWEEN_VISITS * visit, names, boundary
    )


def _boundary(height: _Array) -> _Array:
    """Give the abscissa at which the risk jumps, at each height."""
    return 0.25 * np.sin(np.pi * height)


def _on_circle(turns: _Array) -> _Array:
    return np.column_stack([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])


def _paths(centres: _Array, subjects: int, visits: int, rng: np.random.Generator) -> _Array:
    """Place every visit of every subject in the disc: shape (subjects, visits, 2)."""
    anywhere = np.sqrt(rng.random((subjects, 1))) * _on_circle(rng.random(subjects))
    typical = rng.normal(rng.choice(centres, subjects), _TYPE_SPREAD)
    homes = np.where(rng.random((subjects, 1)) < _TYPICAL_SHARE, typical, anywhere)
    drift = rng.normal(0, _DRIFT if visits > 1 else 0, (subjects, visits, 2))
    for t in range(1, visits):
        drift[:, t] = _MEMORY * drift[:, t - 1] + np.sqrt(1 - _MEMORY**2) * drift[:, t]
    places = homes[:, None] + drift
    # Inversion in the circle brings strays back inside without piling them on the rim.
    return places / np.maximum(1, (places**2).sum(axis=2, keepdims=True))


def _compositions(n_types: int, n_features: int, rng: np.random.Generator) -> _Array:
    """Give each type one dominant taxon and a long tail of rare ones."""
    tails = rng.lognormal(0, 2.5, (n_types, n_features))
    dominance = np.linspace(0.8, 0.4, n_types)[:, None]
    tails *= (1 - dominance) / tails.sum(axis=1, keepdims=True)
    return tails + dominance * np.eye(n_types, n_features)
