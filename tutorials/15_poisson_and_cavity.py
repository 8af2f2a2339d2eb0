# %% [markdown]
"""
15. Poisson's equation and a resonant cavity
============================================

**Does the discrete calculus give the answers of the smooth one?**

On a mesh, coordinates say how large every simplex is. The Hodge Laplacians are then those of
physics, up to an error that shrinks with the edges. We check that on three classical problems.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import dec_regress as dr
from dec_regress.plotting import plot_chain

# %% [markdown]
# Masses from coordinates
# -----------------------
#
# A *mesh* is a complex of triangles, or of tetrahedra, whose vertices have positions. One from a
# file comes from ``dr.io.read_mesh``. There are two usual ways to give it masses.
#
# - ``WhitneyStructure`` spreads a cochain linearly over each triangle, and integrates its square.
#   This is the finite element method. Its masses are not diagonal.
# - ``CircumcentricStructure`` draws a second, *dual* mesh through the centres of the triangles'
#   circumscribed circles. The mass of a simplex is the size of the dual cell that crosses it, over
#   its own size. Its masses are diagonal.
#
# Poisson's equation
# ------------------
#
# A plate is heated at the rate f, and its rim is held at 0. The temperature u solves −Δu = f, and
# L₀ is our −Δ. Holding cochains at zero on the boundary is the *relative* boundary condition.
#
# To measure the error we choose the answer first. On the unit square::
#
#     u = sin(πx) sin(πy)    has    −Δu = 2π² u


# %%
def square(n, structure=dr.WhitneyStructure, side=1.0):
    mesh = dr.datasets.make_mesh("square", n)
    return structure(mesh.complex, side * mesh.coordinates)


def bump(X):
    return np.sin(np.pi * X).prod(axis=1)


def poisson_error(g):
    exact = dr.Chain(g.complex, 0, bump(g.coordinates))
    u = dr.HodgeLaplacian(g, 0, boundary="relative").solve(2 * np.pi**2 * exact)
    return g.norm(u - exact)


sizes = np.array([4, 8, 16, 32, 64])
fig, ax = plt.subplots(figsize=(5, 3.6), layout="constrained")
for structure in dr.WhitneyStructure, dr.CircumcentricStructure:
    errors = np.array([poisson_error(square(n, structure)) for n in sizes])
    print(f"{structure.__name__}, error over the next:", (errors[:-1] / errors[1:]).round(2))
    ax.loglog(1 / sizes, errors, "o-", label=structure.__name__)
ax.loglog(1 / sizes, 0.15 / sizes**2, "--", color="grey", label="slope 2")
ax.set(xlabel="length of an edge", ylabel="error")
ax.set_xticks(1 / sizes, [f"1/{n}" for n in sizes])
ax.minorticks_off()
ax.legend()

# %% [markdown]
# Half the edge gives a quarter of the error: both methods are of *second order*.
#
# Flow through rock
# -----------------
#
# Water in porous rock runs down the gradient of its pressure, which is Darcy's law. Here the flow
# matters more than the pressure, and no water may get lost. So we put the unknowns elsewhere: the
# flux q across each edge is a 1-chain, and the source and the pressure P are 2-chains::
#
#     q = δP      the flux follows the pressure
#     dq = f      what leaves each triangle is what its source puts in
#
# This is the *mixed form*. Together they say L₂P = f. A 2-chain holds integrals over triangles, so
# a density is multiplied by the area, with the sign of the triangle's orientation.

# %%
mesh = dr.datasets.make_mesh("square", 24)
g = dr.WhitneyStructure(mesh.complex, mesh.coordinates)
areas = mesh.orientation.values * g.volumes(2)
centres = mesh.coordinates[mesh.complex.simplices(2)].mean(axis=1)

source = dr.Chain(mesh.complex, 2, 2 * np.pi**2 * bump(centres) * areas)
pressure = dr.HodgeLaplacian(g, 2).solve(source)
flux = g.codifferential(pressure)
print(f"largest error of the pressure: {abs(pressure.values / areas - bump(centres)).max():.4f}")
print("every triangle balances:", np.allclose(flux.coboundary().values, source.values))

# %% [markdown]
# The pressure has a small error, but the balance of each triangle is exact. We gave no boundary
# condition, and so got the default, the *absolute* one. In the top degree it means a pressure of
# zero at the rim. On vertices it means an insulated rim.
#
# A resonant cavity
# -----------------
#
# An electric field E is a 1-chain: the voltage along each edge. In a metal box there is no voltage
# along the walls, which is the relative condition again. The box rings at the frequencies ω with::
#
#     δd E = ω² E
#
# Every gradient solves that with ω = 0, and there is one for each inner vertex. We want the other
# solutions, the *coexact* ones. For a square of side π, ω² = m² + n² with whole m and n.

# %%
cavity = square(24, side=np.pi)
modes = dr.HodgeLaplacian(cavity, 1, boundary="relative").eigenpairs(10, part="coexact")
print("resonances:", modes.values.round(1))

fig, axes = plt.subplots(1, 3, figsize=(9, 3.3), layout="constrained")
for ax, i in zip(axes, [0, 2, 5], strict=True):
    field = dr.Chain(cavity.complex, 1, modes.vectors[:, i])
    plot_chain(field, cavity.coordinates, colorbar=False, ax=ax)
    ax.set_title(f"ω² = {modes.values[i]:.2f}")

# %% [markdown]
# Each value comes as often as it should, and there is none in between. That is because dd = 0
# holds exactly on the mesh: no gradient can pass for a slow wave.
#
# Exercises
# ---------
#
# 1. Hold the left side of the square at 0 and the right side at 1, and insulate the other two.
#    What is the temperature? Use ``where=`` and ``boundary_values=``.
# 2. Find the five lowest resonances of a cube of side π. Why is 1 not among them?
# 3. Solve Poisson's equation with ``dual="barycentric"``, which joins the triangles' centres of
#    mass. Does the error still fall fourfold?
#
# Solutions
# ---------
#
# **1.** It is u = x. The mesh holds linear functions exactly, so only rounding is left.

# %%
x = g.coordinates[:, 0]
L = dr.HodgeLaplacian(g, 0, boundary="relative", where=(x == 0) | (x == 1))
print("the temperature is x:", np.allclose(L.solve(0 * x, boundary_values=x), x))

# %% [markdown]
# **2.** They are l² + m² + n². A field along z must vanish on four walls, so it varies with both x
# and y: at most one of the three numbers is zero. That gives 2, 2, 2, 3, 3.

# %%
cube = dr.datasets.make_mesh("cube", 6)
box = dr.WhitneyStructure(cube.complex, np.pi * cube.coordinates)
L = dr.HodgeLaplacian(box, 1, boundary="relative")
print("cube:", L.eigenpairs(5, part="coexact").values.round(1))

# %% [markdown]
# **3.** It hardly falls at all. These dual edges do not cross the edges at right angles, and on a
# finer mesh of the same pattern the angles are the same. The masses describe another material.

# %%
for n in 16, 32:
    g = square(n)
    error = poisson_error(dr.CircumcentricStructure(g.complex, g.coordinates, dual="barycentric"))
    print(f"barycentric error at {n}: {error:.3f}")

plt.show()
# sphinx_gallery_thumbnail_number = 2
