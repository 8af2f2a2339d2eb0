# %% [markdown]
"""
2. From points to a nerve
=========================

**How does a table of points get a shape?**

Calculus needs a domain, and a table has only rows. We cover the rows with overlapping sets, and
keep a record of which sets overlap. That record, the *nerve*, is the domain of all that follows.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import dec_regress as dr
from dec_regress.plotting import plot_complex, plot_covering

# %% [markdown]
# Three sets, twice
# -----------------
#
# A *covering* is a family of sets U₀, U₁, … of points. Its nerve has a vertex for each set, an edge
# for each two that meet, a triangle for each three that share a point, and so on. These are the
# *simplices* of dimension p = 0, 1, 2, …, and a p-simplex has p + 1 vertices::
#
#     [a_0, …, a_p] is a p-simplex   ⇔   U_{a_0} ∩ … ∩ U_{a_p} is not empty
#
# Leave a vertex out of a simplex, and what remains is one of its *faces*. A collection of simplices
# that holds all their faces, as a nerve does, is a *simplicial complex*. Its vertices and edges
# alone form a *graph*.
#
# Take the sets {0, 1}, {1, 2} and {0, 2}. Each two meet, but no point is in all three. Their nerve
# is a hollow triangle. Put a fourth point into all of them, and the triangle fills.

# %%
ring = dr.Covering.from_sets([{0, 1}, {1, 2}, {0, 2}])
disc = dr.Covering.from_sets([{0, 1, 3}, {1, 2, 3}, {0, 2, 3}])
hollow, filled = dr.NerveComplex(ring), dr.NerveComplex(disc)
print("ring:", hollow)
print("disc:", filled)

points = np.array([[0, 0], [2, 0], [1, 1.7], [1, 0.6]])
centres = [[1, 0], [1.5, 0.85], [0.5, 0.85]]  # each set is drawn between its two corners
fig, axes = plt.subplots(2, 2, figsize=(7.5, 5), layout="constrained")
for (left, right), nerve in zip(axes, [hollow, filled], strict=True):
    plot_covering(nerve.covering, points[: nerve.covering.n_points], ax=left)
    plot_complex(nerve, centres, ax=right)
axes[0, 0].set_title("covering")
axes[0, 1].set_title("nerve")

# %% [markdown]
# Why it is not the clique complex
# --------------------------------
#
# The usual way to get triangles from a graph is to fill every three vertices that are joined in
# pairs. That is the *clique complex*. Our two nerves have the same graph, so the clique complex
# cannot tell them apart. It fills the ring's hole.
#
# *Betti numbers* count holes: β₀ the separate pieces or *components*, β₁ the loops that nothing
# fills, and β₂ the cavities, like the inside of a balloon. Tutorial 3 gets them from the ranks of
# matrices.

# %%
cliques = dr.SimplicialComplex.from_networkx(hollow.to_networkx(), max_dim=2)
print("loops in the nerve of the ring:", hollow.betti_number(1))
print("loops in its clique complex:", cliques.betti_number(1))

# %% [markdown]
# The *nerve theorem* says when the nerve has it right: if the sets are regions such as discs, and
# each of them and of their intersections is one piece with no hole of its own, then the nerve has
# the same holes as their union. Finite samples only imitate such regions, and tutorial 5 shows what
# goes wrong.
#
# There is a second reason to want the nerve. Each of its simplices *is* a set of points, the
# intersection, and that can be measured. Tutorial 4 makes a geometry out of those measures.
#
# Nearest neighbours
# ------------------
#
# A table comes with no sets, so we give each row one: U_i is point i and its k nearest others.
# On the corners of a square with k = 2, each set lacks only the opposite corner.
#
# Count the simplices before you run the cell. Two sets lack two corners between them, so they
# share the other two. Three sets share one corner, and all four share none.

# %%
square = dr.KNNCovering([[0, 0], [1, 0], [1, 1], [0, 1]], k=2)
nerve = dr.NerveComplex(square, max_dim=3)
print("sets:", [members.tolist() for members in square])
print("square:", nerve)
print("Betti numbers of the square:", nerve.betti_numbers())

# %% [markdown]
# This is the surface of a tetrahedron, with one cavity. (The paper of Gajer and Ravel, whose method
# this is, lists four edges for this example. Its own definition gives six.) Opposite corners are
# joined although neither is a neighbour of the other: **an edge of the nerve means a shared
# neighbour**, so the nerve reaches two steps where the neighbour graph reaches one.
#
# A cloud of points
# -----------------
#
# On 150 points of an annulus, which is a flat ring, too small a k leaves the nerve in pieces. A
# larger one finds the ring, at the price of many more simplices.

# %%
X = dr.datasets.make_manifold("annulus", n_samples=150, n_features=2).X
fig, axes = plt.subplots(1, 3, figsize=(10, 3.4), layout="constrained")
plot_covering(dr.KNNCovering(X, k=10), sets=[0, 1, 2, 3], ax=axes[0])
axes[0].set_title("four of the sets, k = 10")
for ax, k in zip(axes[1:], [2, 10], strict=True):
    nerve = dr.NerveComplex(dr.KNNCovering(X, k))
    print(f"k = {k}: {nerve.betti_number(0)} components, {nerve.n_simplices(2)} triangles")
    plot_complex(nerve, ax=ax).set_title(f"nerve, k = {k}")

# %% [markdown]
# Only the order of the distances went in. So the same code runs on 50 columns or on 50,000, and
# with any way to measure distance, or *metric*. A nerve builds each dimension when it is first
# asked for, so a regression on its vertices never pays for the triangles.
#
# Exercises
# ---------
#
# 1. Five intervals on a line are {0, 1}, {1, 2}, …, {4, 5}. What is their nerve? Add one set, so
#    that it gets a loop.
# 2. Every triangle of a nerve is a clique of its graph. At k = 10 above, are all cliques
#    triangles of the nerve?
# 3. If one point lies in c sets, how many triangles does it make? Compare the largest c, and the
#    triangles, for 300 random points in 2 and in 100 dimensions.
#
# Solutions
# ---------
#
# **1.** A path. The set {5, 0} meets both of its ends, and no three sets share a point.

# %%
intervals = [{i, i + 1} for i in range(5)]
closed = dr.NerveComplex(dr.Covering.from_sets([*intervals, {5, 0}]))
print("Betti numbers of the closed path:", closed.betti_numbers())

# %% [markdown]
# **2.** No. About one clique in 14 has no point in common, and would be filled by mistake.

# %%
cliques = dr.SimplicialComplex.from_networkx(nerve.to_networkx(), max_dim=2)
print(f"cliques that are triangles: {nerve.n_simplices(2) / cliques.n_simplices(2):.0%}")

# %% [markdown]
# **3.** Any three of its sets make one, so there are c(c − 1)(c − 2)/6. In many dimensions a few
# *hubs* are neighbours of a large part of the table, and the triangles multiply more than tenfold.

# %%
rng = np.random.default_rng(0)
for dimensions in (2, 100):
    covering = dr.KNNCovering(rng.normal(size=(300, dimensions)), k=10)
    triangles = dr.NerveComplex(covering).n_simplices(2)
    print(f"{dimensions} dimensions: c up to {covering.multiplicity.max()}, {triangles} triangles")

plt.show()
