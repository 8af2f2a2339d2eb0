"""Every released format must open for ever. Never write the two files of a released one again.

`python tests/io/test_saved_formats.py` writes those of a new format: format_N.decr, and what it
must give, format_N.json.
"""

import ast
import dataclasses
import inspect
import json
import zipfile
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

import dec_regress as dr
from dec_regress.io import load, read_extra, save
from dec_regress.io.saving._archive import VERSION
from dec_regress.io.saving._recipes import RECIPES
from dec_regress.io.saving._records import RECORDS, record_of

SAVED = sorted(Path(__file__).parent.glob("format_*.decr"))
MODELS = ("regressor", "classifier", "transformer")
STRUCTURES = ("plain", "whitney", "coupled", "given")
SINCE_FORMAT_2 = ("circumcentric", "barycentric", "point cloud")


def further_models():
    """Return a model for each kind of view that format 1 did not know, with new rows."""
    rng = np.random.default_rng(1)
    X, short = rng.random((45, 3)).round(2), dr.VertexEdgeScheme(max_passes=0)
    y, plain = np.sin(5 * X[:40, 0]) + 0.1 * rng.normal(size=40), {"trend": None, "scheme": short}
    metrics = [dr.PrincipalMetric(), dr.ScreenedMetric(), dr.AdaptiveKriging(set_size=24)]
    models = [dr.GeometricRegressor(4, learned_metric=each, **plain) for each in metrics]
    models += [
        dr.GeometricRegressor(4, scheme=short, learned_metric=dr.RelevanceMetric(n_trees=4)),
        dr.GeometricRegressor(4, covering=partial(dr.BallCovering, radius=0.5), **plain),
    ]
    few = np.where(np.arange(40) < 6, X[:40, 0] > 0.5, np.nan)
    poisson = dr.GeometricClassifier(4, correction=dr.PoissonLearning(), class_sizes=[1, 1])
    models = [model.fit(X[:40], y) for model in models]
    return models, poisson.fit(X[:40], few), dr.PatchCovering(X[:8], 4), X[40:]


