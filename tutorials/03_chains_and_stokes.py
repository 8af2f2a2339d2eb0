# %% [markdown]
"""
3. Chains, boundaries and Stokes' theorem
=========================================

**What is a derivative, where there are no coordinates and no limits?**

It is the transpose of a table of signs. That one table gives the gradient, the curl and the
fundamental theorem of calculus, all exactly, and before anything has a length.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.spatial import Delaunay

import dec_regress as dr
from dec_regress.plotting import plot_chain, plot_complex

# %% [markdown]
# Chains
# ------
#
# Our example is a kite: the filled triangle abc, and the hollow one bcd.
#
# A simplex is *oriented* by the order of its vertices, and swapping two of them changes its sign. A
# *p-chain* is a linear combination of oriented p-simplices: a vector with one entry for each. We
# call p its *degree*. The walk a → b → d → c is a 1-chain. It runs against the edge [c, d], which
# therefore gets the coefficient −1.

# %%
K = dr.SimplicialComplex.from_simplices(["abc", "bd", "cd"])
places = {"a": (0, 0), "b": (1, -0.7), "c": (1, 0.7), "d": (2, 0)}
walk = dr.Chain.from_dict(K, {("a", "b"): 1, ("b", "d"): 1, ("d", "c"): 1})
print("walk on cd and on dc:", walk["c", "d"], walk["d", "c"])

fig, axes = plt.subplots(1, 2, figsize=(7.5, 2.9), layout="constrained")
plot_complex(K, places, ax=axes[0]).set_title("the kite")
plot_chain(walk, places, ax=axes[1]).set_title("a walk")

# %% [markdown]
# The boundary
# ------------
#
# The boundary of a simplex is the sum of its faces, with alternating signs::
#
#     ∂[a, b]    = [b] − [a]
#     ∂[a, b, c] = [b, c] − [a, c] + [a, b]
#
# As a matrix, ∂ is B_p, with a column for each p-simplex and a row for each face. Here the edges
# come in the order ab, ac, bc, bd, cd. Check a column of each matrix against the formulas.

# %%
B1, B2 = K.boundary(1).toarray(), K.boundary(2).toarray()
print(B1)
print("the column of abc:", B2.ravel())
print("boundary of the walk:", walk.boundary().values)
print("B1 B2:", (B1 @ B2).ravel())

# %% [markdown]
# The boundary of the walk is its end minus its start, c − a, because the stops cancel. The rim of a
# triangle is a walk that ends where it starts, so **a boundary has no boundary**: ∂∂ = 0.
#
# The converse fails. The walk b → d → c → b has no boundary, and yet it bounds nothing. Such a
# chain is what we mean by a *hole*.
#
# The derivative
# --------------
#
# A *p-cochain* ω is something that can be added up along a p-chain c: a height at points, work
# along paths, flux through surfaces. It too is a number on each oriented simplex, so ``Chain``
# holds both. Adding ω up along c is called *integrating* it, and is just a dot product. The
# derivative d, or *coboundary*, is the transpose of ∂. It turns heights into climbs along edges,
# the *gradient*, and values on edges into their sum around each triangle, the *curl*::
#
#     ∫_c ω = Σ_σ c(σ) ω(σ)                     omega.pair(c)
#     (df)[a, b]    = f(b) − f(a)               the gradient
#     (dω)[a, b, c] = ω[a,b] + ω[b,c] + ω[c,a]  the curl
#
# *Stokes' theorem* says that adding up a derivative over a region needs only the region's boundary:
# all the climbs of a walk add up to its last height minus its first. Here that is the definition of
# a transpose, (Bᵀω)·c = ω·(Bc)::
#
#     ∫_c dω = ∫_∂c ω
#
# Take the heights 0, 1, 4 and 9. Along the walk we climb 1, climb 8 and descend 5.

# %%
f = dr.Chain(K, 0, [0, 1, 4, 9])
df = f.coboundary()
print("df along the walk:", df.pair(walk))
print("f at its ends:", f.pair(walk.boundary()))
print("curl of df:", df.coboundary().values)

fig, axes = plt.subplots(1, 2, figsize=(7.5, 2.9), layout="constrained")
plot_chain(f, places, ax=axes[0]).set_title("heights f")
plot_chain(df, places, ax=axes[1]).set_title("df points uphill")

# %% [markdown]
# The last line is ∂∂ = 0 transposed. It says dd = 0: a gradient has no curl.
#
# Green's theorem measures an area
# --------------------------------
#
# The same holds one degree up, on any *mesh* of triangles in the plane. Give the edge from P to Q
# the area of the triangle that it makes with the origin. In calculus this ω is written (x dy − y
# dx)/2. It is half a determinant, and is negative if the edge runs clockwise::
#
#     ω[P, Q] = (x_P y_Q − x_Q y_P) / 2
#
# Around a triangle of the mesh, the parts of those three areas that lie outside it cancel. So dω
# should be the signed area of each triangle, and a walk around a region should measure the region
# without entering it. We add up the anticlockwise triangles near the centre of a random mesh. In
# the boundary, each inner edge is crossed once each way, and only the rim is left.

# %%
xy = np.random.default_rng(0).uniform(-1, 1, (120, 2))
mesh = dr.SimplicialComplex.from_mesh(Delaunay(xy).simplices)
x, y = xy.T
omega = dr.Chain.from_function(mesh, 1, lambda P, Q: (x[P] * y[Q] - x[Q] * y[P]) / 2)

corners = xy[mesh.simplices(2)]
areas = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 2  # negative if clockwise
inside = np.linalg.norm(corners.mean(axis=1), axis=1) < 0.6
region = dr.Chain(mesh, 2, np.sign(areas) * inside)
print(f"area from coordinates: {abs(areas[inside]).sum():.10f}")
print(f"dω over the region: {omega.coboundary().pair(region):.10f}")
print(f"ω around its rim: {omega.pair(region.boundary()):.10f}")

fig, axes = plt.subplots(1, 2, figsize=(7.5, 3.9), layout="constrained")
plot_chain(region, xy, limits=(-2, 2), colorbar=False, ax=axes[0]).set_title("a 2-chain")
plot_chain(region.boundary(), xy, colorbar=False, ax=axes[1]).set_title("its boundary")

# %% [markdown]
# The three agree to rounding, on a coarse and ugly mesh. This is the point of *discrete exterior
# calculus*: store integrals rather than samples, and d makes no error at all. Whatever is
# approximate goes into the masses, which come next.
#
# Exercises
# ---------
#
# 1. On the kite, find a 1-cochain with no curl that is not a gradient. How can you be sure?
# 2. The ranks of B₁ and B₂ count holes: β₁ = edges − rank B₁ − rank B₂. Why? Check it on the kite.
# 3. The *wedge product* ``a.wedge(b)``, or a ∧ b, multiplies two cochains and adds their degrees.
#    The coordinates x and y are 0-cochains on the mesh. Check that dx ∧ dy is the signed area, and
#    Leibniz's product rule, d(xy) = x ∧ dy + y ∧ dx.
#
# Solutions
# ---------
#
# **1.** Put 1 on bd, which lies in no triangle. By Stokes a gradient sums to 0 around every
# closed walk, but this one sums to 1 around the hole.

# %%
twist = dr.Chain.from_dict(K, {("b", "d"): 1})
loop = dr.Chain.from_dict(K, {("b", "d"): 1, ("d", "c"): 1, ("c", "b"): 1})
print("curl of the twist:", twist.coboundary().values)
print("twist around the hole:", twist.pair(loop))

# %% [markdown]
# **2.** Closed walks are the kernel of B₁, of dimension edges − rank B₁. Those that bound are the
# image of B₂. What is left are the holes: 5 − 3 − 1.

# %%
print("holes from ranks:", 5 - np.linalg.matrix_rank(B1) - np.linalg.matrix_rank(B2))

# %% [markdown]
# **3.** Both are exact. A 0-cochain multiplies an edge by the mean of its two ends.

# %%
X, Y = dr.Chain(mesh, 0, x), dr.Chain(mesh, 0, y)
dx, dy = X.coboundary(), Y.coboundary()
print("dx ∧ dy is the area:", np.allclose(dx.wedge(dy), areas))
print("Leibniz's rule holds:", np.allclose(X.wedge(Y).coboundary(), X.wedge(dy) + Y.wedge(dx)))

plt.show()
# sphinx_gallery_thumbnail_number = 3
