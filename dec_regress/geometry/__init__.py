"""How large things are."""

from dec_regress.geometry.circular import circular_coordinates
from dec_regress.geometry.circumcentric import CircumcentricStructure
from dec_regress.geometry.decomposition import EnergyShares, HodgeDecomposition
from dec_regress.geometry.diffusion import DiffusionDistance, SketchedDiffusionDistance
from dec_regress.geometry.dirac import DiracOperator
from dec_regress.geometry.filter_bank import FilterBank
from dec_regress.geometry.filters import HeatFilter, SpectralFilter, TikhonovFilter
from dec_regress.geometry.geodesics import GeodesicDistance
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
from dec_regress.geometry.mesh import Mesh
from dec_regress.geometry.paths import DensityPathDistance
from dec_regress.geometry.persistent import PersistentLaplacian
from dec_regress.geometry.point_cloud import PointCloudStructure
from dec_regress.geometry.poisson_learning import ClassScores, PoissonLearning
from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.geometry.wedge_gram import WedgeGramStructure
from dec_regress.geometry.whitney import WhitneyStructure
from dec_regress.numerics.eigen import Spectrum
from dec_regress.numerics.solvers import ConvergenceError

__all__ = [
    "BalancedMeasure",
    "CircumcentricStructure",
    "ClassScores",
    "ConvergenceError",
    "DensityMeasure",
    "DensityPathDistance",
    "DiffusionDistance",
    "DiracOperator",
    "EnergyShares",
    "FilterBank",
    "GaussianMeasure",
    "GeodesicDistance",
    "HeatFilter",
    "HodgeDecomposition",
    "HodgeLaplacian",
    "LocalGeometry",
    "Measure",
    "Mesh",
    "PersistentLaplacian",
    "PointCloudStructure",
    "PoissonLearning",
    "PowerMeasure",
    "RationalMeasure",
    "RiemannianStructure",
    "SketchedDiffusionDistance",
    "SpectralFilter",
    "Spectrum",
    "TikhonovFilter",
    "WedgeGramStructure",
    "WhitneyStructure",
    "circular_coordinates",
]
