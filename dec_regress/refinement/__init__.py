"""How geometry and signal adapt to each other."""

from dec_regress.refinement.contract import check_scheme
from dec_regress.refinement.denoising import DenoisingScheme
from dec_regress.refinement.density import DensityFlow
from dec_regress.refinement.diagnosis import Diagnosis
from dec_regress.refinement.eigen_smoother import EigenSmoother
from dec_regress.refinement.higher_order import HigherOrderScheme
from dec_regress.refinement.history import History
from dec_regress.refinement.multiresolution import MultiresolutionScheme
from dec_regress.refinement.off_diagonal import OffDiagonalScheme
from dec_regress.refinement.penalties import CauchyPenalty, GaussianPenalty, Penalty
from dec_regress.refinement.process.hodge_process import HodgeProcess
from dec_regress.refinement.process.posterior import HodgePosterior
from dec_regress.refinement.process.spectrum import HodgeSpectrum, MaternSpectrum
from dec_regress.refinement.published import PublishedScheme
from dec_regress.refinement.ranking import Ranking, hodge_rank
from dec_regress.refinement.rebuilding import RebuildingScheme
from dec_regress.refinement.record import Pass
from dec_regress.refinement.result import RefinementResult
from dec_regress.refinement.scheme import RefinementScheme
from dec_regress.refinement.selection import CrossValidation, Fold, PerturbedGCV, PlainGCV
from dec_regress.refinement.smoothers import ChebyshevSmoother
from dec_regress.refinement.state import RefinementState
from dec_regress.refinement.trajectories import embed_trajectories
from dec_regress.refinement.vertex_edge import VertexEdgeScheme
from dec_regress.refinement.wrapping import WrappingScheme

__all__ = [
    "CauchyPenalty",
    "ChebyshevSmoother",
    "CrossValidation",
    "DenoisingScheme",
    "DensityFlow",
    "Diagnosis",
    "EigenSmoother",
    "Fold",
    "GaussianPenalty",
    "HigherOrderScheme",
    "History",
    "HodgePosterior",
    "HodgeProcess",
    "HodgeSpectrum",
    "MaternSpectrum",
    "MultiresolutionScheme",
    "OffDiagonalScheme",
    "Pass",
    "Penalty",
    "PerturbedGCV",
    "PlainGCV",
    "PublishedScheme",
    "Ranking",
    "RebuildingScheme",
    "RefinementResult",
    "RefinementScheme",
    "RefinementState",
    "VertexEdgeScheme",
    "WrappingScheme",
    "check_scheme",
    "embed_trajectories",
    "hodge_rank",
]