def examples():
    """Return objects of every kind, with new rows for the models."""
    rng = np.random.default_rng(0)
    counts = pd.DataFrame(rng.poisson(rng.gamma(1, 20, (45, 4))) + 1, columns=list("abcd"))
    share = (counts["a"] / counts.sum(axis=1)).to_numpy()[:40]
    y = np.column_stack([share, share**2]) + 0.02 * rng.normal(size=(40, 2))
    y[3] = np.nan
    X, short = rng.random((45, 2)).round(2), dr.VertexEdgeScheme(max_passes=1, scales=[1.0])
    distances = cdist(X[:25], X[:20])
    regressor = dr.GeometricRegressor(4, "aitchison", short)
    regressor.fit(counts[:40], y, np.arange(40) // 2, times=np.arange(40) % 2)
    regressor.held_out()
    labels = np.where(X[:40, 0] > 0.5, "east", "west")
    transformer = dr.GeometricTransformer(4, "precomputed", n_components=2)
    K = dr.SimplicialComplex.from_simplices([["a", "b", "c"], ["b", "c", ("d", 1)]])
    nerve = dr.NerveComplex(dr.KNNCovering(X[:7], 2))
    coupled = dr.WedgeGramStructure(nerve, dr.PowerMeasure(), coupling=0.5)
    whitney = dr.WhitneyStructure(K, [[0, 0], [1, 0], [0, 1], [1, 1]])
    plain, flow = dr.RiemannianStructure(K, {1: whitney.mass(1)}), dr.Chain(K, 1, [1, 2, 3, 4, 5])
    L = dr.HodgeLaplacian(whitney, 1, boundary="absolute").weighted(up=2)
    fold = dr.Fold(structure=plain, chain=flow, readout=sparse.eye_array(5), targets=np.ones(5))
    gappy_scheme = dr.HigherOrderScheme(max_passes=1, smoother=dr.HodgeProcess(noise=0.5))
    mesh = dr.Mesh(
        K,
        [[0, 0], [2, 0], [1, 2], [3, 2]],
        vertex_data={"height": np.arange(4.0)},
        cell_data={"material": [7, 9]},
        groups={"inlet": [["a", "b"]]},
    )
    return {
        "regressor": (regressor, counts[40:]),
        "classifier": (dr.GeometricClassifier(4, scheme=short).fit(X[:40], labels), X[40:]),
        "transformer": (transformer.fit(distances[:20]), distances[20:]),
        "further models": further_models(),
        "plain": plain.rescaled({0: [1, 2, 3, 4]}),
        "whitney": whitney,
        "coupled": coupled.with_density(np.arange(1.0, 8)),
        "given": dr.RiemannianStructure(nerve, {p: coupled.mass_operator(p) for p in (1, 2)}),
        "mesh": mesh,
        "circumcentric": dr.CircumcentricStructure(K, mesh.coordinates),
        "barycentric": dr.CircumcentricStructure(K, mesh.coordinates, dual="barycentric"),
        "point cloud": dr.PointCloudStructure(nerve, dimension=2),
        "chain": flow,
        "flows": (
            gappy_scheme.run(plain, flow.with_values([1, np.nan, 3, 4, 5])),
            dr.hodge_rank([("a", "b", 1), ("b", "c", 2), ("a", "c", 2), ("b", "a", 0)]),
            dr.HodgeSpectrum(dr.MaternSpectrum(4.0, 1.0, 2.0), None, 0.5),
            gappy_scheme,
        ),
        "laplacian": (L, L.decompose(flow), L.eigenpairs(2)),
        "coverings": [
            dr.Covering.from_sets([[0, 1], [1, 2]]),
            dr.BallCovering(X[:7], 0.4),
            dr.LensCovering(X[:7], X[:7, 0], n_cells=2, k=2),
        ],
        "strategies": [
            dr.RebuildingScheme(dr.OffDiagonalScheme(penalty=dr.GaussianPenalty())),
            dr.DenoisingScheme(dr.PublishedScheme(), selection=dr.PerturbedGCV(copies=2)),
            dr.MultiresolutionScheme(penalty=dr.CauchyPenalty(), smoother=dr.ChebyshevSmoother()),
            dr.HigherOrderScheme(density=dr.DensityFlow(start=dr.GaussianMeasure())),
            dr.WrappingScheme(selection=dr.CrossValidation([fold])),
            dr.AdaptiveKriging(geometry=dr.SetGeometry(n_barriers=60)),
            dr.GeometricRegressor(
                measure=dr.RationalMeasure(),
                learned_metric=[dr.TrendMetric(), dr.RelevanceMetric()],
                correction=dr.TangentCorrection(),
                random_state=np.random.default_rng(1),
            ),
        ],
    }


def behaviour(objects):
    """Return the numbers that must never change for saved objects."""
    (regressor, A), (classifier, B), (transformer, C) = (objects[name] for name in MODELS)
    found = {
        "predictions": regressor.predict(A),
        "fitted values": regressor.fitted_values_[:5],
        "held out": regressor.held_out().predictions[:5],
        "scores": [regressor.summary().score, *(record.score for record in regressor.history_)],
        "learned masses": regressor.structure_.mass_diagonal(1)[:5],
        "probabilities": classifier.predict_proba(B),
        "features": transformer.transform(C),
        "flow": objects["chain"][("d", 1), "b"],
        "sets": np.concatenate([each.multiplicity for each in objects["coverings"]]),
    }
    if "further models" in objects:
        models, poisson, patches, new = objects["further models"]
        found["other views"] = [model.predict(new) for model in models]
        found["few labels"], found["patches"] = poisson.predict_proba(new), patches.multiplicity
        found["credible"] = np.array(regressor.credible_interval(0.8))[:, :5]
        found["prediction interval"] = regressor.predict_interval(A, 0.8)
    if "flows" in objects:
        result, ranking, spectrum, scheme = objects["flows"]
        found["filled flow"] = [*result.estimate.values, result.score, scheme.smoother.noise]
        found["ranking"] = [*ranking.to_frame().low, ranking.shares.exact, spectrum.exact(1.0)]
    if mesh := objects.get("mesh"):
        found["mesh"] = [*mesh.coordinates.T, mesh.vertex_data["height"]]
        found["mesh's cells"] = [mesh.orientation.values, mesh.cell_data["material"]]
        found["mesh's group"] = mesh.complex.index(mesh.groups["inlet"][0])
    for name in (*STRUCTURES, *filter(objects.__contains__, SINCE_FORMAT_2)):
        masses = (objects[name].mass(p) for p in (0, 1, 2))
        found[name] = [(M.sum(), M.diagonal()[-1], M[[0]].sum()) for M in masses]
    return {name: np.asarray(values).tolist() for name, values in found.items()}


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    objects, path = examples(), tmp_path_factory.mktemp("saved") / "fresh.decr"
    save(objects, path)
    with zipfile.ZipFile(path) as archive:
        return objects, path, json.loads(archive.read("objects.json"))["entries"]


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
@pytest.mark.parametrize("saved_again", [False, True])
def test_the_file_of_each_format_still_gives_its_numbers(path, saved_again, tmp_path):
    objects, expected = load(path), json.loads(path.with_suffix(".json").read_text())
    if saved_again:
        save(objects, tmp_path / "again.decr")
        objects = load(tmp_path / "again.decr")
    found = behaviour(objects)
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-7, atol=1e-10, err_msg=name)
    assert read_extra(path) == {"response": "pH"}


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_the_models_of_each_format_are_whole(path):
    model, X = load(path)["regressor"]
    low, high = model.predict_interval(X, 0.8)
    assert ((low < model.predict(X)) & (model.predict(X) < high)).all()
    low, high = model.credible_interval(0.8)
    assert (low < high).all()
    assert model.regions()[0].features[0].name == "a"
    assert model.smooth(np.full(40, 2.0)) == pytest.approx(np.full(40, 2.0))
    assert model.density().mean() == pytest.approx(1)


