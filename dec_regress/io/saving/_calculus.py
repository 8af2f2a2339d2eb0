"""What is saved of the classes of the calculus and of the refinement."""

from functools import partial
from typing import Any

from dec_regress import geometry, numerics, refinement, topology
from dec_regress.geometry import masses, wedge
from dec_regress.io.saving._record import record
from dec_regress.numerics import coordinates, principal
from dec_regress.refinement.observations import Observations


def _reduce_metric(_: Any, state: dict[str, Any]) -> None:
    state["_map"] = getattr(state["_map"], "args", ())
    del state["_form"]


def _restore_metric(state: dict[str, Any]) -> None:
    name = state["_name"]
    state["_form"] = numerics.metrics._FORMS.get(name)
    learned: dict[str, Any] = {
        "aitchison": coordinates._log_ratios,
        "seuclidean": coordinates._scale_columns,
        "mahalanobis": coordinates._whiten,
    }
    fixed = coordinates._FIXED_MAPS.get(name, coordinates._unchanged)
    state["_map"] = partial(learned.get(name, fixed), *state["_map"])


def _reduce_covering(covering: topology.Covering, state: dict[str, Any]) -> None:
    # The rule of a subclass may be slow, or random.
    if not type(covering).build_sets.__module__.startswith("dec_regress."):
        state["_given"] = covering.incidence


def _reduce_laplacian(L: geometry.HodgeLaplacian, state: dict[str, Any]) -> None:
    for name in ("dtype", "ndim", "_xp"):  # SciPy's own, which differ between its releases
        state.pop(name, None)


def _restore_laplacian(state: dict[str, Any]) -> None:
    L = object.__new__(geometry.HodgeLaplacian)
    L.__setstate__(state)
    state.update(vars(L))


# Numerics and topology
record(
    "metric",
    numerics.Metric,
    "_name _width _sparse _centres parameters=_map _precision",
    reduce=_reduce_metric,
    restore=_restore_metric,
)
record("neighbors", numerics.Neighbors, "indptr indices distances k resolution")
record("principal-axes", principal.PrincipalAxes, "axes offset landmarks")
record("covering", topology.Covering, "incidence=_given", reduce=_reduce_covering)
record("knn-covering", topology.KNNCovering, "_neighbors _points _metric")
record("ball-covering", topology.BallCovering, "_neighbors _points _metric _radius")
record("lens-covering", topology.LensCovering, "_lens")
record("longitudinal-covering", topology.LongitudinalCovering, "_base _time_weight _links _gaps")
record(
    "simplicial-complex",
    topology.SimplicialComplex,
    "_labels positions=_rows max_dim=_top _edge_weights",
    caches="_cache",
)
record("nerve-complex", topology.NerveComplex, "_covering _cliques_only _max_simplices")
record("chain", topology.Chain, "_complex _degree _values")

# Geometry
record("diagonal-mass", masses.DiagonalMass, "_entries")
record("sparse-mass", masses.SparseMass, "_matrix")
record("factored-mass", masses.FactoredMass, "ridge factor weights scale unscaled_diagonal")
record("coupled-edge-mass", wedge.CoupledEdgeMass, "edges_by_point point_weights")
record(
    "riemannian-structure",
    geometry.RiemannianStructure,
    "_complex _origin masses=_given _factors _density",
    caches="_mass_cache _complex_cache",
)
record(
    "wedge-gram-structure",
    geometry.WedgeGramStructure,
    "_measure _coupling _weights _point_density",
)
record("whitney-structure", geometry.WhitneyStructure, "_coordinates")
record("circumcentric-structure", geometry.CircumcentricStructure, "_coordinates _dual")
record("point-cloud-structure", geometry.PointCloudStructure, "_coordinates _dimension")
record("triangulation", geometry.Mesh, "complex coordinates vertex_data cell_data groups")
record("measure", geometry.Measure)
record("balanced-measure", geometry.BalancedMeasure, "power")
record("density-measure", geometry.DensityMeasure, "neighbor winsorize normalize")
record("power-measure", geometry.PowerMeasure, "alpha")
record("gaussian-measure", geometry.GaussianMeasure, "sigma")
record("rational-measure", geometry.RationalMeasure, "sigma")
record("spectral-filter", geometry.SpectralFilter)
record("tikhonov-filter", geometry.TikhonovFilter, "order")
record("heat-filter", geometry.HeatFilter, "order")
record(
    "laplacian",
    geometry.HodgeLaplacian,
    "_structure _degree _convention _fixed _strengths _solver _progress shape",
    reduce=_reduce_laplacian,
    restore=_restore_laplacian,
)
record(
    "decomposition",
    geometry.HodgeDecomposition,
    "exact coexact harmonic _structure _convention _fixed _progress",
)
record("poisson-learning", geometry.PoissonLearning, "nugget")
record("spectrum", geometry.Spectrum, "values vectors")

# Refinement
record("penalty", refinement.Penalty)
record("cauchy-penalty", refinement.CauchyPenalty)
record("gaussian-penalty", refinement.GaussianPenalty)
record("density-flow", refinement.DensityFlow, "start walk t damping power")
record("chebyshev-smoother", refinement.ChebyshevSmoother, "filters max_terms")
record("eigen-smoother", refinement.EigenSmoother, "filters n_eigenpairs explained grid_size")
record("hodge-process", refinement.HodgeProcess, "noise method")
record("matern-spectrum", refinement.MaternSpectrum, "size reach order")
record("hodge-spectrum", refinement.HodgeSpectrum, "exact coexact harmonic")
record("ranking", refinement.Ranking, "potential std flow structure noise degrees_of_freedom")
record("perturbed-gcv", refinement.PerturbedGCV, "copies step replicates replicate_variance")
record("plain-gcv", refinement.PlainGCV)
record("cross-validation", refinement.CrossValidation, "folds size")
record("fold", refinement.Fold, "structure chain weights readout targets target_weights")
record(
    "refinement-scheme",
    refinement.RefinementScheme,
    "gamma penalty scales combine max_passes patience tolerance average smoother selection",
)
record("vertex-edge-scheme", refinement.VertexEdgeScheme, "density")
record("higher-order-scheme", refinement.HigherOrderScheme, "feedback")
record("off-diagonal-scheme", refinement.OffDiagonalScheme, "coupling rule")
record("published-scheme", refinement.PublishedScheme, "edge_update density_exponent")
record("wrapping-scheme", refinement.WrappingScheme, "inner")
record("denoising-scheme", refinement.DenoisingScheme, "every steps rank")
record("multiresolution-scheme", refinement.MultiresolutionScheme, "levels coarsest after")
record("rebuilding-scheme", refinement.RebuildingScheme, "every growth distance steps rank loyalty")
record("observations", Observations, "values weights mass presence degree")
record(
    "refinement-state",
    refinement.RefinementState,
    "initial structure signal estimate baseline step scale filter eta density extras _observations",
    caches="_memory",
)
record(
    "pass",
    refinement.Pass,
    "step scale filter eta degrees_of_freedom score response_change density_change edge_change "
    "alignment entropy n_edges n_components rewired stop_reason filters etas scores",
)
record("history", refinement.History, "passes baseline_score")
record(
    "refinement-result",
    refinement.RefinementResult,
    "estimate history state degrees_of_freedom log_weight held_out states",
)
