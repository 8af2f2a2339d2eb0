"""The subpopulations of a fit: what it finds around its local maxima and minima."""

from dec_regress.estimators.regions.results import Marker, Region, Regions

__all__ = ["Marker", "Region", "Regions"]
