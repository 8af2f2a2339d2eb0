"""The features that set some rows apart from the rest. A sparse table stays sparse."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from dec_regress.estimators.data.columns import moments
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.regions.results import Marker
from dec_regress.numerics import Metric, check_table
from dec_regress.numerics.coordinates import COMPOSITIONAL
from dec_regress.numerics.tables import dense

# The chance that a region of rows drawn at random gets any marker.
_LEVEL = 0.01


class Markers:
    """The columns of a fitted model's table, or of another one with the same rows."""

    def __init__(self, data: TrainingData, features: Any, names: Any) -> None:
        n_rows, n_columns = len(data.origin.y), data.rows.table.shape[1]
        self._weights, self._names = data.weights, names
        self._scored = self._shown = None
        if features is not None and len(getattr(features, "shape", np.shape(features))) == 2:
            table = check_table(features)
            if table.shape[0] != n_rows:
                raise ValueError(
                    f"features has {table.shape[0]:,} rows, and the model was fitted to "
                    f"{n_rows:,}. Give the same rows, in the same order."
                )
            self._scored = self._shown = table[data.first_rows]
            self._names = getattr(features, "columns", None)
        elif data.metric != "precomputed":
            self._scored, self._shown = data.rows.features, data.rows.table
            if data.metric in COMPOSITIONAL:
                self._shown = Metric("braycurtis", self._shown).coordinates(self._shown)
            if features is not None:
                self._names = list(features)
                if len(self._names) != n_columns:
                    raise ValueError(
                        f"features must be a table, or a name for each of the "
                        f"{n_columns:,} columns, not {len(self._names):,} names."
                    )
        if self._scored is not None:
            self._spread = np.sqrt(moments(self._scored, self._weights)[1])

    def of(self, inside: np.ndarray, most: int) -> tuple[Marker, ...]:
        """Return the columns whose means differ most between some samples and the others."""
        if self._scored is None or inside.all():
            return ()
        sides = np.array([inside, ~inside]) * self._weights
        shares = sparse.csr_array(sides / sides.sum(axis=1, keepdims=True))
        scored, shown = dense(shares @ self._scored), dense(shares @ self._shown)
        effects = (scored[0] - scored[1]) / np.where(self._spread > 0, self._spread, np.inf)
        error = np.sqrt(1 / inside.sum() + 1 / (~inside).sum())
        least = -ndtri(_LEVEL / 2 / max(int(np.count_nonzero(self._spread)), 1)) * error
        return tuple(
            Marker(
                name=f"x{j}" if self._names is None else str(self._names[j]),
                column=int(j),
                inside=float(shown[0, j]),
                outside=float(shown[1, j]),
                effect=float(effects[j]),
            )
            for j in np.argsort(-abs(effects), kind="stable")[:most]
            if abs(effects[j]) > least
        )
