"""How geometry and signal adapt to each other."""

from dec_regress.refinement.eigen_smoother import EigenSmoother
from dec_regress.refinement.history import History, Pass
from dec_regress.refinement.penalties import CauchyPenalty, GaussianPenalty, Penalty
from dec_regress.refinement.result import RefinementResult
from dec_regress.refinement.scheme import RefinementScheme
from dec_regress.refinement.selection import CrossValidation, Fold, PerturbedGCV, PlainGCV
from dec_regress.refinement.smoothers import ChebyshevSmoother
from dec_regress.refinement.state import RefinementState
from dec_regress.refinement.vertex_edge import VertexEdgeScheme

__all__ = [
    "CauchyPenalty",
    "ChebyshevSmoother",
    "CrossValidation",
    "EigenSmoother",
    "Fold",
    "GaussianPenalty",
    "History",
    "Pass",
    "Penalty",
    "PerturbedGCV",
    "PlainGCV",
    "RefinementResult",
    "RefinementScheme",
    "RefinementState",
    "VertexEdgeScheme",
]
