"""From a table to a prediction."""

import sys as _sys

from dec_regress.estimators.classifier import GeometricClassifier
from dec_regress.estimators.data.rows import Rows
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.diagnostics import Suitability, diagnose
from dec_regress.estimators.inference.bootstrap import Bootstrap
from dec_regress.estimators.inference.covariates import Adjustment
from dec_regress.estimators.inference.held_out import HeldOut
from dec_regress.estimators.inference.importance import Importance
from dec_regress.estimators.inference.permutation import PermutationTest
from dec_regress.estimators.inference.spectral_posterior import SpectralPosterior
from dec_regress.estimators.kriging import (
    AdaptiveKriging,
    ColumnMetric,
    Covariance,
    GeometryPrediction,
    KrigingMetric,
    KrigingPrediction,
    LocalKriging,
    PatchCovering,
    PrincipalMetric,
    ScreenedMetric,
    SetGeometry,
)
from dec_regress.estimators.learned_metrics import LearnedMetric, RelevanceMetric, TrendMetric
from dec_regress.estimators.regions import Marker, Region, Regions
from dec_regress.estimators.regressor import GeometricRegressor
from dec_regress.estimators.stacking.summary import Contribution, FitSummary
from dec_regress.estimators.transformer import GeometricTransformer
from dec_regress.estimators.trends import RidgeTrend
from dec_regress.estimators.views.tangent import TangentCorrection
from dec_regress.estimators.views.view import FittedView, View

__all__ = [
    "AdaptiveKriging",
    "Adjustment",
    "Bootstrap",
    "ColumnMetric",
    "Contribution",
    "Covariance",
    "FitSummary",
    "FittedView",
    "GeometricClassifier",
    "GeometricRegressor",
    "GeometricTransformer",
    "GeometryPrediction",
    "HeldOut",
    "Importance",
    "KrigingMetric",
    "KrigingPrediction",
    "LearnedMetric",
    "LocalKriging",
    "Marker",
    "PatchCovering",
    "PermutationTest",
    "PrincipalMetric",
    "Region",
    "Regions",
    "RelevanceMetric",
    "RidgeTrend",
    "Rows",
    "ScreenedMetric",
    "SetGeometry",
    "SpectralPosterior",
    "Suitability",
    "TangentCorrection",
    "TrainingData",
    "TrendMetric",
    "View",
    "diagnose",
]

# These modules can also be imported from where the first release had them.
for _name, _class in {
    "bootstrap": Bootstrap,
    "correction": TangentCorrection,
    "held_out": HeldOut,
    "permutation": PermutationTest,
    "spectral_posterior": SpectralPosterior,
    "summary": FitSummary,
}.items():
    globals()[_name] = _sys.modules[f"{__name__}.{_name}"] = _sys.modules[_class.__module__]
