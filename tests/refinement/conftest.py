import numpy as np
import pytest

import dec_regress as dr
from dec_regress.datasets import make_manifold


@pytest.fixture(scope="session")
def on_nerve():
    """Return a function that gives the structure and the chain for a table and a response."""

    def build(X, y, k=6, metric="euclidean"):
        nerve = dr.NerveComplex(dr.KNNCovering(X, k, metric))
        g = dr.WedgeGramStructure(nerve, dr.BalancedMeasure()).with_masses({0: 1.0})
        return g, dr.Chain(nerve, 0, y)

    return build


@pytest.fixture(scope="session")
def step():
    return make_manifold("square", "step", n_samples=150, n_features=3, noise=0.2)


@pytest.fixture(scope="session")
def problem(step, on_nerve):
    return on_nerve(step.X, step.y)


@pytest.fixture(scope="session")
def error():
    """Return a function that gives the root mean square error of a result."""
    return lambda result, truth: np.sqrt(np.mean((result.estimate.values - truth) ** 2))


@pytest.fixture(scope="session")
def quick():
    """Options that make a run cheap."""
    return {"scales": (1.0,), "selection": dr.PerturbedGCV(copies=2)}
