"""From a table to a prediction."""

from dec_regress.estimators.bootstrap import Bootstrap
from dec_regress.estimators.classifier import GeometricClassifier
from dec_regress.estimators.correction import TangentCorrection
from dec_regress.estimators.diagnostics import Suitability, diagnose
from dec_regress.estimators.held_out import HeldOut
from dec_regress.estimators.learned_metrics import LearnedMetric, RelevanceMetric, TrendMetric
from dec_regress.estimators.permutation import PermutationTest
from dec_regress.estimators.regions import Marker, Region, Regions
from dec_regress.estimators.regressor import GeometricRegressor
from dec_regress.estimators.spectral_posterior import SpectralPosterior
from dec_regress.estimators.summary import Contribution, FitSummary
from dec_regress.estimators.transformer import GeometricTransformer
from dec_regress.estimators.trends import RidgeTrend

__all__ = [
    "Bootstrap",
    "Contribution",
    "FitSummary",
    "GeometricClassifier",
    "GeometricRegressor",
    "GeometricTransformer",
    "HeldOut",
    "LearnedMetric",
    "Marker",
    "PermutationTest",
    "Region",
    "Regions",
    "RelevanceMetric",
    "RidgeTrend",
    "SpectralPosterior",
    "Suitability",
    "TangentCorrection",
    "TrendMetric",
    "diagnose",
]
