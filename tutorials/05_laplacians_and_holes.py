# %% [markdown]
"""
5. Hodge Laplacians and holes
=============================

**Can linear algebra find a hole, and tell a real one from a gap in the sample?**

Each hole is a zero eigenvalue, and its eigenvector flows around it. To tell which holes are real
we must also watch how long they last.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import dec_regress as dr
from dec_regress.plotting import plot_chain, plot_complex, plot_persistence, plot_spectrum

# %% [markdown]
# The Laplacian in every degree
# -----------------------------
#
# The derivative d goes up one degree. Its *adjoint* δ goes down. That is its transpose for the
# inner products of the masses, defined by ⟨dα, ω⟩ = ⟨α, δω⟩. Read a 1-cochain as a *flow* along the
# edges. Then δ is the net inflow at each vertex, divided by the vertex's mass. (The net outflow is
# called the *divergence*.) The *Hodge Laplacian* goes up and back, and down and back::
#
#     d = B_{p+1}ᵀ,    δ = M_{p−1}⁻¹ B_p M_p,    L_p = δd + dδ
#
#     ⟨ω, L_p ω⟩ = ‖dω‖² + ‖δω‖²
#
# There is nothing below the vertices, so L₀ = δd. With unit masses that is the graph Laplacian: on
# the diagonal the number of edges at each vertex, and off it −1 for each edge. Here it is for the
# kite of tutorial 3.

# %%
K = dr.SimplicialComplex.from_simplices(["abc", "bd", "cd"])
places = {"a": (0, 0), "b": (1, -0.7), "c": (1, 0.7), "d": (2, 0)}
g = dr.RiemannianStructure(K)
L0, L1 = dr.HodgeLaplacian(g, 0), dr.HodgeLaplacian(g, 1)
print(L0.toarray())
print("eigenvalues of L0:", L0.eigenpairs().values.round(6))
print("eigenvalues of L1:", L1.eigenpairs().values.round(6))

# %% [markdown]
# Harmonic chains
# ---------------
#
# By the second formula, L_p ω = 0 just when dω = 0 and δω = 0. Such an ω is *harmonic*. A harmonic
# function is constant on each component. A harmonic flow has no source and circles no filled
# triangle, so it can only circle a hole. Hodge's theorem says that there is one independent
# harmonic chain for each hole::
#
#     dim ker L_p = β_p,    whatever the masses
#
# The kite has one hole, and L₁ has one zero. Check its eigenvector in the picture. At b, 1 + 2
# arrive and 3 leave. Around the filled triangle, 1 + 1 − 2 = 0.

# %%
(h,) = L1.harmonic_basis()
h = h / h["a", "b"]
print("harmonic flow on ab, ac, bc, bd, cd:", h.values.round(6))

fig, axes = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
plot_spectrum(L1.eigenpairs(), ax=axes[0])
plot_chain(h, places, ax=axes[1]).set_title("the harmonic flow")

# %% [markdown]
# Real and false holes
# --------------------
#
# An annulus has one hole. A sample of it has many, because chance leaves gaps that small sets
# cannot span. To L₁ they are all alike.

# %%
X = dr.datasets.make_manifold("annulus", n_samples=300, n_features=2).X
fig, axes = plt.subplots(1, 3, figsize=(10, 3.6), layout="constrained")
for ax, k in zip(axes, [5, 9, 16], strict=True):
    nerve = dr.NerveComplex(dr.KNNCovering(X, k))
    L = dr.HodgeLaplacian(dr.WedgeGramStructure(nerve), 1)
    print(f"zero eigenvalues at k = {k}:", L.kernel_dimension)
    plot_complex(nerve, ax=ax).set_title(f"k = {k}: β₁ = {L.kernel_dimension}")

# %% [markdown]
# As k grows, sets only gain points, so the nerve only gains simplices. We can therefore follow each
# hole from the k at which it is born to the k at which it is filled. That is *persistent homology*.
# The false holes are all filled by k = 12, and most are short-lived: in the diagram, which plots
# death against birth, they lie near the diagonal. The real one is still open when we stop, and the
# one harmonic flow runs around it.

# %%
persistence = dr.Persistence.over_k(X, 16)
births, deaths = persistence.diagrams[1].T
print("loops ever born:", len(births))
print(f"last false hole filled at: {deaths[deaths < np.inf].max():.0f}")
print("loops that last from k = 6 to 16:", persistence.betti_numbers(6, until=16)[1])

fig, axes = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
plot_persistence(persistence, ax=axes[0])
plot_chain(L.harmonic_basis()[0], ax=axes[1]).set_title("the harmonic flow at k = 16")

# %% [markdown]
# Mind the top dimension. A nerve is cut off at ``max_dim``, 2 by default, so no tetrahedron fills
# its cavities, and its β₂ means nothing. For a true β_p, build up to p + 1.
#
# Exercises
# ---------
#
# 1. The eigenvalues 2, 4, 4 of L₀ came back in L₁. Why? Where does the 3 come from?
# 2. Give the kite's edge bc the mass 100. What becomes of β₁, and of the harmonic flow?
# 3. The paper's introduction has M and M⁻¹ the other way round: ``convention="chain"``. On the path
#    0 – 1 – 2, give edge 12 the mass 0.01, and put a unit of heat u on vertex 0. After a time t it
#    has spread to exp(−tL)u, which ``L.heat`` computes. Which convention makes the light edge a
#    barrier?
#
# Solutions
# ---------
#
# **1.** Since dd = 0, we have L₁d = dδd = dL₀. So d takes an eigenvector of L₀ to one of L₁, unless
# it is constant. In the same way δ brings down the eigenvalue of L₂, and a triangle has 3 sides.

# %%
print("eigenvalues of L2:", dr.HodgeLaplacian(g, 2).eigenpairs().values.round(6))

# %% [markdown]
# **2.** The hole stays: topology ignores masses. But the current, mass times flow, now returns
# almost wholly through bc, where it was two thirds before.

# %%
heavy = g.with_masses({1: [1, 1, 100, 1, 1]})
(h,) = dr.HodgeLaplacian(heavy, 1).harmonic_basis()
current = heavy.star(h)
print(f"share of the current through bc: {current['c', 'b'] / current['b', 'd']:.3f}")

# %% [markdown]
# **3.** Only the default, ``"cochain"``. In the other a light edge is a short cut, and vertex 2 is
# as warm as vertex 1. The paper's method needs barriers, so we depart from its formula.

# %%
path = dr.SimplicialComplex.from_simplices([[0, 1], [1, 2]])
light = dr.RiemannianStructure(path, {1: [1, 0.01]})
for convention in ("cochain", "chain"):
    warmth = dr.HodgeLaplacian(light, 0, convention).heat(np.array([1.0, 0, 0]), t=1)
    print(f"heat, {convention} convention:", warmth.round(2))

plt.show()
# sphinx_gallery_thumbnail_number = 3
