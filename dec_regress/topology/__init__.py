"""What touches what."""

from dec_regress.topology.chain import Chain
from dec_regress.topology.complex import SimplicialComplex
from dec_regress.topology.covering import Covering
from dec_regress.topology.distinct import DistinctRows
from dec_regress.topology.knn import KNNCovering
from dec_regress.topology.nerve import NerveComplex

__all__ = ["Chain", "Covering", "DistinctRows", "KNNCovering", "NerveComplex", "SimplicialComplex"]
