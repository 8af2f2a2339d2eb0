"""From a table to a prediction."""

from dec_regress.estimators.classifier import GeometricClassifier
from dec_regress.estimators.correction import TangentCorrection
from dec_regress.estimators.learned_metrics import LearnedMetric, RelevanceMetric, TrendMetric
from dec_regress.estimators.regressor import GeometricRegressor
from dec_regress.estimators.summary import Contribution, FitSummary
from dec_regress.estimators.trends import RidgeTrend

__all__ = [
    "Contribution",
    "FitSummary",
    "GeometricClassifier",
    "GeometricRegressor",
    "LearnedMetric",
    "RelevanceMetric",
    "RidgeTrend",
    "TangentCorrection",
    "TrendMetric",
]
