"""On a large table, a trial on part of it spares the views that cannot win."""

import numpy as np

from dec_regress.estimators.data.splitter import Splitter
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.views.refinement import RefinementView
from dec_regress.estimators.views.view import View

# From so many labelled samples there is a trial, on so many of them.
_LARGE, _TRIAL_SIZE = 2000, 1000


def promising(
    views: list[View], given: RefinementView, data: TrainingData, splitter: Splitter
) -> list[View]:
    """Return the views that may improve on the given metric, judged against its fixed geometry.

    Where barriers have already gained much on that, a view must be clearly better than it.
    Otherwise it is enough not to be worse by over a standard error.
    """
    if len(data.labelled) < _LARGE or not views:
        return views
    split = splitter.trial(data, _TRIAL_SIZE)
    if not (split.can_fit and split.held.any()):
        return views

    def errors(view: View) -> np.ndarray | None:
        residuals = view._try(split)
        return None if residuals is None else (split.test.known * residuals**2).sum(axis=1)

    def is_promising(view: View) -> bool:
        if (own := errors(view)) is None or fixed is None:
            return own is not None
        gains = fixed - own
        return bool(gains.mean() > margin * gains.std() / np.sqrt(len(gains)))

    fixed, margin = errors(given), 2 if given.finds_barriers(data) else -1
    return [view for view in views if is_promising(view)]
