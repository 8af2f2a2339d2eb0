"""Features from the geometry of a table, for any other model (§5.1 of the paper)."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import TransformerMixin
from sklearn.utils.validation import _check_feature_names_in, check_is_fitted

from dec_regress.estimators._base import GeometricEstimator
from dec_regress.estimators._density import STEPS, evolved_density, step_time
from dec_regress.estimators._inputs import (
    check_groups,
    check_responses,
    check_times,
    check_weights,
    spreads,
)
from dec_regress.estimators._members import Member, predict
from dec_regress.estimators._samples import gather
from dec_regress.estimators._settings import Settings
from dec_regress.estimators._space import Space
from dec_regress.estimators._views import best_interpolation
from dec_regress.geometry import DiffusionDistance, HodgeLaplacian, Measure, RiemannianStructure
from dec_regress.geometry.checks import check_strength
from dec_regress.numerics.resources import require_memory
from dec_regress.numerics.tables import Table, dense
from dec_regress.numerics.threads import serial_blas
from dec_regress.refinement import DensityFlow, RefinementScheme
from dec_regress.refinement.observations import LEAST_MASS

_OUTPUTS = ("density", "diffusion", "denoised")
_K, _COMPONENTS = 10, 10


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
    trend = learned_metric = correction = None
    __metadata_request__fit: ClassVar = {"groups": True}
    n_components_: int
    _structure: RiemannianStructure
    _widths: dict[str, int]
    _member: Member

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

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_member")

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
        for name in ("_member", "result_", "_ensemble", "_stranded", "_seed"):
            self.__dict__.pop(name, None)  # what an earlier fit left, and this one may not replace
        table, outputs = self._check_table(X, reset=True), self._outputs()
        check_strength(self.t, "t")
        weights = check_weights(sample_weight, table.shape[0])
        if y is None:
            g = self._fit_plain(table, groups, weights, times)
        else:
            self._fit(table, self._columns(y, weights), groups, weights, times, None)
            g = self.result_.structure
        with serial_blas():
            self.n_components_ = self._count_components() if "diffusion" in outputs else 0
            blocks = [getattr(self, f"_{name}")(g) for name in outputs]
            guide = np.hstack([block[:, :_COMPONENTS] for block in blocks])
            layer = best_interpolation(
                self._space, guide / np.where(guide.std(0) > 0, guide.std(0), 1)
            )
        self._structure = g
        self._widths = {name: block.shape[1] for name, block in zip(outputs, blocks, strict=True)}
        layer = replace(layer, values=np.hstack(blocks))
        self._member = Member(self._space, (layer,), interpolates=True)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Return the features of each row, given as for :meth:`GeometricRegressor.predict`."""
        rows = self._rows(X)
        values = self._member.layers[0].values
        return np.clip(predict([self._member], [1.0], rows), values.min(axis=0), values.max(axis=0))

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names of the columns: "density", "diffusion0", …, "denoised_x0", …."""
        check_is_fitted(self)
        given = _check_feature_names_in(self, input_features)
        names: list[str] = []
        for output, width in self._widths.items():
            if output == "denoised" and self.metric != "precomputed":
                names += [f"denoised_{name}" for name in given]
            else:
                names += [output] if output == "density" else [f"{output}{j}" for j in range(width)]
        return np.array(names, dtype=object)

    def _outputs(self) -> list[str]:
        outputs = list(self.output) if isinstance(self.output, list | tuple) else [self.output]
        if not outputs or any(o not in _OUTPUTS or outputs.count(o) > 1 for o in outputs):
            raise ValueError(f"output must be some of {_OUTPUTS}, each once, not {self.output!r}.")
        return outputs  # type: ignore[return-value]

    def _columns(self, y: Any, weights: np.ndarray) -> np.ndarray:
        """Return standardised responses, or the indicators of classes."""
        labels = np.asarray(y, dtype=object)
        is_named = labels.ndim == 1 and any(isinstance(label, str) for label in labels)
        if is_named or isinstance(getattr(y, "dtype", None), pd.CategoricalDtype):
            codes = pd.factorize(labels, sort=True)[0][:, None]
            return np.where(codes < 0, np.nan, codes == np.arange(max(codes.max(), 0) + 1))
        values = check_responses(y, self)
        values = values.reshape(len(values), -1)
        is_joint = values.shape[1] > 1 and len(values) == len(weights)
        return values / spreads(values, weights) if is_joint else values

    def _fit_plain(
        self, table: Table, groups: Any, weights: np.ndarray, times: Any
    ) -> RiemannianStructure:
        """Return the geometry that no response has modulated."""
        n = table.shape[0]
        subjects = check_groups(groups, n)
        times = check_times(times, n, subjects)
        found = gather(table, self.metric, np.zeros((n, 1)), weights, subjects, times)
        self._samples, self._features, self._sample_of = found
        settings = Settings.of(self, int(self._samples.sites.max()) + 1, None, lambda: None)
        self._space = space = Space.given(self._samples, self.metric, self.algorithm)
        self.vertices_ = np.where(self._sample_of < 0, -1, space.vertices[self._sample_of])
        self.k_ = settings.k or min(_K, max(1, len(space) // 4))
        masses = np.bincount(space.vertices, self._samples.weights)
        g = space.structure(self.k_, self._samples, settings.measure, self.time_weight)
        return g.rescaled({0: np.maximum(masses / np.median(masses), LEAST_MASS)})

    def _count_components(self) -> int:
        most, count = len(self._space) - 1, self.n_components
        if isinstance(count, str) and count == "auto":
            return min(_COMPONENTS, most)
        if not (isinstance(count, Integral) and 1 <= int(count) <= most):
            raise ValueError(
                f"n_components must be 'auto' or from 1 to {most:,} (there are {most + 1:,} "
                f"distinct samples), not {count!r}."
            )
        return int(count)

    def _density(self, g: RiemannianStructure) -> np.ndarray:
        return evolved_density(g, self._space, self._samples, self.k_, self.flow, self.t)[:, None]

    def _diffusion(self, g: RiemannianStructure) -> np.ndarray:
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

    def _denoised(self, g: RiemannianStructure) -> np.ndarray:
        first = np.unique(self._space.vertices, return_index=True)[1]
        features = self._samples.rows.features[first]
        remedy = "Leave 'denoised' out of output, or keep fewer columns."
        require_memory(48 * len(first) * features.shape[1], "The denoised features", remedy)
        return HodgeLaplacian(g, 0).heat(dense(features), self.t * step_time(g))
