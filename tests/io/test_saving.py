import io
import json
import pickle
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.linear_model import LinearRegression

import dec_regress as dr
from dec_regress.io import FileError, limits, load, read_extra, save

RNG = np.random.default_rng(0)
X = RNG.poisson(RNG.gamma(1, 9, (70, 5))) + np.eye(5)[0]
X[1] = X[0]
TRAIN, NEW = X[:60], X[60:]
Y = TRAIN[:, 1] / TRAIN.sum(axis=1) + 0.03 * RNG.normal(size=60)
SHORT = dr.VertexEdgeScheme(max_passes=1, scales=[1.0])
PURE = {"trend": None, "learned_metric": None, "correction": None}
TRIANGLE = dr.SimplicialComplex.from_simplices([[0, 1, 2]])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "saved.decr"


@pytest.fixture
def again(path):
    def again(obj, **options):
        save(obj, path, overwrite=True)
        return load(path, **options)

    return again


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {each: archive.read(each) for each in archive.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w") as archive:
        for each, content in members.items():
            archive.writestr(each, content)


@pytest.mark.parametrize(
    "metric", ["hellinger", "aitchison", "seuclidean", "mahalanobis", "jaccard", "precomputed"]
)
def test_a_loaded_regressor_predicts_identically(again, metric):
    A, B = (cdist(rows, TRAIN) if metric == "precomputed" else rows for rows in (TRAIN, NEW))
    model = dr.GeometricRegressor(3, metric, SHORT, learned_metric=dr.TrendMetric()).fit(A, Y)
    loaded = again(model)
    assert np.array_equal(loaded.predict(B), model.predict(B))
    assert np.array_equal(loaded.predict(A), model.predict(A))


def test_a_loaded_regressor_is_whole_and_can_be_saved_again(again):
    table, weights = pd.DataFrame(TRAIN, columns=list("abcde")), np.arange(60) % 7
    model = dr.GeometricRegressor(4, "hellinger", SHORT, **PURE)
    model.fit(table, np.where(np.arange(60) == 5, np.nan, Y), sample_weight=weights)
    loaded = again(again(model))
    assert np.array_equal(loaded.fitted_values_, model.fitted_values_)
    assert loaded.summary() == model.summary()
    assert loaded.history_.to_frame().equals(model.history_.to_frame())
    assert (loaded.structure_.mass(1) != model.structure_.mass(1)).nnz == 0
    assert np.array_equal(loaded.credible_interval(0.8), model.credible_interval(0.8))
    assert list(loaded.regions()) == list(model.regions()) != []
    assert np.array_equal(loaded.smooth(TRAIN), model.smooth(TRAIN))
    assert np.array_equal(loaded.density(), model.density())
    assert repr(clone(loaded)) == repr(model)
    with pytest.raises(ValueError, match="feature names"):
        loaded.predict(table[list("bacde")])


@pytest.mark.parametrize("classes", [("a", "b", "c"), (False, True), (-1, 7), ("a", "b", None)])
def test_a_loaded_classifier_keeps_its_labels(again, classes):
    labels = [classes[i] for i in np.argsort(np.argsort(Y)) * len(classes) // 60]
    model = dr.GeometricClassifier(4, scheme=SHORT, **PURE).fit(TRAIN, labels)
    loaded = again(model)
    assert np.array_equal(loaded.predict_proba(NEW), model.predict_proba(NEW))
    assert loaded.predict(NEW).tolist() == model.predict(NEW).tolist()
    assert loaded.classes_.dtype == model.classes_.dtype


@pytest.mark.parametrize("y", [None, Y])
def test_a_loaded_transformer_gives_the_same_frame(again, y):
    model = dr.GeometricTransformer(4, scheme=SHORT, output=["denoised", "diffusion"])
    model.set_output(transform="pandas").fit(TRAIN, y)
    assert again(model).transform(NEW).equals(model.transform(NEW))


@pytest.mark.parametrize(
    "scheme",
    [
        dr.PublishedScheme(max_passes=1),
        dr.RebuildingScheme(dr.OffDiagonalScheme(), every=1, max_passes=1, average=False),
        dr.DenoisingScheme(every=1, max_passes=1, average=False),
        dr.MultiresolutionScheme(max_passes=1, average=False),
        dr.HigherOrderScheme(density=dr.DensityFlow(), max_passes=1, average=False),
    ],
    ids=lambda scheme: type(scheme).__name__,
)
def test_the_result_of_every_scheme_survives(again, scheme):
    model = dr.GeometricRegressor(4, scheme=scheme, **PURE).fit(TRAIN, Y)
    loaded = again(model)
    assert np.array_equal(loaded.predict(NEW), model.predict(NEW))
    assert (loaded.structure_.mass(1) != model.structure_.mass(1)).nnz == 0
    assert loaded.result_.state.extras.keys() == model.result_.state.extras.keys()


def test_a_large_sparse_table_stays_sparse_and_is_stored_once(again, path):
    rng = np.random.default_rng(0)
    table = sparse.random_array((60, 80_000), density=0.005, rng=rng, format="csr")
    options = {**PURE, "learned_metric": dr.TrendMetric(trend_spread=0)}
    model = dr.GeometricRegressor(3, "hellinger", SHORT, **options).fit(table, rng.random(60))
    assert np.array_equal(again(model).predict(table[:9]), model.predict(table[:9]))
    with zipfile.ZipFile(path) as archive:
        arrays = [np.load(archive.open(name)) for name in archive.namelist() if "npy" in name]
    assert sum(a.dtype == float and a.size >= table.nnz for a in arrays) == 2  # and 12 axes


def test_distances_are_stored_once_for_several_models(again, path):
    distances, model = cdist(TRAIN, TRAIN), dr.GeometricRegressor(3, "precomputed", SHORT)
    models = tuple(clone(model).fit(distances, y) for y in (Y, Y[::-1]))
    assert np.array_equal(again(models)[1].predict(distances), models[1].predict(distances))
    with zipfile.ZipFile(path) as archive:
        shapes = [np.load(archive.open(name)).shape for name in archive.namelist() if "npy" in name]
    assert sum(len(shape) == 2 and min(shape) >= 59 for shape in shapes) == 1


def test_objects_that_shared_a_complex_still_do(again):
    graph = nx.grid_2d_graph(2, 3)
    nx.set_edge_attributes(graph, 2.5, "weight")
    K = dr.SimplicialComplex.from_networkx(graph)
    g, flow = again([dr.RiemannianStructure(K), dr.Chain(K, 1, [np.nan, *range(6)])])
    assert flow.complex is g.complex
    assert g.complex == K
    assert g.complex.betti_numbers() == (1, 2)
    assert g.complex.edge_weights.tolist() == [2.5] * 7
    assert flow[(1, 2), (1, 1)] == -5
    assert np.isnan(flow.values[0])


def test_labels_of_variable_width_are_saved(again):
    labels = np.where(np.median(Y) < Y, "hög", "låg").astype(np.dtypes.StringDType())
    model = dr.GeometricClassifier(4, scheme=SHORT, **PURE).fit(TRAIN, labels)
    loaded = again(model)
    assert loaded.classes_.dtype == model.classes_.dtype
    assert loaded.predict(NEW).tolist() == model.predict(NEW).tolist()


def test_the_folds_are_read_from_the_file(again, monkeypatch):
    model = dr.GeometricRegressor(4, scheme=SHORT, **PURE).fit(TRAIN, Y)
    held, interval = model.held_out(), model.predict_interval(NEW)
    monkeypatch.setattr("dec_regress.estimators.data.splitter.Splitter.row_folds", None)
    loaded = again(model)
    assert np.array_equal(loaded.held_out().folds, held.folds)
    assert np.array_equal(loaded.predict_interval(NEW), interval)


def test_a_laplacian_its_decomposition_and_its_spectrum_survive(again):
    K = dr.SimplicialComplex.from_simplices([[0, 1, 2], [1, 2, 3], [2, 3, 4]])
    L = dr.HodgeLaplacian(dr.RiemannianStructure(K, {1: np.arange(1.0, 8)}), 1, boundary="relative")
    flow = dr.Chain(K, 1, [0, 0, 1, 0, 2, 0, 0])
    parts, spectrum = L.decompose(flow), L.eigenpairs(2)
    loaded, loaded_parts, loaded_spectrum = again([L, parts, spectrum])
    assert np.array_equal(loaded.toarray(), L.toarray())
    assert np.array_equal((loaded @ flow).values, (L @ flow).values)
    assert np.array_equal(loaded_parts.coexact.values, parts.coexact.values)
    assert loaded_parts.shares == parts.shares
    assert np.array_equal(loaded_spectrum.vectors, spectrum.vectors)


def test_a_partial_of_one_of_our_coverings_is_saved(again):
    covering = partial(dr.BallCovering, radius=15.0)
    model = dr.GeometricRegressor(scheme=SHORT, covering=covering, **PURE).fit(TRAIN, Y)
    loaded = again(model)
    assert np.array_equal(loaded.predict(NEW), model.predict(NEW))
    assert loaded.covering(TRAIN).radius == 15


def test_the_same_object_gives_the_same_bytes(path):
    save(TRIANGLE, path)
    first = path.read_bytes()
    save(TRIANGLE, path, overwrite=True)
    assert path.read_bytes() == first


@pytest.mark.parametrize("make", [np.random.default_rng, np.random.RandomState])
def test_a_random_state_goes_on_where_it_was(again, make):
    model = dr.GeometricRegressor(random_state=make(3))
    assert again(model).random_state.random() == model.random_state.random()


@dataclass(kw_only=True, eq=False, repr=False)
class Damped(dr.VertexEdgeScheme):
    factor: float = 0.5

    def refine(self, state):
        return super().refine(state).rescaled({1: self.factor})


class Cut(dr.Penalty):
    def factor(self, ratio):
        return 1.0 * (ratio < 2)


class Gentle(dr.SpectralFilter):
    def response(self, x):
        return 1 / (1 + x) ** 2


class OneColumn(dr.LearnedMetric):
    def learn(self, X, y, weights):
        self.column_ = np.argmax(abs(X.T @ (y - y.mean())))

    def embed(self, X):
        return X[:, [self.column_]]


class Scattered(dr.Covering):
    def __init__(self, n):
        self.n = n

    def build_sets(self):
        return np.random.default_rng().integers(self.n, size=(self.n, 3))


class Heavy(dr.RiemannianStructure):
    def __init__(self, K, weight):
        super().__init__(K)
        self.weight = weight

    def mass(self, p):
        return self.weight * sparse.eye_array(self.complex.n_simplices(p))


def test_subclasses_load_only_when_they_are_passed_in(again, path):
    smoother = dr.ChebyshevSmoother(filters=[Gentle()])
    scheme = Damped(factor=0.3, penalty=Cut(), smoother=smoother, max_passes=1)
    model = dr.GeometricRegressor(4, scheme=scheme, learned_metric=OneColumn()).fit(TRAIN, Y)
    loaded = again(model, classes=[Damped, Cut, Gentle, OneColumn])
    assert np.array_equal(loaded.predict(NEW), model.predict(NEW))
    assert (type(loaded.scheme), loaded.scheme.factor) == (Damped, 0.3)
    with pytest.raises(FileError, match=r"'Gentle', 'OneColumn'.*classes="):
        load(path, classes=[Damped, Cut])
    with pytest.raises(FileError, match="Cut is a subclass of Penalty"):
        load(path, classes=[Damped, type("Cut", (), {}), Gentle, OneColumn])


def test_a_random_covering_keeps_its_sets_and_a_structure_its_edits(again):
    g = Heavy(dr.NerveComplex(Scattered(20)), 3.0).rescaled({0: 2.0})
    loaded = again(g, classes=[Heavy, Scattered])
    assert loaded.complex == g.complex
    assert loaded.mass_diagonal(0).tolist() == [6.0] * 20


def test_code_is_refused_and_the_earlier_file_is_kept(path):
    save(TRIANGLE, path)
    loop = Scattered(3)
    loop.nerve = dr.NerveComplex(loop)
    by_function = dr.GeometricRegressor(3, lambda a, b: abs(a - b).sum(), SHORT, **PURE)
    for obj, message in [
        (by_function.fit(TRAIN[:12], Y[:12]), r"GeometricRegressor\.metric: it is code"),
        (dr.GeometricRegressor(trend=LinearRegression()), r"trend: .*LinearRegression.*RidgeTrend"),
        (dr.NeighborSearch(TRAIN), "Save the structure"),
        (loop, "refers back"),
    ]:
        with pytest.raises(FileError, match=message):
            save(obj, path, overwrite=True)
    with pytest.raises(FileError, match="already has"):
        save(TRIANGLE, path)
    assert list(path.parent.iterdir()) == [path]
    assert load(path) == TRIANGLE


def test_extra_is_json_and_is_read_without_the_classes(path):
    save(Cut(), path, extra={"names": np.array(["é", "b"]), "n": np.int64(2)})
    assert read_extra(path) == {"names": ["é", "b"], "n": 2}
    for extra in ({"score": np.nan}, {"f": len}, [1]):
        with pytest.raises(FileError, match="Cannot save extra"):
            save(TRIANGLE, path, extra=extra, overwrite=True)


def test_a_cut_or_altered_file_gives_our_error_or_the_same_object(path):
    chain = dr.Chain(TRIANGLE, 1, [1.5, 2.5, 3.5])
    save(chain, path)
    whole = path.read_bytes()
    for size in range(0, len(whole), 41):
        path.write_bytes(whole[:size])
        with pytest.raises(FileError, match="damaged or cut short"):
            load(path)
    refused = 0
    for at in range(0, len(whole), 5):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x14]) + whole[at + 1 :])
        try:
            assert load(path).to_dict() == chain.to_dict()
        except FileError:
            refused += 1
    assert refused > len(whole) / 10


