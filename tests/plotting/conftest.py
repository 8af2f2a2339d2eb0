import matplotlib
import matplotlib.pyplot as plt
import pytest

import dec_regress as dr

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def _never_shown(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: pytest.fail("A figure was shown."))
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def step():
    return dr.datasets.make_manifold("square", "step", n_samples=300, noise=0.15)


@pytest.fixture(scope="session")
def g(step):
    nerve = dr.NerveComplex(dr.KNNCovering(step.X, k=7))
    return dr.WedgeGramStructure(nerve, dr.BalancedMeasure()).with_masses({0: 1.0})


@pytest.fixture(scope="session")
def result(step, g):
    return dr.VertexEdgeScheme().run(g, dr.Chain(g.complex, 0, step.y), keep_states=True)


@pytest.fixture(scope="session")
def pure():
    return {"k": 7, "trend": None, "learned_metric": None}


@pytest.fixture(scope="session")
def model(step, pure):
    return dr.GeometricRegressor(**pure).fit(step.X, step.y)
