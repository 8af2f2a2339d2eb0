"""Surfaces hidden in many dimensions, each with a known response."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dec_regress.datasets._checks import check_choice, check_spread
from dec_regress.numerics.arguments import check_count

_Array = NDArray[np.float64]
_TURN = 2 * np.pi


def _square(u: _Array, v: _Array) -> list[_Array]:
    return [2 * u - 1, 2 * v - 1, np.zeros_like(u)]


def _annulus(u: _Array, v: _Array) -> list[_Array]:
    radius = np.sqrt(0.25 + 0.75 * v)  # equal steps of v sweep equal areas
    return [radius * np.cos(_TURN * u), radius * np.sin(_TURN * u), np.zeros_like(u)]


def _sphere(u: _Array, v: _Array) -> list[_Array]:
    height = 2 * v - 1  # Archimedes: bands of equal height have equal areas
    radius = np.sqrt(1 - height**2)
    return [radius * np.cos(_TURN * u), radius * np.sin(_TURN * u), height]


def _torus(u: _Array, v: _Array) -> list[_Array]:
    radius = (2 + np.cos(_TURN * v)) / 3
    return [radius * np.cos(_TURN * u), radius * np.sin(_TURN * u), np.sin(_TURN * v) / 3]


def _roll(u: _Array, v: _Array) -> list[_Array]:
    radius = np.sqrt(1 + 8 * u) / 3  # the length of a spiral grows nearly as its radius squared
    angle = 2.25 * _TURN * radius
    return [radius * np.cos(angle), radius * np.sin(angle), 1.5 * (v - 0.5)]


def _bump(u: _Array, v: _Array) -> _Array:
    return np.exp(-((u - 0.7) ** 2 + (v - 0.5) ** 2) / (2 * 0.06**2))


_SHAPES = {
    "roll": _roll,
    "torus": _torus,
    "sphere": _sphere,
    "annulus": _annulus,
    "square": _square,
}

# The continuous responses agree on opposite sides of the unit square and are constant on
# v = 0 and v = 1, so that they stay continuous across seams and poles.
_RESPONSES: dict[str, Callable[[_Array, _Array], _Array]] = {
    "step": lambda u, v: np.where(u < 0.5, 0.0, 1.0),
    "blocks": lambda u, v: np.where((u % 0.5 < 0.25) == (v < 0.5), 0.0, 1.0),
    "mixed": lambda u, v: np.cos(_TURN * u) * np.sin(np.pi * v) / 2 + np.where(v < 0.5, 0.0, 1.0),
    "smooth": lambda u, v: np.cos(_TURN * u) * np.sin(np.pi * v),
    "waves": lambda u, v: np.sin(3 * _TURN * u) * np.sin(_TURN * v),
    "two_scales": lambda u, v: np.sin(_TURN * u) * np.sin(np.pi * v) / 2 + 1.5 * _bump(u, v),
    "noise": lambda u, v: np.zeros_like(u),
}


@dataclass(frozen=True, eq=False, repr=False)
class ManifoldData:
    """Points near a surface, and a noisy response whose mean is known.

    Attributes
    ----------
    X : ndarray of shape (n_samples, n_features)
        The points as observed.
    y : ndarray of shape (n_samples,)
        The response as observed.
    truth : ndarray of shape (n_samples,)
        The mean of the response at each point.
    latent : ndarray of shape (n_samples, 2)
        The coordinates (u, v) on the surface, in the unit square.
    surface : ndarray of shape (n_samples, 3)
        The points in three dimensions, before rotation and noise, for drawing.
    """

    X: _Array
    y: _Array
    truth: _Array
    latent: _Array
    surface: _Array

    def __repr__(self) -> str:
        return f"ManifoldData({self.X.shape[0]} samples, {self.X.shape[1]} features)"


def make_manifold(
    shape: str = "roll",
    response: str = "step",
    *,
    n_samples: int = 1000,
    n_features: int = 50,
    noise: float = 0.3,
    feature_noise: float = 0.05,
    random_state: int | np.random.Generator | None = 0,
) -> ManifoldData:
    """Draw points near a surface in many dimensions, with a response whose mean is known.

    Coordinates (u, v) are uniform in the unit square. With s the surface, Q a random
    matrix with orthonormal rows and f the response::

        x = s(u, v) Q + Gaussian noise,    y = f(u, v) + Gaussian noise

    Parameters
    ----------
    shape : {"roll", "torus", "sphere", "annulus", "square"}
        The surface, about two units wide. Where it closes on itself, u runs round it.
    response : {"step", "blocks", "mixed", "smooth", "waves", "two_scales", "noise"}
        One jump at u = ½; a chequerboard of 4 by 2; a slow wave with a jump at v = ½; a slow
        wave; a fast wave; a slow wave with one narrow peak; or no signal at all.
    n_samples : int
        The number of points.
    n_features : int
        The dimension of the space: at least 3, or 2 for the annulus and the square.
    noise : float
        The standard deviation of the response about its mean.
    feature_noise : float
        The root mean square length of the noise added to a point, whatever the dimension.
    random_state : int, Generator or None
        The seed. Under one seed, every response comes with the same points.

    Examples
    --------
    >>> data = make_manifold("torus", "step", n_samples=200, n_features=10)
    >>> data
    ManifoldData(200 samples, 10 features)
    >>> np.unique(data.truth)
    array([0., 1.])
    """
    check_choice("shape", shape, _SHAPES)
    check_choice("response", response, _RESPONSES)
    check_count(n_samples, "n_samples", 1)
    check_count(n_features, "n_features", 2 if shape in ("annulus", "square") else 3)
    check_spread("noise", noise)
    check_spread("feature_noise", feature_noise)
    rng = np.random.default_rng(random_state)

    latent = rng.random((n_samples, 2))
    surface = np.column_stack(_SHAPES[shape](*latent.T))
    truth = _RESPONSES[response](*latent.T)
    y = truth + noise * rng.standard_normal(n_samples)

    span = min(3, n_features)
    frame = np.linalg.qr(rng.standard_normal((n_features, span)))[0]
    X = rng.normal(surface[:, :span] @ frame.T, feature_noise / np.sqrt(n_features))
    return ManifoldData(X, y, truth, latent, surface)
