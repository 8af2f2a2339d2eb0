"""How large things are."""

from dec_regress.geometry.decomposition import EnergyShares, HodgeDecomposition
from dec_regress.geometry.diffusion import DiffusionDistance, SketchedDiffusionDistance
from dec_regress.geometry.dirac import DiracOperator
from dec_regress.geometry.filter_bank import FilterBank
from dec_regress.geometry.filters import HeatFilter, SpectralFilter, TikhonovFilter
from dec_regress.geometry.laplacian import HodgeLaplacian
from dec_regress.geometry.local import LocalGeometry
from dec_regress.geometry.measures import (
    BalancedMeasure,
    DensityMeasure,
    GaussianMeasure,
    Measure,
    PowerMeasure,
    RationalMeasure,
)
from dec_regress.geometry.paths import DensityPathDistance
from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.geometry.wedge_gram import WedgeGramStructure
from dec_regress.geometry.whitney import WhitneyStructure
from dec_regress.numerics.eigen import Spectrum
from dec_regress.numerics.solvers import ConvergenceError

__all__ = [
    "BalancedMeasure",
    "ConvergenceError",
    "DensityMeasure",
    "DensityPathDistance",
    "DiffusionDistance",
    "DiracOperator",
    "EnergyShares",
    "FilterBank",
    "GaussianMeasure",
    "HeatFilter",
    "HodgeDecomposition",
    "HodgeLaplacian",
    "LocalGeometry",
    "Measure",
    "PowerMeasure",
    "RationalMeasure",
    "RiemannianStructure",
    "SketchedDiffusionDistance",
    "SpectralFilter",
    "Spectrum",
    "TikhonovFilter",
    "WedgeGramStructure",
    "WhitneyStructure",
]