@pytest.mark.parametrize(
    ("member", "old", "new", "message"),
    [
        ("format.json", b'"version":2', b'"version":3', "format 3.*Upgrade"),
        ("format.json", b'"dec-regress"', b'"other"', "not saved by dec-regress"),
        ("objects.json", b'"simplicial-complex"', b'"cubical-complex"', "cubical-complex.*Upgrade"),
        ("objects.json", b'"labels"', b'"colours"', "'colours'.*Upgrade"),
        ("objects.json", b'"root":{"entry":', b'"root":{"entry":9', "damaged"),
        ("arrays/0.npy", b"(3,), }            ", b"(3000000000000,), }", "size that it states"),
    ],
)
def test_what_this_release_does_not_know_is_named(path, member, old, new, message):
    save(TRIANGLE, path)
    rewrite(path, member, lambda content: content.replace(old, new))
    with pytest.raises(FileError, match=message):
        load(path)


def test_pickles_and_other_files_are_refused(path):
    save(TRIANGLE, path)
    np.save(pickled := io.BytesIO(), np.array([{}, {}, {}]), allow_pickle=True)
    rewrite(path, "arrays/0.npy", lambda _: pickled.getvalue())
    with pytest.raises(FileError, match="damaged"):
        load(path)
    for content in (pickle.dumps(TRIANGLE), json.dumps({"a": 1}).encode()):
        path.write_bytes(content)
        with pytest.raises(FileError, match="not saved by dec-regress"):
            load(path)
    with pytest.raises(FileError, match="no file"):
        load(path.with_name("absent"))


def test_the_size_limit_holds_for_saving_and_loading(path, monkeypatch):
    save(np.zeros(10_000), path)
    monkeypatch.setitem(limits.LIMITS, "bytes to unpack", 50_000)
    with pytest.raises(FileError, match="past the limit of 50,000"):
        load(path)
    with pytest.raises(FileError, match="past the limit"):
        save(np.zeros(10_000), path.with_name("other"))


def test_importing_io_and_reading_extra_load_no_heavy_library(path):
    save(TRIANGLE, path)
    code = (
        "import sys, dec_regress.io as io; io.read_extra(sys.argv[1]);"
        "print([name for name in ('sklearn', 'gudhi', 'matplotlib') if name in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr
