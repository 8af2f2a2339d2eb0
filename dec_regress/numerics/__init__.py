"""Linear algebra that knows no geometry."""

from dec_regress.numerics.metrics import Metric
from dec_regress.numerics.neighbors import Neighbors
from dec_regress.numerics.resources import TooLargeError
from dec_regress.numerics.search import NeighborSearch
from dec_regress.numerics.tables import check_table

__all__ = ["Metric", "NeighborSearch", "Neighbors", "TooLargeError", "check_table"]
