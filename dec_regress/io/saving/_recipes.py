"""Tables that a saved model rebuilds from its training table. A recipe keeps its name for ever."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from dec_regress.estimators import RidgeTrend
from dec_regress.estimators.views.field import Field
from dec_regress.estimators.views.kriging import Kriged
from dec_regress.numerics.principal import spaced
from dec_regress.numerics.tables import Table, dense


def _select(table: Table, rows: np.ndarray | None, columns: np.ndarray | None) -> Table:
    table = table if rows is None else table[rows]
    return table if columns is None else table[:, columns]


RECIPES: dict[str, Callable[..., Table]] = {
    "selection": _select,
    "coordinates": lambda metric, table: metric.coordinates(table),
    "projection": lambda axes, table: axes(table),
    "embedding": lambda metric, table: metric.transform(table),
    "quantiles": lambda table, ranks: np.sort(dense(table), axis=0)[ranks].T.copy(),
}


@dataclass(frozen=True, eq=False)
class Recipe:
    """One of the recipes with its arguments, which may be recipes too."""

    kind: str
    arguments: dict[str, Any]

    def make(self) -> Table:
        given = {k: v.make() if isinstance(v, Recipe) else v for k, v in self.arguments.items()}
        return RECIPES[self.kind](**given)


def recipes_of(model: Any, earlier: Any) -> Iterator[tuple[Table, Recipe]]:
    """Yield each table of a fitted estimator that a recipe gives again, bit for bit.

    ``earlier`` is the first estimator in the file, which may have the same rows in another order.
    """
    data, first = model._stack.data, earlier._stack.data
    own, other = data.rows.table, first.rows.table
    if own is not other and len(data.origin.samples) == len(first.origin.samples):
        rows = first.origin.samples[data.first_rows]
        recipe = Recipe("selection", {"table": other, "rows": rows, "columns": None})
        if _identical(own, recipe.make()):
            yield own, recipe
    seen = {id(own)}
    for table, recipe in _proposals(model):
        if table is not None and id(table) not in seen:
            seen.add(id(table))
            if _identical(table, recipe.make()):
                yield table, recipe


def _proposals(model: Any) -> Iterator[tuple[Table | None, Recipe]]:
    def recipe(kind: str, **arguments: Any) -> Recipe:
        return Recipe(kind, arguments)

    def select(table: Any, rows: np.ndarray, columns: np.ndarray | None = None) -> Recipe:
        is_all = len(rows) == len(data)
        return recipe("selection", table=table, rows=None if is_all else rows, columns=columns)

    def first(space: Any) -> np.ndarray:
        return np.unique(space.vertices, return_index=True)[1]

    data, given = model._stack.data, model._stack.space
    rows, features = data.rows, data.feature_map
    if features.scaling is None:
        yield rows.features, recipe("coordinates", metric=features.metric, table=rows.table)
    else:
        yield rows.features, recipe("projection", axes=features.scaling, table=rows.table)
    yield rows.positions, recipe("projection", axes=features.tangent, table=rows.features)
    yield given.table, select(rows.table, first(given), given.columns)
    yield given.positions, select(rows.positions, first(given))
    for kriged in (view for view in model._stack.views if isinstance(view, Kriged)):
        kriging = kriged.kriging
        used = recipe("selection", table=rows.features, rows=kriged.samples, columns=None)
        points = recipe("embedding", metric=kriging.metric_, table=used)
        yield kriging.points_, recipe("selection", table=points, rows=kriging.rows_, columns=None)
    for field in (view for view in model._stack.views if isinstance(view, Field)):
        if (metric := field.space.embedding) is not None:
            embedded = recipe("embedding", metric=metric, table=rows.features)
            yield field.space.table, select(embedded, first(field.space))
        for trend in (field.trend, getattr(metric, "trend_", None)):
            if isinstance(trend, RidgeTrend):
                labelled = data.labelled
                used = select(rows.features, labelled, trend.columns_)
                # Only a short table has as many knots as rows; a long one is not worth a sort.
                if trend.knots_.shape[1] * 4 > len(labelled):
                    ranks = spaced(len(labelled), trend.knots_.shape[1])
                    yield trend.knots_, recipe("quantiles", table=used, ranks=ranks)


def _identical(a: Table, b: Table) -> bool:
    if type(a) is not type(b) or a.shape != b.shape or a.dtype != b.dtype:
        return False
    return (a != b).nnz == 0 if sparse.issparse(a) else np.array_equal(a, b)
