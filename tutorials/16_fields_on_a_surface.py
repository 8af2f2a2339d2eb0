# %% [markdown]
"""
16. A vector field on a surface
===============================

**A wind blows over a curved surface. Where does it come from, and what does it circle?**

A vector field becomes a 1-chain, which the Hodge decomposition splits. Its parts become vector
fields again. Along the way we measure distances on the surface.
"""

# %%
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import numpy as np

import dec_regress as dr
from dec_regress.plotting import plot_chain, plot_decomposition

mesh = dr.datasets.make_mesh("torus", 14)
K, X = mesh.complex, mesh.coordinates
g = dr.WhitneyStructure(K, X)
print(mesh)

# %% [markdown]
# Flat and sharp
# --------------
#
# A field has a vector at each vertex, and a 1-chain a number on each edge. *Flat*, written ♭, goes
# from the first to the second: it is the work that the field does along the edge. *Sharp*, ♯, goes
# back: it is the vector that would do that work. ::
#
#     v♭[a, b] = (v(a) + v(b)) / 2 · (x_b − x_a)
#
# Edges lie in the surface, so they do not feel the part of a vector that points out of it. Flat
# and then sharp keeps the tangent part. Our surface is a tube of radius 1 around a circle of
# radius 2, so we know its normals and can check that.

# %%
r = np.hypot(X[:, 0], X[:, 1])[:, None]
normals = X - 2 * X * [1, 1, 0] / r
up = np.array([0.0, 0.0, 1.0])
tangent = up - normals * normals[:, 2:]
print(f"largest error of sharp after flat: {abs(g.sharp(g.flat(up)) - tangent).max():.3f}")

# %% [markdown]
# Three winds in one
# ------------------
#
# We add three winds. One blows out of a spot, one whirls around another spot, and a steady current
# runs the long way round the torus. A cross product with the normal turns a vector by a right
# angle within the surface, which makes a source into a whirl.


# %%
def away_from(spot):
    offsets = X - spot
    return 3 * offsets * np.exp(-(offsets**2).sum(axis=1, keepdims=True))


source = g.flat(away_from([0, -2.7, 0.7]))
whirl = g.flat(np.cross(normals, away_from([2.5, -1, 0.7])))
current = g.flat(0.7 * np.cross(up, X) / r**2)
wind = source + whirl + current
plot_chain(wind, X, label="speed")

# %% [markdown]
# The decomposition of tutorial 6 gets only the sum, and finds the three again.

# %%
L = dr.HodgeLaplacian(g, 1)
parts = L.decompose(wind)
plot_decomposition(parts, X)
for name, truth in {"exact": source, "coexact": whirl, "harmonic": current}.items():
    print(f"relative error, {name}: {g.norm(getattr(parts, name) - truth) / g.norm(truth):.3f}")
print("independent harmonic winds:", L.kernel_dimension)

# %% [markdown]
# The current has no source and no whirl anywhere, yet it is no gradient: follow it, and you return
# to your start with the wind always behind you. A torus has two such winds, one for each way round.
#
# Distance along the surface
# --------------------------
#
# A path along edges zigzags, so it is too long however fine the mesh is. The *heat method* does
# better. Heat that has spread from a point for a moment falls off along the shortest paths. That
# gives the direction of the gradient of the distance, and its length must be 1. One Poisson problem
# then finds the distance itself.

# %%
start = np.linalg.norm(X - [0, -2.7, 0.7], axis=1).argmin()
distance = dr.GeodesicDistance(g).to(start)
plot_chain(distance, X, label="distance")
slopes = np.linalg.norm(g.sharp(distance.coboundary()), axis=1)
print(f"median slope of the distance: {np.median(slopes):.2f}")

# %% [markdown]
# For a closer look, ``write_mesh`` makes a file for the viewer ParaView, with 1-chains as vectors.
# It needs ``pip install '.[mesh]'``.

# %%
with TemporaryDirectory() as folder:
    path = Path(folder) / "wind.vtu"
    dr.io.write_mesh(g, path, fields={"wind": wind, "potential": parts.potential})
    print("in the file:", list(dr.io.read_mesh(path).vertex_data))

# %% [markdown]
# Exercises
# ---------
#
# 1. Decompose a random 1-chain on a sphere. How large is its harmonic part, and why?
# 2. The *interior product* feeds a vector field v to a form. Fed to df, it gives the rate at which
#    f changes along v. On the sphere, take f = x and the rotation about the z axis. What do you
#    expect from ``interior_product``?
# 3. On the unit sphere, distance is the angle between two points. Compare the heat method with it,
#    at two resolutions.
#
# Solutions
# ---------
#
# **1.** It is zero. A sphere has no loop that cannot shrink to a point, so every wind on it is made
# of sources and whirls.

# %%
sphere = dr.datasets.make_mesh("sphere", 8)
globe, P = dr.WhitneyStructure(sphere.complex, sphere.coordinates), sphere.coordinates
noise = np.random.default_rng(0).normal(size=sphere.complex.n_simplices(1))
print(f"harmonic share: {dr.HodgeLaplacian(globe, 1).decompose(noise).shares.harmonic:.6f}")

# %% [markdown]
# **2.** The rotation is v = (−y, x, 0), so x changes at the rate −y.

# %%
df = dr.Chain(sphere.complex, 0, P[:, 0]).coboundary()
rate = globe.interior_product(np.cross(up, P), df)
print(f"largest difference from minus y: {abs(rate.values + P[:, 1]).max():.3f}")

# %% [markdown]
# **3.** The error is a small part of an edge, and falls as the mesh gets finer.

# %%
for n in 8, 16:
    sphere = dr.datasets.make_mesh("sphere", n)
    P = sphere.coordinates
    found = dr.GeodesicDistance(dr.WhitneyStructure(sphere.complex, P)).to(0).values
    print(f"mean error at {n}: {abs(found - np.arccos(np.clip(P @ P[0], -1, 1))).mean():.3f}")

plt.show()
