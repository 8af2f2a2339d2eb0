"""From a table to a prediction."""

from dec_regress.estimators.classifier import GeometricClassifier
from dec_regress.estimators.correction import TangentCorrection
from dec_regress.estimators.diagnostics import Diagnosis, diagnose
from dec_regress.estimators.learned_metrics import LearnedMetric, RelevanceMetric, TrendMetric
from dec_regress.estimators.regions import Marker, Region, Regions
from dec_regress.estimators.regressor import GeometricRegressor
from dec_regress.estimators.summary import Contribution, FitSummary
from dec_regress.estimators.transformer import GeometricTransformer
from dec_regress.estimators.trends import RidgeTrend

__all__ = [
    "Contribution",
    "Diagnosis",
    "FitSummary",
    "GeometricClassifier",
    "GeometricRegressor",
    "GeometricTransformer",
    "LearnedMetric",
    "Marker",
    "Region",
    "Regions",
    "RelevanceMetric",
    "RidgeTrend",
    "TangentCorrection",
    "TrendMetric",
    "diagnose",
]