def test_a_loaded_laplacian_is_an_operator(fresh):
    given, loaded = fresh[0]["laplacian"][0], load(fresh[1])["laplacian"][0]
    np.testing.assert_allclose((2 * loaded).matvec(np.ones(5)), 2 * given.toarray().sum(axis=1))


def test_what_is_saved_today_loads_exactly(fresh):
    objects, path, _ = fresh
    loaded = load(path)
    assert behaviour(loaded) == behaviour(objects)
    assert repr(loaded["strategies"][:4]) == repr(objects["strategies"][:4])


def test_the_examples_hold_every_record_and_no_state_outside_one(fresh):
    kinds = {entry["kind"] for entry in fresh[2]}
    concrete = {kind for kind, record in RECORDS.items() if not inspect.isabstract(record.cls)}
    assert (concrete | RECIPES.keys()) - kinds == {"estimator", "supervised"}
    assert [(e["kind"], list(e["attributes"])) for e in fresh[2] if "attributes" in e] == []


def assigned(cls):
    """Return the attributes that the source of a class and of its bases can set."""
    names = (
        {field.name for field in dataclasses.fields(cls)}
        if dataclasses.is_dataclass(cls)
        else set()
    )
    for base in (base for base in cls.__mro__ if base.__module__.startswith("dec_regress.")):
        for node in ast.walk(ast.parse(inspect.getsource(base))):
            is_set = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
            if is_set and getattr(node.value, "id", None) == "self":
                names.add(node.attr)
    return {name for name in names if not isinstance(getattr(cls, name, 0), cached_property)}


def test_each_record_covers_all_that_its_class_can_hold():
    """If this fails, add the attribute in its record in dec_regress/io/saving."""
    left = {
        kind: assigned(record.cls) - {*record.fields.values(), *record.caches}
        for kind, record in RECORDS.items()
    }
    assert {kind: names for kind, names in left.items() if names} == {"metric": {"_form"}}


def test_each_subclass_of_ours_has_its_own_record():
    public = [getattr(dr, name) for name in dir(dr)]
    saved = [cls for cls in public if isinstance(cls, type) and record_of(cls)]
    assert len(saved) > 40
    assert [cls for cls in saved if record_of(cls).cls is not cls] == []


if __name__ == "__main__":
    kept = Path(__file__).with_name(f"format_{VERSION}.decr")
    save(made := examples(), kept, extra={"response": "pH"})
    lines = (f"{json.dumps(name)}: {json.dumps(x)}" for name, x in behaviour(made).items())
    kept.with_suffix(".json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
