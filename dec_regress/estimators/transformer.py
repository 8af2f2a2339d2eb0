"""Features from the geometry of a table, for any other model (§5.1 of the paper)."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import TransformerMixin
from sklearn.utils.validation import _check_feature_names_in, check_is_fitted

from dec_regress.estimators.base import GeometricEstimator
from dec_regress.estimators.data.checks import check_responses
from dec_regress.estimators.data.space import Space
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.inference.density import STEPS, evolved_density, step_time
from dec_regress.estimators.stacking.parameters import Parameters
from dec_regress.estimators.stacking.stack import Stack
from dec_regress.estimators.views.field import Field, Interpolant
from dec_regress.estimators.views.refinement import SINGLE_K
from dec_regress.geometry import DiffusionDistance, HodgeLaplacian, Measure, RiemannianStructure
from dec_regress.geometry.checks import check_strength
from dec_regress.numerics.resources import require_memory
from dec_regress.numerics.tables import dense
from dec_regress.numerics.threads import serial_blas
from dec_regress.refinement import DensityFlow, RefinementScheme
from dec_regress.refinement.observations import LEAST_MASS

_OUTPUTS = ("density", "diffusion", "denoised")
_COMPONENTS = 10


class GeometricTransformer(TransformerMixin, GeometricEstimator):
    """Give each row its evolved density, its diffusion coordinates and its denoised features.

    With eigenpairs (λ, v) of L_0 on the nerve of the rows, and heat flowing for a time t::

        density     one over the distance to the k-th neighbour, spread by heat
        diffusion   e^(−tλ) v, for the lowest eigenvalues
        denoised    e^(−tL_0) X, in the coordinates of the metric (√p for "hellinger")

    Given y, the geometry first adapts to it, so that heat does not cross its boundaries. The
    features of the training rows then reflect their own y: judge a later model on other rows.
    A new row gets values from a plane through its neighbours, within the training range.

    Parameters
    ----------
    k : int or "auto"
        The neighbours in each set. "auto" takes the best for y, and without y 10.
    output : str or sequence of str
        Which of "density", "diffusion" and "denoised" to give, in order. The last is dense,
        and as wide as X.
    n_components : int or "auto"
        The number of diffusion coordinates. "auto" is 10, or as many as there are. If the nerve
        has several components, the first coordinates tell them apart.
    t : float
        The time, in steps of the walk on the nerve.
    flow : DensityFlow, optional
        Another rule for the density, of which one step is taken.
    metric, scheme, random_state, measure, time_weight, algorithm, progress
        As for :class:`GeometricRegressor`.

    Attributes
    ----------
    structure_, vertices_, k_
        As for :class:`GeometricRegressor`. After a fit with y, so are ``result_`` and ``history_``.
    n_components_ : int
        The number of diffusion coordinates.

    Examples
    --------
    >>> X = np.random.default_rng(0).random((200, 3))
    >>> transformer = GeometricTransformer(n_components=2).fit(X)
    >>> transformer.get_feature_names_out().tolist()
    ['density', 'diffusion0', 'diffusion1']
    >>> transformer.transform([[0.5, 0.5, 0.5]]).shape
    (1, 3)
    """

    # The geometry is that of the given metric alone.
    trend = learned_metric = correction = covering = None
    views = ()
    __metadata_request__fit: ClassVar = {"groups": True}
    n_components_: int
    _structure: RiemannianStructure
    _widths: dict[str, int]

    def __init__(
        self,
        k: int | str = "auto",
        metric: Any = "euclidean",
        scheme: RefinementScheme | None = None,
        random_state: Any = 0,
        *,
        output: str | Sequence[str] = ("density", "diffusion"),
        n_components: int | str = "auto",
        t: float = STEPS,
        flow: DensityFlow | None = None,
        measure: Measure | None = None,
        time_weight: float = 1.0,
        algorithm: str = "auto",
        progress: bool | None = None,
    ) -> None:
        self.k = k
        self.metric = metric
        self.scheme = scheme
        self.random_state = random_state
        self.output = output
        self.n_components = n_components
        self.t = t
        self.flow = flow
        self.measure = measure
        self.time_weight = time_weight
        self.algorithm = algorithm
        self.progress = progress

    @property
    def structure_(self) -> RiemannianStructure:
        """The geometry, adapted to y if there was one. Row i is its vertex ``vertices_[i]``."""
        check_is_fitted(self)
        return self._structure

    def summary(self) -> Any:
        """Return the scores of the refinement, if there was a response."""
        check_is_fitted(self)
        if not hasattr(self, "_summary"):
            raise ValueError("Without y nothing was refined or scored. Call fit(X, y).")
        return self._summary

    def fit(
        self,
        X: Any,
        y: Any = None,
        groups: Any = None,
        *,
        sample_weight: Any = None,
        times: Any = None,
    ) -> Self:
        """Learn the geometry. y holds numbers, or classes as text or pandas categories.

        For the rest see :meth:`GeometricRegressor.fit`.
        """
        for name in ("_summary", "result_", "_seed"):
            self.__dict__.pop(name, None)  # what an earlier fit left, and this one may not replace
        table, outputs = self._check_table(X, reset=True), self._outputs()
        check_strength(self.t, "t")
        columns, are_numbers = _columns(np.zeros(table.shape[0]) if y is None else y, self)
        data = self._gather(table, columns, groups, sample_weight, times, standardise=are_numbers)
        with serial_blas():
            if y is None:
                space, g = Space.given(data), self._fit_plain(data)
            else:
                space, g = self._fit(data).stack.space, self.result_.structure
            self.n_components_ = self._count_components(space) if "diffusion" in outputs else 0
            blocks = [getattr(self, f"_{name}")(g, space, data) for name in outputs]
            self._stack = _interpolation(space, data, blocks)
        data.forget()
        self._structure = g
        self._widths = {name: block.shape[1] for name, block in zip(outputs, blocks, strict=True)}
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Return the features of each row, given as for :meth:`GeometricRegressor.predict`."""
        return self._evaluate(X)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names of the columns: "density", "diffusion0", …, "denoised_x0", …."""
        check_is_fitted(self)
        given = self._categories.names(_check_feature_names_in(self, input_features))
        names: list[str] = []
        for output, width in self._widths.items():
            if output == "denoised" and self.metric != "precomputed":
                names += [f"denoised_{name}" for name in np.asarray(given)]
            else:
                names += [output] if output == "density" else [f"{output}{j}" for j in range(width)]
        return np.array(names, dtype=object)

    def _outputs(self) -> list[str]:
        outputs = list(self.output) if isinstance(self.output, list | tuple) else [self.output]
        if not outputs or any(o not in _OUTPUTS or outputs.count(o) > 1 for o in outputs):
            raise ValueError(f"output must be some of {_OUTPUTS}, each once, not {self.output!r}.")
        return outputs  # type: ignore[return-value]

    def _fit_plain(self, data: TrainingData) -> RiemannianStructure:
        """Return the geometry that no response has modulated."""
        view, space = Parameters.of(self, data).given, Space.given(data)
        self.k_ = min(SINGLE_K, max(1, len(space) // 4)) if self.k == "auto" else int(self.k)
        self.vertices_ = data.at_rows(data.vertices, -1)
        masses = np.bincount(data.vertices, data.weights)
        g = view.nerve.structure(space, data, self.k_)
        return g.rescaled({0: np.maximum(masses / np.median(masses), LEAST_MASS)})

    def _count_components(self, space: Space) -> int:
        most, count = len(space) - 1, self.n_components
        if isinstance(count, str) and count == "auto":
            return min(_COMPONENTS, most)
        if not (isinstance(count, Integral) and 1 <= int(count) <= most):
            raise ValueError(
                f"n_components must be 'auto' or from 1 to {most:,} (there are {most + 1:,} "
                f"distinct samples), not {count!r}."
            )
        return int(count)

    def _density(self, g: RiemannianStructure, space: Space, data: TrainingData) -> np.ndarray:
        return evolved_density(g, space, data, self.k_, self.flow, self.t)[:, None]

    def _diffusion(self, g: RiemannianStructure, space: Space, data: TrainingData) -> np.ndarray:
        parts = g.complex.betti_number(0)
        rank = max(self.n_components_ + 1 - parts, 1)
        embedding = DiffusionDistance(g, self.t * step_time(g), rank=rank).embedding
        # Of the indicators of the components, one follows from the others.
        columns = embedding[:, int(parts > 1) :][:, : self.n_components_]
        # Before damping each has a mean square of 1, whatever the size of the table.
        return (
            columns
            * np.sqrt(g.mass_diagonal(0).sum())
            * np.where((columns**3).sum(axis=0) < 0, -1, 1)
        )

    def _denoised(self, g: RiemannianStructure, space: Space, data: TrainingData) -> np.ndarray:
        first = np.unique(data.vertices, return_index=True)[1]
        features = data.rows.features[first]
        remedy = "Leave 'denoised' out of output, or keep fewer columns."
        require_memory(48 * len(first) * features.shape[1], "The denoised features", remedy)
        return HodgeLaplacian(g, 0).heat(dense(features), self.t * step_time(g))


def _columns(y: Any, model: GeometricTransformer) -> tuple[np.ndarray, bool]:
    """Return the responses or the indicators of classes, and whether they are the former."""
    labels = np.asarray(y, dtype=object)
    is_named = labels.ndim == 1 and any(isinstance(label, str) for label in labels)
    if is_named or isinstance(getattr(y, "dtype", None), pd.CategoricalDtype):
        codes = pd.factorize(labels, sort=True)[0][:, None]
        return np.where(codes < 0, np.nan, codes == np.arange(max(codes.max(), 0) + 1)), False
    values = check_responses(y, model)
    return values.reshape(len(values), -1), True


def _interpolation(space: Space, data: TrainingData, blocks: list[np.ndarray]) -> Stack:
    """Return what carries the features from the vertices to any row."""
    values, guide = np.hstack(blocks), np.hstack([block[:, :_COMPONENTS] for block in blocks])
    plane = Interpolant.best(space, guide / np.where(guide.std(0) > 0, guide.std(0), 1))
    return Stack.of_field(Field(space, (replace(plane, values=values),)), data)
