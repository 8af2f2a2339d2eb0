"""An upper limit on the noise in a cochain, which holds however heavy the tails of the signal."""

import numpy as np
from scipy import sparse
from scipy.special import betaincinv, ndtri

from dec_regress.geometry import RiemannianStructure

_QUANTILES = (0.25, 0.5)


def noise_limit(
    g: RiemannianStructure, p: int, y: np.ndarray, weights: np.ndarray, risk: float
) -> float:
    """Return the largest σ that y allows, if its noise is normal with the variances σ²/weights.

    Each entry of y, dy and δy is noise plus signal, so it tends to be larger than noise alone.
    Where most entries have no signal, as with the divergence of traffic, the limit is close.
    A likelihood would take the few others for noise. ``risk`` is the chance that a quantile of
    pure noise gives too low a limit, so that 0.5 gives an estimate.
    """
    K, seen = g.complex, weights > 0
    maps = [sparse.eye_array(len(y)), K.boundary(p + 1).T, K.boundary(p) @ g.mass(p)]
    variances = np.divide(1, weights, out=np.zeros(len(y)), where=seen)
    limit = np.inf
    for A in maps:
        spreads = np.sqrt((A * A) @ variances)
        known = (abs(A) @ ~seen == 0) & (spreads > 0)
        sizes = abs(A @ y)[known] / spreads[known]
        count = min(len(sizes), int(seen.sum()))  # no more are independent than there are values
        for share in _QUANTILES if count else ():
            rank = np.ceil(share * count)
            least_share = betaincinv(rank, count + 1 - rank, risk)
            size = np.quantile(sizes, rank / count, method="inverted_cdf")
            limit = min(limit, size / ndtri((1 + least_share) / 2))
    return float(limit)
