"""A global trend, which leaves the geometry to model what departs from it."""

from dec_regress.estimators.trends.ridge import RidgeTrend

__all__ = ["RidgeTrend"]
