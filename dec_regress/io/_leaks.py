"""Finding a feature that is the response under another name."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array

from dec_regress.io.response import Response

_ALL_BUT_EQUAL = 0.99  # a correlation that a copy keeps through rounding, and assays seldom reach
_FEWEST = 10  # labelled samples; fewer can agree that well by chance
_RANKED = 20  # of the best features, whose ranks are compared too: a logarithm is also a copy


def copies_of(response: Response, X: csr_array) -> list[int]:
    """List the features that all but equal a response, in any units or as codes of its classes."""
    y, X = response.values[response.labelled], X[np.flatnonzero(response.labelled)]
    commonest = pd.Series(y).value_counts().iloc[0]
    if len(y) < _FEWEST or len(y) - commonest < _FEWEST / 2:
        return []
    if response.task == "classification":
        codes = pd.factorize(y)[0]
        if 2 * codes.max() >= len(y):
            return []
        sizes = np.bincount(codes)
        basis = csr_array((sizes[codes] ** -0.5, (codes, np.arange(len(y)))))
        explained = ((basis @ X) ** 2).sum(axis=0) - X.sum(axis=0) ** 2 / len(y)
        return list(np.flatnonzero(_share(explained, X) > _ALL_BUT_EQUAL**2).tolist())
    shares = _share((X.T @ _unit(y)) ** 2, X)
    best = np.argsort(-shares)[:_RANKED]
    ranks = csr_array(pd.DataFrame(X[:, best].toarray()).rank().to_numpy())
    by_rank = _share((ranks.T @ _unit(pd.Series(y).rank().to_numpy())) ** 2, ranks)
    shares[best] = np.maximum(shares[best], by_rank)
    return list(np.flatnonzero(shares > _ALL_BUT_EQUAL**2).tolist())


def _unit(y: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray((y - y.mean()) / np.linalg.norm(y - y.mean()))


def _share(explained: NDArray[np.float64], X: csr_array) -> NDArray[np.float64]:
    """Divide by each column's sum of squares about its mean; a constant column gets 0."""
    squares = (X**2).sum(axis=0)
    spread = squares - X.sum(axis=0) ** 2 / X.shape[0]
    return np.asarray(explained / np.where(spread > 1e-12 * squares, spread, np.inf))
