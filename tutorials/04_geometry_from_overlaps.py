# %% [markdown]
"""
4. Geometry from overlaps
=========================

**Where do lengths, angles and areas come from, if all we know is which sets overlap?**

From how *much* they overlap. A set is a vector, its *indicator function*: 1 at its points, and 0
at all others. And vectors have inner products.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import dec_regress as dr
from dec_regress.plotting import plot_covering, plot_masses

# %% [markdown]
# Masses
# ------
#
# A geometry on a complex is an inner product in each degree, ⟨a, b⟩ = aᵀ M_p b. The matrices M_p
# are the *masses*, and all of them together a *Riemannian structure*. Each is symmetric and
# *positive definite*: ⟨a, a⟩ > 0 unless a = 0. Most are diagonal, with one positive weight for each
# simplex.
#
# Give each point a weight, and let μ(U) be the total weight in a set. Such a μ is called a
# *measure*. Then a vertex weighs as much as its set, and an edge as much as its overlap::
#
#     M_0[a] = μ(U_a),    M_1[ab] = μ(U_a ∩ U_b)
#
# The paper's example has three points of weight 1/3, and the sets {0, 1, 2}, {0, 1} and {1, 2}.
# The edges 01 and 02 stand for two points each, and the edge 12 for one.

# %%
covering = dr.Covering.from_sets([{0, 1, 2}, {0, 1}, {1, 2}])
nerve = dr.NerveComplex(covering)
g = dr.WedgeGramStructure(nerve, measure=[1 / 3, 1 / 3, 1 / 3])
print("vertex masses, in thirds:", 3 * g.mass_diagonal(0))
print("edge masses, in thirds:", 3 * g.mass_diagonal(1))

fig, axes = plt.subplots(1, 2, figsize=(8, 2.8), layout="constrained")
plot_covering(covering, [[0, 0], [1, 0.5], [2, 0]], ax=axes[0]).set_title("three sets")
plot_masses(g, [[1, 1.2], [0, 0], [2, 0]], ax=axes[1]).set_title("edge masses")

# %% [markdown]
# Angles
# ------
#
# Stand at a base vertex b. Let the edge to i be the indicator function of U_b ∩ U_i. The product
# of two indicators is that of their intersection, so::
#
#     ⟨e_i, e_j⟩ = μ(U_b ∩ U_i ∩ U_j),    cos θ = ⟨e_i, e_j⟩ / (‖e_i‖ ‖e_j‖)
#
# Two edges point the same way if they stand for the same points. They are at right angles if they
# share none, which is just when they span no triangle. At vertex 0 the edges are (1, 1, 0) and
# (0, 1, 1), so cos θ = (1/3)/(2/3) = 1/2.

# %%
print(f"angle at vertex 0: {np.degrees(g.at(0).angle(1, 2)):.0f}°")
print(f"angle at vertex 1: {np.degrees(g.at(1).angle(0, 2)):.0f}°")
print(f"angle at vertex 2: {np.degrees(g.at(2).angle(0, 1)):.0f}°")

# %% [markdown]
# They add up to 150°. Each vertex has its own inner product, as each point of a curved surface has
# its own tangent plane, and nothing makes the three fit one flat triangle.
#
# Areas
# -----
#
# Two vectors span a parallelogram, their *wedge product*. Its squared area is the determinant of
# their inner products, the *Gram determinant*, and the triangle is half of it::
#
#     ‖e_i ∧ e_j‖² = ⟨e_i, e_i⟩⟨e_j, e_j⟩ − ⟨e_i, e_j⟩²,    area = ‖e_i ∧ e_j‖ / 2
#
# At vertex 0 the determinant is 4/9 − 1/9 = 3/9. At either other vertex it is 2/9 − 1/9 = 1/9.
# So the area depends on where we stand, and the paper leaves the choice open. We take the mean
# of the three determinants as the mass of the triangle: (3/9 + 1/9 + 1/9)/3 = 5/27.

# %%
print(f"area from vertex 0: {g.at(0).area(1, 2):.4f}, and √3/6 is {3**0.5 / 6:.4f}")
print(f"area from vertex 1: {g.at(1).area(0, 2):.4f}, and 1/6 is {1 / 6:.4f}")
print("triangle mass, in 27ths:", 27 * g.mass_diagonal(2))

# %% [markdown]
# A p-simplex has p edges at each base, and is weighed in the same way by a p × p determinant.
#
# The angles belong off the diagonal of M₁. By default they are left out, which is cheaper.
# ``coupling`` mixes in a share θ of them. (From here on θ is that share, and no longer an angle.)
# For the edges e from b to i, and f from b to j::
#
#     M_1 = (1 − θ) diag(W) + θ W,    W[e, f] = ± μ(U_b ∩ U_i ∩ U_j) / 2  if e and f meet at b
#
# The half is again a mean over bases: an edge has two, and e and f share one. The sign is + if
# both edges leave b or both arrive. With θ = 1/2, these entries are ±1/12.

# %%
print("coupled M1, in 12ths:")
print(12 * g.with_coupling(0.5).mass(1).toarray())

# %% [markdown]
# What the masses see in data
# ---------------------------
#
# **Mass is conductance**: like a thick wire, a heavy edge lets much pass, and ties the values at
# its ends together. Take a tight blob and a wide one.
#
# If we count points, their edges weigh the same on average, because a set holds k + 1 points
# however dense the cloud is. To make density matter, put it in the measure. ``PowerMeasure``
# weighs a point by a negative power of the distance to its k-th neighbour, and the tight blob then
# conducts over three times as well.

# %%
rng = np.random.default_rng(0)
X = np.vstack([rng.normal([0, 0], 0.5, (100, 2)), rng.normal([3.2, 0], 1.0, (100, 2))])
cloud = dr.NerveComplex(dr.KNNCovering(X, k=8))
ends_in_wide_blob = (cloud.simplices(1) >= 100).sum(axis=1)

fig, axes = plt.subplots(1, 2, figsize=(10, 3.4), layout="constrained")
measures = {"count": None, "power": dr.PowerMeasure(2)}
for ax, (name, measure) in zip(axes, measures.items(), strict=True):
    structure = dr.WedgeGramStructure(cloud, measure)
    masses = structure.mass_diagonal(1)
    tight, wide = (masses[ends_in_wide_blob == count].mean() for count in (0, 2))
    print(f"{name}: mean mass {tight:.2f} in the tight blob, {wide:.2f} in the wide one")
    plot_masses(structure, ax=ax).set_title(f"measure: {name}")

# %% [markdown]
# Exercises
# ---------
#
# 1. In the three sets, let point 1 weigh w and the others 1. Find the angle at vertex 0. What
#    happens to it as w grows?
# 2. Find three sets whose triangle has area 0 from every base.
# 3. A point in c sets adds its weight to c(c − 1)/2 edges, so hubs dominate. Under which
#    measure does each point add about the same? Try it on 300 random points in 50 dimensions.
#
# Solutions
# ---------
#
# **1.** cos θ = w/(w + 1). The shared point comes to dominate both edges, and the angle closes.

# %%
for w in (1, 9):
    angle = dr.WedgeGramStructure(nerve, [1, w, 1]).at(0).angle(1, 2)
    print(f"cosine at w = {w}: {np.cos(angle):.2f}")

# %% [markdown]
# **2.** Any three that meet in one common core and nowhere else: all edges are the same vector. A
# mass must be positive, so such a flat triangle gets a tiny one.

# %%
flat = dr.WedgeGramStructure(dr.NerveComplex(dr.Covering.from_sets([{0, 1}, {0, 2}, {0, 3}])))
print("flat area:", flat.at(0).area(1, 2))
print("flat mass:", flat.mass_diagonal(2))

# %% [markdown]
# **3.** μ = 1/c², which is ``BalancedMeasure``. ``GeometricRegressor`` uses it. By count, the ten
# largest hubs supply over half of all edge mass. Balanced, they supply 4%.

# %%
hubs = dr.KNNCovering(rng.normal(size=(300, 50)), k=10)
c = hubs.multiplicity
for name, weights in {"count": 1, "balanced": dr.BalancedMeasure().weights(hubs)}.items():
    supplied = weights * c * (c - 1) / 2
    print(f"share of ten hubs, {name}: {np.sort(supplied)[-10:].sum() / supplied.sum():.0%}")

plt.show()
# sphinx_gallery_thumbnail_number = 2
