"""The leading principal components of a table, dense or sparse."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.decomposition import PCA

from dec_regress.numerics.tables import dense


@dataclass(frozen=True, eq=False)
class Components:
    """The table, as nearly as ``centre + scores @ axes`` can give it."""

    centre: np.ndarray
    scores: np.ndarray
    axes: np.ndarray

    @classmethod
    def of(cls, table: Any, rank: int) -> Self:
        n, width = table.shape
        centre = np.asarray(table.mean(axis=0)).ravel()
        if min(n, width) > rank:
            # The iteration's tolerance has a floor, so it must not see the units.
            size = abs(table).max() or 1.0
            pca = PCA(rank, svd_solver="arpack", random_state=0)
            return cls(centre, size * pca.fit_transform(table / size), pca.components_)
        left, values, axes = np.linalg.svd(dense(table) - centre, full_matrices=False)
        return cls(centre, left * values, axes)
