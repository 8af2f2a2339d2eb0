# %% [markdown]
"""
8. The refinement loop
======================

**Can the geometry learn from the response, without learning its noise?**

It can, but the usual score is then fooled. We build the loop by hand, watch a barrier form, see
plain GCV fail, and mend it.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import dec_regress as dr
from dec_regress.plotting import (
    animate_passes,
    plot_barriers,
    plot_convergence,
    plot_masses,
    plot_passes,
)

# %% [markdown]
# Five vertices
# -------------
#
# A *pass* smooths y, and then lightens each edge by how far the fit jumps across it. The *penalty*
# Γ falls from 1 towards 0, and σ is the jump that halves an edge's mass::
#
#     ŷ = (I + ηL)⁻¹ y
#     M_1[ij] = first mass · Γ(|ŷ_j − ŷ_i| / σ),    Γ(r) = 1 / (1 + r²)
#
# The paper's example is a path with y = (0, 0, 1/2, 1, 1), η = 1/2 and σ = 0.3. By symmetry the
# middle stays at 1/2. The first two rows of (I + L/2)ŷ = y then read 3ŷ_a = ŷ_b and
# 4ŷ_b − ŷ_a = 1/2, so that ŷ = (1, 3, 11, 19, 21)/22. The inner edges jump by 8/22 and keep 0.405
# of their mass. The outer ones jump by 2/22 and keep 0.916.

# %%
path = dr.SimplicialComplex.from_simplices(["ab", "bc", "cd", "de"])
y = dr.Chain(path, 0, [0, 0, 0.5, 1, 1])
g = first = dr.RiemannianStructure(path)

fig, (top, bottom) = plt.subplots(
    2, 1, figsize=(6, 4.4), height_ratios=[3, 1], layout="constrained"
)
top.plot(list("abcde"), y.values, "ko", fillstyle="none", markersize=10, label="y")
for step, style in enumerate([":", "--", "-"]):
    fit = dr.HodgeLaplacian(g, 0).solve_shifted(0.5, y)
    g = first.rescaled({1: 1 / (1 + (fit.coboundary().values / 0.3) ** 2)})
    print(f"pass {step}: 22ŷ = {(22 * fit.values).round(2)}, masses {g.mass_diagonal(1).round(3)}")
    top.plot(fit.values, style, marker=".", label=f"pass {step}")
top.legend(frameon=False)
plot_masses(g, [[i, 0] for i in range(5)], ax=bottom)

# %% [markdown]
# Lighter edges allow a larger jump, and a larger jump makes them lighter. Each pass rescales the
# *first* masses, so an edge that was cut by mistake can recover.
#
# A barrier forms
# ---------------
#
# ``VertexEdgeScheme`` is this loop. It chooses the filter and η in each pass, and takes σ from the
# spread of the first jumps. Here is a noisy step on a square. Pass by pass, the edges across the
# step lose mass, and the fit on each side grows flat. The error falls by more than half.

# %%
data = dr.datasets.make_manifold("square", "step", n_samples=300)
nerve = dr.NerveComplex(dr.KNNCovering(data.X, k=7))
g = dr.WedgeGramStructure(nerve, dr.BalancedMeasure()).with_masses({0: 1.0})
y = dr.Chain(nerve, 0, data.y)


def error(estimate, truth=data.truth):
    return np.mean((estimate.values - truth) ** 2)


result = dr.VertexEdgeScheme().run(g, y, keep_states=True)
print(f"error on the fixed geometry: {error(result.states[0].estimate):.4f}")
print(f"error after refinement: {error(result.estimate):.4f}")
plot_passes(result, data.latent)

# %% [markdown]
# The loop tries two values of σ, each in a branch of its own. The estimate is an average over all
# passes, weighted by their scores.

# %%
fig, axes = plt.subplots(1, 3, figsize=(11, 3.3), layout="constrained")
plot_barriers(result, data.latent, ax=axes[0])
plot_convergence(result, ax=axes[1])
plot_convergence(result, quantity="degrees_of_freedom", ax=axes[2])

# %% [markdown]
# Why plain GCV fails
# -------------------
#
# Degrees of freedom measure how far a fit follows its data. For a fixed smoother S that is tr S.
# But now S depends on y. Write ∂ŷ_i/∂y_i for the change in ŷ_i per small change in y_i (this ∂ is
# not the boundary)::
#
#     df = Σ_i ∂ŷ_i/∂y_i = tr S + Σ_i ((∂S/∂y_i) y)_i
#
# The paper's GCV counts only the first term. The loop can then put barriers around chance bumps for
# free, and the score improves while the fit gets worse. That is *overfitting*.
#
# We count both. Nudge y by εz, for a small ε and a vector z of random signs. Run the *whole loop*
# on this *perturbed copy*, and see how far the fit moved along z::
#
#     df ≈ zᵀ(ŷ(y + εz) − ŷ(y)) / ε
#
# The test is pure noise, of variance 0.09, where the right fit is flat. No prediction can have an
# error much below that variance, yet plain GCV soon claims under a tenth of it, while its true
# error climbs. With perturbed copies the score stays put, and the fit stays flat.

# %%
noise = y.with_values(data.y - data.truth)
exact = {"smoother": dr.EigenSmoother(), "average": False, "patience": None, "max_passes": 4}

fig, axes = plt.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
for selection, style in [(dr.PlainGCV(), "s--"), (dr.PerturbedGCV(), "o-")]:
    run = dr.VertexEdgeScheme(selection=selection, **exact).run(g, noise, keep_states=True)
    scores, errors = [p.score for p in run.history], [error(s.estimate, 0) for s in run.states]
    name = type(selection).__name__
    print(f"{name} on noise: score {scores[-1]:.3f}, true error {errors[-1]:.4f}")
    axes[0].plot(scores, style, label=name)
    axes[1].plot(errors, style)
axes[0].set(title="what the score claims", xlabel="pass", xticks=range(5))
axes[1].set(title="the true error of the fit", xlabel="pass", xticks=range(5))
axes[0].legend(frameon=False)

# %% [markdown]
# One caution: if the noise has *outliers*, rare values that are far off, the loop can still put a
# barrier around each. ``GeometricRegressor`` watches for that by predicting rows that it has *held
# out* of the fit. A bare ``run`` does not.
#
# The density
# -----------
#
# The paper's loop also lets a density ρ, a positive weight on each vertex, spread like heat, and
# weighs the masses by it. From the paper's uniform start it never moves, since L sends constants to
# 0, so by default we leave it out. Started from the distances to neighbours, it does move: one step
# all but evens it out.

# %%
print("spread of a uniform density:", dr.DensityFlow(start="uniform").evolve(g).std())
dense = dr.VertexEdgeScheme(density=dr.DensityFlow()).run(g, y, keep_states=True)
before, after = (dense.states[step].density.std() for step in (0, 1))
print(f"spread from distances: {before:.3f}, then {after:.3f}")
animation = animate_passes(dense, data.latent)
player = animation.to_jshtml()  # in a notebook, show it with IPython.display.HTML(player)

# %% [markdown]
# Exercises
# ---------
#
# 1. Check the perturbed count on the fixed smoother S = (I + 2L)⁻¹, whose trace you can compute.
#    Why does it work?
# 2. ``PublishedScheme`` follows the paper. It keeps at most 200 eigenpairs, which limits the harm
#    of plain GCV. Compare it with the default, on the step and on the noise.
#
# Solutions
# ---------
#
# **1.** For a fixed S the count is zᵀSz. Signs are independent, so the terms off the diagonal
# average to 0, and those on it are S_ii.

# %%
L = dr.HodgeLaplacian(g, 0)
z = np.random.default_rng(0).choice([-1.0, 1.0], size=(len(y), 12))
print(f"trace: {np.sum(1 / (1 + 2 * L.eigenpairs().values)):.1f}")
print(f"count from 12 copies: {np.sum(z * L.solve_shifted(2, z)) / 12:.1f}")

# %% [markdown]
# **2.** Its error is larger on both, and on the noise over ten times as large.

# %%
for scheme in (dr.VertexEdgeScheme(), dr.PublishedScheme()):
    on_step, on_noise = error(scheme.run(g, y).estimate), error(scheme.run(g, noise).estimate, 0)
    print(f"{type(scheme).__name__}: step {on_step:.4f}, noise {on_noise:.4f}")

plt.show()
# sphinx_gallery_thumbnail_number = 2
