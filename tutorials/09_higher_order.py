# %% [markdown]
"""
9. Adaptive denoising in higher degrees
=======================================

**What is a barrier, for a flow?**

A function is smooth but for a few jumps. A flow is smooth but for a few sources and vortices. The
loop of tutorial 8 finds those too, with no change but the degree.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.sparse.linalg import spsolve

import dec_regress as dr
from dec_regress.plotting import plot_chain, plot_masses

# %% [markdown]
# Two edges
# ---------
#
# Smoothing a p-chain ω keeps ⟨ω, L_p ω⟩ small, and that has two terms. With diagonal masses::
#
#     ⟨ω, L_p ω⟩ = Σ M_{p+1} (dω)²  +  Σ (B_p M_p ω)² / M_{p−1}
#
# For a flow these are the curl on each triangle, and the net inflow at each vertex. A *vortex* is a
# triangle with a large curl: to let it survive smoothing, make the triangle *light*. A *source* or
# a *sink* is a vertex with a large net flow: to let it survive, make the vertex *heavy*, like a
# lake that can give much water with little change of level.
#
# On the path a – b – c, a flow of 1 leaves b in both directions. It is an eigenvector of L₁, with
# the eigenvalue 1/m_a + 2/m_b. At η = 1 and unit masses, it shrinks to 1/(1 + 3). Give b the mass
# 10 and it keeps 1/2.2. Make the two sinks heavy too, and it keeps 1/1.3.

# %%
path = dr.SimplicialComplex.from_simplices(["ab", "bc"])
spring = dr.Chain.from_dict(path, {("b", "a"): 1, ("b", "c"): 1})
for masses in ([1, 1, 1], [1, 10, 1], [10, 10, 10]):
    L = dr.HodgeLaplacian(dr.RiemannianStructure(path, {0: masses}), 1)
    print(f"flow kept with masses {masses}: {L.solve_shifted(1, spring)['b', 'c']:.3f}")

# %% [markdown]
# ``HigherOrderScheme`` does both wherever the current estimate has a large dω or δω, with the
# penalty Γ of tutorial 8::
#
#     M_{p+1} ← M_{p+1} · Γ(|dω|/σ),    M_{p−1} ← M_{p−1} / Γ(|δω|/σ′)
#
# A flow with four singular points
# --------------------------------
#
# On a triangular grid, we make the flow with one source, one sink and two vortices. These are its
# *singular points*. If δω = s and dω = v, then L₁ω = ds + δv. The grid has no holes, so that has
# one solution.

# %%
xy = np.array([(x, y) for y in range(20) for x in range(20)])
squares = np.flatnonzero((xy < 19).all(axis=1))[:, None]  # each by its lower left corner
K = dr.SimplicialComplex.from_mesh(np.vstack([np.add(squares, [0, i, 21]) for i in (1, 20)]))
g = dr.RiemannianStructure(K)

sources = dr.Chain.from_dict(K, {105: -1, 294: 1})
vortices = dr.Chain.from_dict(K, {(285, 286, 306): 1, (113, 114, 134): -1})
drive = sources.coboundary() + g.codifferential(vortices)
truth = drive.with_values(spsolve(dr.HodgeLaplacian(g, 1).tosparse(), drive.values))

rng = np.random.default_rng(0)


def compare(name, truth, noise):
    """Add noise, smooth with and without refinement, and print errors as shares of the noise."""
    noisy = truth.with_values(rng.normal(truth.values, noise))
    fixed = dr.HigherOrderScheme(max_passes=0).run(g, noisy)
    refined = dr.HigherOrderScheme().run(g, noisy)
    before, after = (np.mean((r.estimate - truth).values ** 2) / noise**2 for r in (fixed, refined))
    print(f"{name}: fixed {before:.3f}, refined {after:.3f}")
    return noisy, fixed, refined


noisy, fixed, refined = compare("flow", truth, noise=0.04)
panels = {"observed": noisy, "fixed": fixed.estimate, "refined": refined.estimate, "truth": truth}
fig, axes = plt.subplots(2, 2, figsize=(8, 8), layout="constrained")
for ax, (name, flow) in zip(axes.flat, panels.items(), strict=True):
    plot_chain(flow, xy, limits=(0, 0.2), colorbar=False, ax=ax).set_title(name)

# %% [markdown]
# On the fixed geometry a smoother must choose between blunting the four points and keeping noise.
# The refined one exempts them, and smooths all else hard. Its error is under a tenth as large. This
# is the scheme's best case, since the truth is exactly four numbers. The masses show where they
# are. Tutorial 14 takes a less tidy flow, with gaps.

# %%
learned = refined.structure
heavy = np.argsort(learned.mass_diagonal(0))[-2:]
light = np.argsort(learned.mass_diagonal(2))[:2]
print("heaviest vertices:", np.sort(heavy).tolist())
print("lightest triangles:", K.simplices(2)[np.sort(light)].tolist())

fig, axes = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
plot_masses(learned, xy, degree=0, ax=axes[0]).set_title("M₀: the source and the sink")
plot_masses(learned, xy, degree=2, ax=axes[1]).set_title("M₂: the vortices")

# %% [markdown]
# A 2-chain
# ---------
#
# On a surface there is nothing above the triangles, so only the term with δ is left. Across an edge
# it is the difference between the two triangles, once both are turned anticlockwise. So a barrier
# is now a line of *heavy* edges. We hide a disc in noise, and refinement about halves the error.

# %%
corners = xy[K.simplices(2)]
anticlockwise = np.sign(np.linalg.det(corners[:, 1:] - corners[:, :1]))
disc = dr.Chain(K, 2, anticlockwise * (np.linalg.norm(corners.mean(axis=1) - 9.5, axis=1) < 6))
noisy, fixed, refined = compare("disc", disc, noise=0.3)

fig, axes = plt.subplots(1, 4, figsize=(11, 3.1), layout="constrained")
panels = {"observed": noisy, "fixed": fixed.estimate, "refined": refined.estimate}
for ax, (name, chain) in zip(axes, panels.items(), strict=False):
    plot_chain(chain, xy, limits=(-1.5, 1.5), colorbar=False, ax=ax).set_title(name)
plot_masses(refined.structure, xy, colorbar=False, ax=axes[3]).set_title("M₁")

# %% [markdown]
# Exercises
# ---------
#
# 1. Try a flow with no singular points, such as an eigenvector of L₁ with a small eigenvalue.
# 2. L₁ has two parts, and ``up=`` and ``down=`` give each its own strength. If you know that a flow
#    is a gradient, what is the best you can do with no other assumption? What share of the noise
#    is left?
#
# Solutions
# ---------
#
# **1.** The fixed geometry already removes over nine tenths of the noise. Refinement adds little.

# %%
L = dr.HodgeLaplacian(g, 1)
compare("smooth flow", truth.with_values(L.eigenpairs(4).vectors[:, 3]), noise=0.04)

# %% [markdown]
# **2.** Forbid the curl, and leave the divergence free. That is the projection on the exact part,
# which keeps one dimension of noise for each vertex but one.

# %%
noise = truth.with_values(rng.normal(size=len(truth)))
left = dr.HeatFilter().apply(L, noise, up=2000, down=0)
print("it is the exact part:", np.allclose(left, L.decompose(noise).exact))
share = (g.norm(left) / g.norm(noise)) ** 2
print(f"share of noise left: {share:.2f}, and 399/edges is {399 / len(noise):.2f}")

plt.show()
