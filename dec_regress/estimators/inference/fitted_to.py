"""What a model was fitted to, for a report that is given the model alone."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from dec_regress.numerics.tables import Table


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedTo:
    """The table and response in the user's order, whatever names they had, and the seed."""

    table: Table
    y: np.ndarray
    is_grouped: bool
    seed: int
    feature_names: list[str]
    row_labels: np.ndarray | None
    response_name: str | None

    @classmethod
    def of(cls, model: Any) -> Self:
        """Recover them from a fitted regressor or classifier."""
        refitter = model._refitter()
        table, names = refitter.rows.table, refitter.feature_names
        names = (f"x{j}" for j in range(table.shape[1])) if names is None else map(str, names)
        return cls(
            table=table,
            y=refitter.y,
            is_grouped=refitter.rows.subjects is not None,
            seed=refitter.model.random_state,
            feature_names=list(names),
            row_labels=model._row_labels,
            response_name=model._response_name,
        )
