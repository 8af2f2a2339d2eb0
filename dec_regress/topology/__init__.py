"""What touches what."""

from dec_regress.topology.balls import BallCovering
from dec_regress.topology.chain import Chain
from dec_regress.topology.complex import SimplicialComplex
from dec_regress.topology.covering import Covering
from dec_regress.topology.distinct import DistinctRows
from dec_regress.topology.knn import KNNCovering
from dec_regress.topology.lens import LensCovering
from dec_regress.topology.longitudinal import LongitudinalCovering
from dec_regress.topology.nerve import NerveComplex
from dec_regress.topology.persistence import Persistence

__all__ = [
    "BallCovering",
    "Chain",
    "Covering",
    "DistinctRows",
    "KNNCovering",
    "LensCovering",
    "LongitudinalCovering",
    "NerveComplex",
    "Persistence",
    "SimplicialComplex",
]
