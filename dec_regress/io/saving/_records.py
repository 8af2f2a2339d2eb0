"""What is saved of each class of ours, and under which names. Saved files rely on these for ever.

A record lists attributes. Each is saved under its name without the underscores around it, or under
the name before an "=". A class also has the fields of its bases. To keep old files readable:

- a class or an attribute is renamed: keep the saved name, as in "old=_new";
- an attribute is added: list it, and give the class or ``restore`` a default for older files;
- an attribute is removed, or changes its meaning: keep it listed, and convert it in ``restore``.

What a ``cached_property`` holds is never saved.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from dec_regress import estimators, geometry, numerics, refinement, topology
from dec_regress.estimators import _base, _ensemble, _features, _members, _samples, _space
from dec_regress.estimators._uncertainty import SupervisedEstimator
from dec_regress.geometry import masses, wedge
from dec_regress.numerics import coordinates, principal
from dec_regress.refinement.observations import Observations


@dataclass(frozen=True)
class Record:
    """How a class is saved.

    ``fields`` maps saved names to attributes. ``caches`` are dictionaries that start empty again.
    ``reduce`` and ``restore`` edit the attributes of an object, before saving and after reading.
    """

    kind: str
    cls: type
    fields: dict[str, str]
    caches: tuple[str, ...]
    reduce: Callable[[Any, dict[str, Any]], None] | None
    restore: Callable[[dict[str, Any]], None] | None


RECORDS: dict[str, Record] = {}
_BY_CLASS: dict[type, Record] = {}


def record_of(cls: type) -> Record | None:
    """Return the record of a class, or of the nearest base that has one."""
    return next((_BY_CLASS[base] for base in cls.__mro__ if base in _BY_CLASS), None)


def _record(
    kind: str,
    cls: type,
    fields: str = "",
    *,
    caches: str = "",
    reduce: Any = None,
    restore: Any = None,
) -> None:
    base = record_of(cls) or Record(kind, cls, {}, (), None, None)
    pairs = (field.rpartition("=") for field in fields.split())
    own = {name or attribute.strip("_"): attribute for name, _, attribute in pairs}
    assert not own.keys() & base.fields.keys() and len(own) == len(fields.split()), kind
    RECORDS[kind] = _BY_CLASS[cls] = Record(
        kind,
        cls,
        base.fields | own,
        (*base.caches, *caches.split()),
        reduce or base.reduce,
        restore or base.restore,
    )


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


def _reduce_estimator(_: Any, state: dict[str, Any]) -> None:
    state.pop("_metadata_request", None)  # it says how to route a fit, and is scikit-learn's own


# Numerics and topology
_record(
    "Metric",
    numerics.Metric,
    "_name _width _sparse _centres parameters=_map _precision",
    reduce=_reduce_metric,
    restore=_restore_metric,
)
_record("Neighbors", numerics.Neighbors, "indptr indices distances k resolution")
_record("PrincipalAxes", principal.PrincipalAxes, "axes offset landmarks")
_record("Covering", topology.Covering, "incidence=_given", reduce=_reduce_covering)
_record("KNNCovering", topology.KNNCovering, "_neighbors _points _metric")
_record("BallCovering", topology.BallCovering, "_neighbors _points _metric _radius")
_record("LensCovering", topology.LensCovering, "_lens")
_record("LongitudinalCovering", topology.LongitudinalCovering, "_base _time_weight _links _gaps")
_record(
    "SimplicialComplex",
    topology.SimplicialComplex,
    "_labels positions=_rows max_dim=_top _edge_weights",
    caches="_cache",
)
_record("NerveComplex", topology.NerveComplex, "_covering _cliques_only _max_simplices")
_record("Chain", topology.Chain, "_complex _degree _values")

# Geometry
_record("DiagonalMass", masses.DiagonalMass, "_entries")
_record("SparseMass", masses.SparseMass, "_matrix")
_record("FactoredMass", masses.FactoredMass, "ridge factor weights scale unscaled_diagonal")
_record("CoupledEdgeMass", wedge.CoupledEdgeMass, "edges_by_point point_weights")
_record(
    "RiemannianStructure",
    geometry.RiemannianStructure,
    "_complex _origin masses=_given _factors _density",
    caches="_mass_cache _complex_cache",
)
_record(
    "WedgeGramStructure", geometry.WedgeGramStructure, "_measure _coupling _weights _point_density"
)
_record("WhitneyStructure", geometry.WhitneyStructure, "_coordinates")
_record("Measure", geometry.Measure)
_record("BalancedMeasure", geometry.BalancedMeasure, "power")
_record("DensityMeasure", geometry.DensityMeasure, "neighbor winsorize normalize")
_record("PowerMeasure", geometry.PowerMeasure, "alpha")
_record("GaussianMeasure", geometry.GaussianMeasure, "sigma")
_record("RationalMeasure", geometry.RationalMeasure, "sigma")
_record("SpectralFilter", geometry.SpectralFilter)
_record("TikhonovFilter", geometry.TikhonovFilter, "order")
_record("HeatFilter", geometry.HeatFilter, "order")

# Refinement
_record("Penalty", refinement.Penalty)
_record("CauchyPenalty", refinement.CauchyPenalty)
_record("GaussianPenalty", refinement.GaussianPenalty)
_record("DensityFlow", refinement.DensityFlow, "start walk t damping power")
_record("ChebyshevSmoother", refinement.ChebyshevSmoother, "filters max_terms")
_record("EigenSmoother", refinement.EigenSmoother, "filters n_eigenpairs explained grid_size")
_record("PerturbedGCV", refinement.PerturbedGCV, "copies step replicates replicate_variance")
_record("PlainGCV", refinement.PlainGCV)
_record("CrossValidation", refinement.CrossValidation, "folds size")
_record("Fold", refinement.Fold, "structure chain weights readout targets target_weights")
_record(
    "RefinementScheme",
    refinement.RefinementScheme,
    "gamma penalty scales combine max_passes patience tolerance average smoother selection",
)
_record("VertexEdgeScheme", refinement.VertexEdgeScheme, "density")
_record("HigherOrderScheme", refinement.HigherOrderScheme, "feedback")
_record("OffDiagonalScheme", refinement.OffDiagonalScheme, "coupling rule")
_record("PublishedScheme", refinement.PublishedScheme, "edge_update density_exponent")
_record("WrappingScheme", refinement.WrappingScheme, "inner")
_record("DenoisingScheme", refinement.DenoisingScheme, "every steps rank")
_record("MultiresolutionScheme", refinement.MultiresolutionScheme, "levels coarsest after")
_record("RebuildingScheme", refinement.RebuildingScheme, "every growth distance steps rank loyalty")
_record("Observations", Observations, "values weights mass presence degree")
_record(
    "RefinementState",
    refinement.RefinementState,
    "initial structure signal estimate baseline step scale filter eta density extras _observations",
    caches="_memory",
)
_record(
    "Pass",
    refinement.Pass,
    "step scale filter eta degrees_of_freedom score response_change density_change edge_change "
    "alignment entropy n_edges n_components rewired stop_reason filters etas scores",
)
_record("History", refinement.History, "passes baseline_score")
_record(
    "RefinementResult",
    refinement.RefinementResult,
    "estimate history state degrees_of_freedom log_weight held_out states",
)

# Estimators
_record(
    "RidgeTrend",
    estimators.RidgeTrend,
    "ranks columns_ knots_ coef_ rank_coef_ intercept_ degrees_of_freedom_",
)
_record("LearnedMetric", estimators.LearnedMetric, "trend_spread scale_ trend_ trend_scale_")
_record("TrendMetric", estimators.TrendMetric)
_record(
    "RelevanceMetric",
    estimators.RelevanceMetric,
    "n_trees random_state relevance_ columns_ factors_",
)
_record("TangentCorrection", estimators.TangentCorrection, "sizes")
_record("FeatureMap", _features.FeatureMap, "metric scaling tangent")
_record("Rows", _features.Rows, "table features positions")
_record("Samples", _samples.Samples, "rows y weights subjects times sites origins")
_record("Space", _space.Space, "table metric algorithm vertices positions columns", caches="_found")
_record("Layer", _members.Layer, "values size ridge masses")
_record("Member", _members.Member, "space layers metric trend interpolates")
_record("Ensemble", _ensemble.Ensemble, "members weights constant low high")
_record("Contribution", estimators.Contribution, "name weight score is_held_out")
_record(
    "FitSummary",
    estimators.FitSummary,
    "n_samples n_labelled n_vertices k n_passes stop_reason degrees_of_freedom score "
    "fixed_score refined_score mean_score trend_score contributions",
)
_record(
    "GeometricEstimator",
    _base.GeometricEstimator,
    "k metric scheme random_state trend learned_metric correction measure time_weight algorithm "
    "progress n_features_in_ feature_names_in_ best_k=k_ vertices_ result_ _samples "
    "feature_map=_features _sample_of _space _ensemble _seed _stranded _summary",
    reduce=_reduce_estimator,
)
# Refits are saved without their folds: held_out.deal_folds must deal those of a seed for ever.
_record(
    "SupervisedEstimator",
    SupervisedEstimator,
    "fitted_values_ _values _weights _weightless _refits",
)
_record("GeometricRegressor", estimators.GeometricRegressor, "_shape _scales")
_record(
    "GeometricClassifier",
    estimators.GeometricClassifier,
    "classes_ _power fitted_proba_ transduction_",
)
_record(
    "GeometricTransformer",
    estimators.GeometricTransformer,
    "output n_components t flow n_coordinates=n_components_ _structure _widths _member "
    "containers=_sklearn_output_config",
)
