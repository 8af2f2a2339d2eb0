"""Kriging on the sets of a covering, in a metric that is learned from the response."""

from dec_regress.estimators.kriging.adaptive import AdaptiveKriging, GeometryPrediction
from dec_regress.estimators.kriging.column_metric import ColumnMetric
from dec_regress.estimators.kriging.covariance import Covariance
from dec_regress.estimators.kriging.covering import PatchCovering
from dec_regress.estimators.kriging.local import KrigingPrediction, LocalKriging
from dec_regress.estimators.kriging.metric import KrigingMetric
from dec_regress.estimators.kriging.principal_metric import PrincipalMetric
from dec_regress.estimators.kriging.screened_metric import ScreenedMetric
from dec_regress.estimators.kriging.set_geometry import SetGeometry

__all__ = [
    "AdaptiveKriging",
    "ColumnMetric",
    "Covariance",
    "GeometryPrediction",
    "KrigingMetric",
    "KrigingPrediction",
    "LocalKriging",
    "PatchCovering",
    "PrincipalMetric",
    "ScreenedMetric",
    "SetGeometry",
]
