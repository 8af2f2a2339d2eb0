# %% [markdown]
"""
10. Off-diagonal masses and rebuilding
======================================

**When is it not enough to lighten edges?**

When the neighbourhoods themselves are poor. Two schemes go further: one uses the angles between
edges, and one draws new neighbourhoods. Each mends a different fault, and each costs time.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import dec_regress as dr
from dec_regress.plotting import plot_chain, plot_covering

# %% [markdown]
# Three sets again
# ----------------
#
# The full M₁ of tutorial 4 has entries between edges that meet. If we lighten an edge on the
# diagonal alone, the entries beside it can outweigh it, and some flow gets a negative squared
# length. ``OffDiagonalScheme`` scales the row and the column together::
#
#     M_1 ← D^½ M_1 D^½,    D = diag Γ(Δ_e)
#
# That shortens the edge and keeps every angle, so M₁ stays positive definite. In 12ths, the first
# two edges have the block [[8, 1], [1, 8]]. Put 0.08 for the first 8, and its determinant is
# 0.64 − 1 < 0. Scale its row and column by 0.1, and it is 0.64 − 0.01.

# %%
three = dr.NerveComplex(dr.Covering.from_sets([{0, 1, 2}, {0, 1}, {1, 2}]))
g = dr.WedgeGramStructure(three, [1 / 3, 1 / 3, 1 / 3], coupling=0.5)
naive = 12 * g.mass(1).toarray()
naive[0, 0] *= 0.01
scaled = 12 * g.rescaled({1: [0.01, 1, 1]}).mass(1).toarray()
print(f"least eigenvalue, diagonal alone: {np.linalg.eigvalsh(naive)[0]:.3f}")
print(f"least eigenvalue, row and column: {np.linalg.eigvalsh(scaled)[0]:.3f}")

# %% [markdown]
# What do the angles do to a function on the vertices? Before any edge is lightened there is a
# closed form. With c(x) the number of sets that hold x, a coupling θ gives the same B₁M₁B₁ᵀ as
# diagonal masses from the measure::
#
#     μ(x) · (1 − θ + θ c(x)/2)
#
# So coupling gives more weight to the points that many sets share. Where the features X are
# themselves noisy, those hubs tend to be the points with the least noise.

# %%
c = three.covering.multiplicity
diagonal = dr.WedgeGramStructure(three, (1 - 0.5 + 0.5 * c / 2) / 3)
coupled, plain = g.stiffness(0).toarray(), diagonal.stiffness(0).toarray()
print("the closed form holds:", np.allclose(coupled, plain))

# %% [markdown]
# Rebuilding
# ----------
#
# A mass can weaken a wrong neighbour, but never bring in a right one. ``RebuildingScheme`` takes
# new nearest neighbours, in a distance of the geometry that has been learned so far::
#
#     diffusion   ‖exp(−tL)(1_i − 1_j)‖      how differently heat spreads from i and from j
#     path        the shortest way from i to j, where light edges are long
#
# Here 1_i is a unit of heat on vertex i, and exp(−tL) spreads it for a time t, as in tutorial 5.
#
# Both are large across a barrier, so new sets tend to stop there, and we can afford to make them
# 1.5 times as large. The default is diffusion. We take the path, on a sparse sample of the
# chequered roll of tutorial 1, where k = 12 makes some sets bridge the gap to the next layer. The
# picture shows the unrolled sheet, and the first six sets that held both a 0 and a 1. Over the
# whole nerve, rebuilding takes a third off the share of edges that join a 0 to a 1. The cure is
# partial, for a set that grows can also gain a bridge.


# %%
def problem(shape, response, k, seed=0, **options):
    data = dr.datasets.make_manifold(shape, response, n_samples=400, random_state=seed, **options)
    nerve = dr.NerveComplex(dr.KNNCovering(data.X, k))
    g = dr.WedgeGramStructure(nerve, dr.BalancedMeasure()).with_masses({0: 1.0})
    return data, g, dr.Chain(nerve, 0, data.y)


data, g, y = problem("roll", "blocks", k=12)
rebuilt = dr.RebuildingScheme(distance="path").run(g, y).structure.complex
mixed = [i for i, members in enumerate(g.complex.covering) if np.ptp(data.truth[members])]
sheet = data.latent * [4, 1]

fig, axes = plt.subplots(2, 1, figsize=(9, 5.4), layout="constrained")
for ax, (name, K) in zip(axes, {"before": g.complex, "after": rebuilt}.items(), strict=True):
    jumps = dr.Chain(K, 0, data.truth).coboundary()
    print(f"edges across a jump, {name}: {abs(jumps.values).mean():.0%}")
    ax.imshow([[0, 1, 0, 1], [1, 0, 1, 0]], extent=(0, 4, 0, 1), cmap="Greys", vmax=5)
    plot_covering(K.covering, sheet, sets=mixed[:6], ax=ax).set_title(name)

# %% [markdown]
# When each helps
# ---------------
#
# We try three problems, each on two samples: a clean step; a step whose features are very noisy;
# and the roll with its bridges. Errors are relative to that of the plain ``VertexEdgeScheme``.

# %%
schemes = {
    "plain": dr.VertexEdgeScheme(),
    "off-diagonal": dr.OffDiagonalScheme(),
    "rebuilding": dr.RebuildingScheme(distance="path"),
}
problems = {
    "clean": {"shape": "square", "response": "step", "k": 7},
    "noisy features": {"shape": "square", "response": "step", "k": 5, "feature_noise": 1.2},
    "bridges": {"shape": "roll", "response": "blocks", "k": 12},
}


def mean_error(scheme, options):
    samples = (problem(seed=seed, **options) for seed in range(2))
    return np.mean([(scheme.run(g, y).estimate.values - data.truth) ** 2 for data, g, y in samples])


fig, axes = plt.subplots(1, 3, figsize=(9, 2.2), sharex=True, sharey=True, layout="constrained")
for ax, (name, options) in zip(axes, problems.items(), strict=True):
    errors = np.array([mean_error(scheme, options) for scheme in schemes.values()])
    ratios = errors / errors[0]
    print(f"{name}: off-diagonal {ratios[1]:.2f}, rebuilding {ratios[2]:.2f}")
    ax.barh(list(schemes), ratios, color=["#8C8C8C", "#0072B2", "#E69F00"])
    ax.set(title=name, xlabel="relative error")

# %% [markdown]
# Off-diagonal masses about halve the error under noisy features. Rebuilding takes off about a third
# where there are bridges. Elsewhere neither changes it by a quarter, and the plain scheme is the
# fastest. Two samples are enough to see these effects, but not to measure them.
#
# Exercises
# ---------
#
# 1. Under noisy features, is the gain due to the angles, or to the barriers? Run both schemes
#    with no passes. Then draw their refined fits.
# 2. Check the claim that hubs are the points with the least noise.
# 3. Schemes compose by wrapping. Rebuild around the off-diagonal scheme, and look in the history
#    for the pass at which the edges changed.
#
# Solutions
# ---------
#
# **1.** To both. The angles alone take off a tenth or more, but it is with barriers that they halve
# the error.

# %%
noisy = problems["noisy features"]
plain = mean_error(dr.VertexEdgeScheme(max_passes=0), noisy)
coupled = mean_error(dr.OffDiagonalScheme(max_passes=0), noisy)
print(f"off-diagonal over plain, with no passes: {coupled / plain:.2f}")

data, g, y = problem(**noisy)
fig, axes = plt.subplots(1, 2, figsize=(8, 3.6), layout="constrained")
for ax, name in zip(axes, ["plain", "off-diagonal"], strict=True):
    plot_chain(schemes[name].run(g, y).estimate, data.latent, limits=(0, 1), ax=ax).set_title(name)

# %% [markdown]
# **2.** The noise of a point is what is left of its features after a least-squares fit to its true
# place. The more there is, the fewer sets hold the point.

# %%
offset = data.X - data.surface @ np.linalg.lstsq(data.surface, data.X)[0]
correlation = np.corrcoef(np.linalg.norm(offset, axis=1), g.complex.covering.multiplicity)[0, 1]
print(f"correlation of noise with c: {correlation:.2f}")

# %% [markdown]
# **3.** By default it rebuilds at every third pass.

# %%
history = dr.RebuildingScheme(dr.OffDiagonalScheme()).run(g, y).history
print("passes with new edges:", [record.step for record in history.branch() if record.rewired])

plt.show()
