"""The report of a model that was fitted in Python."""

import warnings
from os import PathLike
from typing import Any

import numpy as np
from sklearn.base import is_classifier

from dec_regress.cli import answer
from dec_regress.cli.analysis import Analysis, Findings, examine
from dec_regress.cli.report._page import page
from dec_regress.estimators import GeometricClassifier, GeometricRegressor
from dec_regress.estimators.data.checks import check_level
from dec_regress.estimators.inference.design import aligned
from dec_regress.estimators.inference.fitted_to import FittedTo
from dec_regress.io import Response, output_file


def write_report(
    model: GeometricRegressor | GeometricClassifier,
    path: str | PathLike[str],
    *,
    name: str | None = None,
    metadata: Any = None,
    covariates: Any = None,
    level: float = 0.9,
    overwrite: bool = False,
) -> None:
    """Write the page that ``dec-regress fit`` writes, for a fitted model.

    It costs five refits and the baselines, which follow ``joblib.parallel_config``. Samples and
    features have the names of the DataFrame that was fitted, or else their numbers. Sample
    weights count in the scores, and not in the figures.

    Parameters
    ----------
    model : GeometricRegressor or GeometricClassifier
        Fitted to one response.
    path : path
        The HTML file.
    name : str, optional
        What to call the response. By default the name of y, if that was a Series.
    metadata : DataFrame or dict of columns, optional
        Columns by which the map can be coloured. The page then holds their values.
    covariates : DataFrame or dict of columns, optional
        See :meth:`GeometricRegressor.adjust_for`, also for how both are lined up with X.
    level : float
        That of all intervals.
    overwrite : bool
        Whether to replace a file that is there.

    Examples
    --------
    >>> X = np.random.default_rng(0).random((60, 2))
    >>> model = GeometricRegressor(5, trend=None, learned_metric=None).fit(X, X[:, 0])
    >>> write_report(model, "report.html", name="height")  # doctest: +SKIP
    """
    if not isinstance(model, GeometricRegressor | GeometricClassifier):
        raise TypeError(f"A report needs a regressor or classifier, not a {type(model).__name__}.")
    level, data = check_level(level), FittedTo.of(model)
    response, n = _response(model, data, name), len(data.y)
    if metadata is not None:
        metadata = aligned(metadata, data.row_labels, n, "metadata")
    settings = {key: str(v) for key, v in model.get_params(deep=False).items() if key != "progress"}
    with output_file(path, overwrite=overwrite) as draft:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            analysis = examine(Analysis(response=response, model=model, level=level), covariates)
            analysis.regions  # noqa: B018 (found here, so that the page lists their warning)
        said = list(dict.fromkeys(str(w.message) for w in caught if w.category is UserWarning))
        findings = Findings(
            analyses=[analysis],
            sample_ids=list(map(str, range(n) if data.row_labels is None else data.row_labels)),
            kind="distances" if model.metric == "precomputed" else "measurements",
            metadata=metadata,
            notes=[],
            settings=settings | {"metric": answer.metric_name(model), "level": level},
            warnings=said,
        )
        draft.write_text(page(findings), "utf-8", "replace")
    for message in said:
        warnings.warn(message, stacklevel=2)


def _response(model: Any, data: FittedTo, name: str | None) -> Response:
    name = str(name or data.response_name or "y")
    is_used = model.vertices_ >= 0  # a row of weight 0 is in no score, nor in any figure
    if is_classifier(model):
        return Response(name, "classification", np.where(is_used, data.y, np.array(None)))
    if data.y.ndim > 1:
        raise ValueError("A report is of one response, but y had columns. Fit a model to each.")
    y = np.where(is_used, data.y, np.nan)
    if np.nanmin(y) == np.nanmax(y):
        raise ValueError("The response does not vary, so there is nothing to report.")
    return Response(name, "regression", y)
