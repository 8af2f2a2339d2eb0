# %% [markdown]
"""
11. Your own covering, structure, penalty and scheme
====================================================

**How much must I write to try an idea?**

One method. Each base class does the shared work, and asks a subclass only for what is new. We
replace four parts in turn, to study a signal that goes round a clock.
"""

# %%
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
from sklearn.model_selection import GridSearchCV

import dec_regress as dr
from dec_regress.plotting import plot_masses

# %% [markdown]
# A covering: ``build_sets``
# --------------------------
#
# Times of day lie on a circle, so let set i be the times within some reach of i, past midnight if
# need be. With 8 times and a reach of 1, set 0 is {7, 0, 1}. It meets the sets 1 and 2 steps away,
# so there are 16 edges. Each time lies in three sets, which makes 8 triangles. They form a band,
# with one loop.


# %%
class Clock(dr.Covering):
    def __init__(self, n, reach):
        self.n, self.reach = n, reach

    def build_sets(self):
        return [np.arange(i - self.reach, i + self.reach + 1) % self.n for i in range(self.n)]


small = dr.NerveComplex(Clock(8, reach=1))
print("clock:", small)
print("Betti numbers:", small.betti_numbers())

# %% [markdown]
# A structure: ``build_mass``
# ---------------------------
#
# Weigh an edge by the Jaccard index of its sets, and all else by 1::
#
#     M_1[ab] = |U_a ∩ U_b| / |U_a ∪ U_b|
#
# Sets one step apart share 2 of their 4 points, and those two steps apart 1 of 5. Return a vector
# for a diagonal mass, or else a sparse matrix. Laplacians, filters and updates come with the class.


# %%
class Jaccard(dr.RiemannianStructure):
    def build_mass(self, p):
        K = self.complex
        if p != 1:
            return np.ones(K.n_simplices(p))
        shared = K.overlaps(1)
        return shared / (K.overlaps(0)[K.simplices(1)].sum(axis=1) - shared)


print("Jaccard masses:", np.unique(Jaccard(small).mass_diagonal(1)))
plot_masses(Jaccard(small))

# %% [markdown]
# A penalty: ``factor``
# ---------------------
#
# The default Γ only tends to zero. This one, known as Tukey's biweight, gets there at r = c::
#
#     Γ(r) = (1 − (r/c)²)²  for r < c,  and 0 beyond
#
# A scheme keeps masses above a small floor, so zero is safe.


# %%
class Tukey(dr.Penalty):
    def factor(self, ratio):
        return np.maximum(1 - (ratio / 6) ** 2, 0) ** 2


print("Tukey at 0, 3 and 6:", Tukey().factor(np.array([0, 3, 6])))

# %% [markdown]
# A scheme: ``refine``
# --------------------
#
# A scheme maps the state after one pass to the structure for the next. Ours needs no σ: it cuts a
# fixed share of the edges, those with the largest jumps. So it needs only one of the ``scales`` of
# σ that a scheme tries. Declared as a dataclass, its fields become parameters that scikit-learn can
# tune.
#
# There are two rules. Rescale ``state.initial``, so that factors do not pile up. And use nothing
# but the state, because the perturbed copies of tutorial 8 go through this same method. That is
# how a new scheme gets an honest score without asking for one.


# %%
@dataclass(kw_only=True, eq=False, repr=False)
class CutLargest(dr.RefinementScheme):
    share: float = 0.05
    scales: tuple = (1.0,)

    def refine(self, state):
        jumps = state.estimate.coboundary().values
        sizes = np.linalg.norm(jumps.reshape(len(jumps), -1), axis=1)  # y may have several columns
        is_large = sizes > np.quantile(sizes, 1 - self.share)
        return state.initial.rescaled({1: np.where(is_large, 0.01, 1.0)})


# %% [markdown]
# All together
# ------------
#
# A machine runs from 22:00 to 6:00, and we read a noisy meter every five minutes. Both of our
# refinements have under half the error of the fixed geometry.

# %%
hours = np.arange(288) / 12
truth = 1.0 * ((hours >= 22) | (hours < 6))
nerve = dr.NerveComplex(Clock(288, reach=3))
y = dr.Chain(nerve, 0, np.random.default_rng(0).normal(truth, 0.25))
schemes = {
    "fixed": dr.VertexEdgeScheme(max_passes=0),
    "Tukey": dr.VertexEdgeScheme(penalty=Tukey()),
    "cut largest": CutLargest(share=0.025),
}

fig, axes = plt.subplots(3, 1, figsize=(8, 5), sharex=True, layout="constrained")
for ax, (name, scheme) in zip(axes, schemes.items(), strict=True):
    fit = scheme.run(Jaccard(nerve), y).estimate.values
    print(f"error, {name}: {np.mean((fit - truth) ** 2):.4f}")
    ax.plot(hours, y.values, ".", color="silver")
    ax.plot(hours, fit)
    ax.set(ylabel=name, xticks=range(0, 25, 6))
axes[-1].set_xlabel("hour")

# %% [markdown]
# ``check_scheme`` tries a new scheme on what tends to break one: pure noise, other units, missing
# values, tiny tables. A scheme that passes works inside ``GeometricRegressor``, and in a *grid
# search*, which tries each value of a parameter and keeps the one that best predicts held-out rows.

# %%
print("checks passed:", dr.check_scheme(CutLargest()))

data = dr.datasets.make_manifold("square", "step", n_samples=200)
model = dr.GeometricRegressor(k=7, scheme=CutLargest(), trend=None, learned_metric=None)
search = GridSearchCV(model, {"scheme__share": [0, 0.05]}, cv=3).fit(data.X, data.y)
print("best share:", search.best_params_["scheme__share"])

# %% [markdown]
# Exercises
# ---------
#
# 1. A ``SpectralFilter`` needs only ``response``. Write *twicing*: smooth, smooth the residuals,
#    and add the two. Check it against doing just that.
# 2. Write a scheme that cuts every jump above 0.3. Which check does it fail, and why?
#
# Solutions
# ---------
#
# **1.** With f = 1/(1 + x), the sum is f + f(1 − f). To let a scheme choose it, pass
# ``smoother=ChebyshevSmoother(filters=[Twicing()])``.


# %%
class Twicing(dr.SpectralFilter):
    def response(self, x):
        return 1 - (x / (1 + x)) ** 2


L = dr.HodgeLaplacian(Jaccard(nerve), 0)
once = L.solve_shifted(2, y)
print("twicing agrees:", np.allclose(Twicing().apply(L, y, 2), once + L.solve_shifted(2, y - once)))

# %% [markdown]
# **2.** The number 0.3 has the units of y, so the fit changes with them. Measure jumps against
# ``state.sigma(jumps)``, or against their own quantiles as above.


# %%
class CutAbove(dr.RefinementScheme):
    def refine(self, state):
        jumps = state.estimate.coboundary().values
        sizes = np.linalg.norm(jumps.reshape(len(jumps), -1), axis=1)
        return state.initial.rescaled({1: np.where(sizes > 0.3, 0.01, 1.0)})


try:
    dr.check_scheme(CutAbove())
except AssertionError as failure:
    print("failure:", failure)

plt.show()
