"""The functions of which the kriging mean on one set is a weighted sum."""

from dataclasses import dataclass

import numpy as np

from dec_regress.estimators.kriging.covariance import Covariance
from dec_regress.estimators.kriging.set_geometry import SetGeometry


@dataclass(frozen=True, eq=False)
class Basis:
    """The covariance with each row under each tensor, and the side of each barrier.

    Tensor 0 is the learned metric as it is.
    """

    rows: np.ndarray
    covariance: Covariance
    geometry: SetGeometry
    directions: np.ndarray

    def at(self, points: np.ndarray) -> np.ndarray:
        """Return all the functions, with a row for each point."""
        return np.hstack([*self.fields(points), self.sides(points)])

    def fields(self, points: np.ndarray) -> np.ndarray:
        """Return the covariances of the field, with axes (tensors, points, rows)."""
        return self.covariance.field(self.charts(points), self.charts(self.rows))

    def variances(self, points: np.ndarray) -> np.ndarray:
        """Return the variances of the field, with axes (tensors, points)."""
        return self.covariance.variance(self.charts(points))

    def sides(self, points: np.ndarray) -> np.ndarray:
        """Return the sides, with axes (points, barriers)."""
        return self.geometry.sides(points, self.rows, self.directions)

    def charts(self, points: np.ndarray) -> np.ndarray:
        """Return the coordinates, with axes (tensors, points, coordinates)."""
        return np.concatenate([points[None], self.geometry.stretched(points, self.directions)])
