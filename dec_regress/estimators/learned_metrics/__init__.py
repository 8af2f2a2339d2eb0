"""Metrics learned from the response, for tables in which most columns are irrelevant."""

from dec_regress.estimators.learned_metrics.metric import LearnedMetric
from dec_regress.estimators.learned_metrics.relevance import RelevanceMetric
from dec_regress.estimators.learned_metrics.trend import TrendMetric

__all__ = ["LearnedMetric", "RelevanceMetric", "TrendMetric"]
