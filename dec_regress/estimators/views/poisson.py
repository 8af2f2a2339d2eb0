"""Poisson learning as a view, for classes of which few rows are labelled."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dec_regress.estimators.data.space import Space
from dec_regress.estimators.data.splitter import Split
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.views.field import Field, Interpolant
from dec_regress.estimators.views.view import Candidate, FittedView, View, degrees_of_freedom
from dec_regress.geometry import PoissonLearning
from dec_regress.topology import KNNCovering


@dataclass(eq=False, repr=False)
class PoissonView(View):
    """Spread the labels over the neighbour graph of all rows.

    With ``is_trusted`` the view takes all the weight, whatever the folds say of it.
    """

    learner: PoissonLearning
    class_sizes: np.ndarray | None = None
    is_trusted: bool = False

    def __repr__(self) -> str:
        return "Poisson learning"

    def fit(self, data: TrainingData) -> FittedView:
        """Return the probabilities on the vertices, which a mean of seven carries to new rows."""
        return Field(Space.given(data), (Interpolant(self._spread(data, data.weights), 7),))

    def _assess(self, data: TrainingData, splits: Sequence[Split]) -> Candidate:
        view = self.fit(data)
        assert isinstance(view, Field)
        errors = [
            split.test.y
            - self._spread(data, data.weights * (1 - split.held))[data.vertices[split.samples]]
            for split in splits
        ]
        fitted, residuals = view.interpolants[0].values[data.vertices], np.concatenate(errors)
        return Candidate(
            name=repr(self),
            view=view,
            fitted=fitted,
            degrees_of_freedom=degrees_of_freedom(data, fitted, np.mean(residuals**2)),
            residuals=residuals,
            is_trusted=self.is_trusted,
        )

    def _spread(self, data: TrainingData, weights: np.ndarray) -> np.ndarray:
        """Return the probabilities on the vertices, from the labels that have a weight."""
        space, width = Space.given(data), data.y.shape[1]
        g = data.shared(
            (type(self), self.learner),
            lambda: self.learner.structure(KNNCovering.from_neighbors(space.neighbors(15))),
        )
        known = weights[:, None] * (data.known > 0)
        shares = space.pool(np.where(known > 0, data.y, np.nan), known)[0]
        shares = np.hstack([1 - shares, shares]) if width == 1 else shares
        seen, probabilities = np.nanmax(shares, axis=0) > 0, np.zeros(shares.shape)
        sizes = None if self.class_sizes is None else self.class_sizes[seen]
        with warnings.catch_warnings():  # the estimator warns once, and of rows, not vertices
            warnings.filterwarnings("ignore", ".*components with no label")
            found = self.learner.run(g, shares[:, seen], class_sizes=sizes)
        probabilities[:, seen] = found.probabilities
        return probabilities[:, -width:]
