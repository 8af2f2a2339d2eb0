# %% [markdown]
"""
17. The holes of a point cloud
==============================

**Given only points, how many holes does their shape have, and where is each point around them?**

Data that come round again, such as the phases of a cycle or the views of a turning object, lie
around a hole. We count the real holes, and find an angle for each.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import dec_regress as dr
from dec_regress.plotting import plot_chain

# %% [markdown]
# Two clocks
# ----------
#
# Two clock hands turn independently, and twenty sensors each record a mixture of their positions.
# The readings lie on a *flat torus*: a square of side 2π whose opposite sides are joined. We get
# only the table of readings.

# %%
rng = np.random.default_rng(0)
hands = rng.uniform(0, 2 * np.pi, (1500, 2))
sensors = np.linalg.qr(rng.normal(size=(20, 4)))[0].T
X = np.hstack([np.cos(hands), np.sin(hands)]) @ sensors + 0.01 * rng.normal(size=(1500, 20))

nerve = dr.NerveComplex(dr.KNNCovering(X, k=11))
print("holes of the nerve:", nerve.betti_number(1))

# %% [markdown]
# A torus has two holes. The others are *false*: gaps that chance left between the points.
#
# Masses with units
# -----------------
#
# The masses of tutorial 4 count shared points, so they know nothing of lengths.
# ``PointCloudStructure`` estimates the dimension of the shape and the area that each point stands
# for, and makes masses from those. L₀ then has the eigenvalues of the torus itself. They are
# m² + n² for whole m and n: one 0, four times 1, four times 2.

# %%
g = dr.PointCloudStructure(nerve)
print("dimension:", g.dimension)
print(f"area over that of the torus: {g.mass_diagonal(0).sum() / (2 * np.pi) ** 2:.2f}")
print("functions:", dr.HodgeLaplacian(g, 0).eigenpairs(9).values.round(1))

# %% [markdown]
# Smooth forms
# ------------
#
# No masses can rid L₁ of the false holes: each has a harmonic flow, with eigenvalue 0. But such a
# flow whirls tightly around its gap, and the flow around a real hole is smooth. So we search only
# among smooth flows, the products f·dh of two slowly varying functions. ``smooth_eigenpairs`` takes
# those functions from the lowest eigenvectors of L₀. It adds the flows around the holes that stay
# open when the neighbourhoods grow large enough to span chance gaps. On the torus we expect 0
# twice, and then 1 eight times.

# %%
smooth = dr.HodgeLaplacian(g, 1).smooth_eigenpairs(12)
print("smooth flows:", smooth.values.round(1))

fig, ax = plt.subplots(figsize=(5, 3.2), layout="constrained")
ax.plot(range(1, 13), [0] * 2 + [1] * 8 + [2] * 2, "_", color="grey", markersize=18, label="torus")
ax.plot(range(1, 13), smooth.values, "o", label="from the points")
ax.set(xlabel="number", ylabel="eigenvalue")
ax.legend()

# %% [markdown]
# An angle for each hole
# ----------------------
#
# Cut the shape open from a hole outwards, and mark with 1 each edge that crosses the cut. The sum
# along any loop then counts its turns around the hole. Such a 1-chain is an *integer cocycle*.
# Its harmonic part has the same sums, but spreads the jump evenly over all edges. Add that up from
# one vertex to another, and you get a number that is known up to whole turns: an angle.
#
# ``circular_coordinates`` does so for each real hole.

# %%
angles = dr.circular_coordinates(g)
print("angles:", angles.shape[1])

fig, axes = plt.subplots(1, 2, figsize=(8, 3.6), layout="constrained", sharey=True)
for i, ax in enumerate(axes):
    dots = ax.scatter(*hands.T, c=angles[:, i], cmap="twilight", s=12, vmin=0, vmax=2 * np.pi)
    ax.set(title=f"angle {i + 1}", xlabel="first hand", aspect="equal")
axes[0].set_ylabel("second hand")
fig.colorbar(dots, ax=axes, label="radians")

# %% [markdown]
# Each angle follows one hand. Where an angle starts and which way it turns cannot be known, so a
# comparison must allow for both.


# %%
def degrees_apart(a, b):
    differences = max((np.exp(1j * (a + sign * b)) for sign in (1, -1)), key=lambda z: abs(z.sum()))
    return np.degrees(abs(np.angle(differences / differences.mean()))).mean()


errors = [min(degrees_apart(angle, hand) for angle in angles.T) for hand in hands.T]
print("mean errors in degrees:", np.round(errors, 1))

# %% [markdown]
# Holes that survive
# ------------------
#
# The *persistent Laplacian* asks of two complexes, one inside the other, which holes of the small
# one the large one leaves open. Its kernel has a flow around each of them. Here are points on a
# ring, with few neighbours and with more.

# %%
ring = dr.datasets.make_manifold("annulus", n_samples=300, n_features=2).X
small, large = (dr.RiemannianStructure(dr.NerveComplex(dr.KNNCovering(ring, k))) for k in (5, 14))
persistent = dr.PersistentLaplacian(small, large, 1)
print("holes, and those that survive:", small.complex.betti_number(1), persistent.kernel_dimension)
plot_chain(persistent.harmonic_basis()[0], ring)

# %% [markdown]
# Exercises
# ---------
#
# 1. Take 1,000 random points on a sphere of radius 2. On the unit sphere the lowest eigenvalue of
#    L₁ is 2, six times. What do you expect here, and how many angles?
# 2. Do the same with a ``WedgeGramStructure``. What goes wrong?
# 3. A bright spot circles in a picture of 12 by 12 pixels. Shuffle 200 such pictures, and put them
#    back in order.
#
# Solutions
# ---------
#
# **1.** An eigenvalue is one over a squared length, so it is 2/4. A sphere has no hole that a loop
# could go round, and gets no angle.

# %%
points = rng.normal(size=(1000, 3))
points *= 2 / np.linalg.norm(points, axis=1, keepdims=True)
sphere = dr.PointCloudStructure(dr.NerveComplex(dr.KNNCovering(points, k=12)))
print("sphere:", dr.HodgeLaplacian(sphere, 1).smooth_eigenpairs(6).values.round(2))
print("angles on the sphere:", dr.circular_coordinates(sphere).shape[1])

# %% [markdown]
# **2.** The six values are far from equal, and would be the same for any radius. Those masses serve
# regression, which tunes its own scale. They do not measure the manifold.

# %%
overlaps = dr.WedgeGramStructure(sphere.complex)
print("overlaps:", dr.HodgeLaplacian(overlaps, 1).smooth_eigenpairs(6).values.round(2))

# %% [markdown]
# **3.** Each picture is a point with 144 coordinates, and together they trace one loop.

# %%
phase = rng.uniform(0, 2 * np.pi, 200)
pixels = np.add.outer(np.linspace(-2, 2, 12), 1j * np.linspace(-2, 2, 12)).ravel()
pictures = np.exp(-2 * abs(pixels - np.exp(1j * phase)[:, None]) ** 2)
film = dr.PointCloudStructure(dr.NerveComplex(dr.KNNCovering(pictures, k=12)))
(order,) = dr.circular_coordinates(film).T
print(f"mean error of the phase in degrees: {degrees_apart(order, phase):.1f}")

plt.show()
# sphinx_gallery_thumbnail_number = 2
