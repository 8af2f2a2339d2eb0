# %% [markdown]
"""
14. A flow with gaps
====================

**What flows where nobody measured?**

Currents and traffic are measured on some edges, with noise. To fill in the rest we must assume
something: that little is lost at a vertex, say, or that little goes round a triangle. Here the data
choose the assumption, and we get error bars too.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.sparse.linalg import lsqr

import dec_regress as dr
from dec_regress.plotting import plot_chain

# %% [markdown]
# One triangle, two answers
# -------------------------
#
# We measure 1 from a to b, and 1 from b to c. What flows from a to c?
#
# If these are cars, and none stops, they must come back from c to a: the answer is −1. That makes
# the divergence zero. If they are differences of height, the answer is 1 + 1 = 2. That makes the
# curl zero. ``L.fill`` keeps both small at once, and its answer of 0 suits neither.

# %%
triangle = dr.SimplicialComplex.from_simplices(["abc"])
measured = dr.Chain.from_dict(triangle, {("a", "b"): 1, ("b", "c"): 1}, default=np.nan)


def fill_with_least(matrix, chain):
    """Choose the missing values so that matrix @ values is small. A little damping breaks ties."""
    hidden, values = np.isnan(chain.values), np.nan_to_num(chain.values)
    values[hidden] = lsqr(matrix.tocsc()[:, hidden].astype(float), -matrix @ values, damp=0.1)[0]
    return chain.with_values(values)


answers = {
    "least divergence": fill_with_least(triangle.boundary(1), measured),
    "least curl": fill_with_least(triangle.boundary(2).T, measured),
    "both": dr.HodgeLaplacian(dr.RiemannianStructure(triangle), 1).fill(measured),
}
for name, answer in answers.items():
    print(f"from a to c, {name}: {answer['a', 'c']:.1f}")

# %% [markdown]
# A lake
# ------
#
# Two eddies turn in a square lake. A spring feeds it, and a drain empties it. We add noise, and
# hide a third of the edges at random, and also all those in a disc. NaN marks what is hidden.

# %%
rng = np.random.default_rng(0)
xy = np.array([(x, y) for y in range(14) for x in range(14)]) / 13
squares = np.flatnonzero((xy < 1).all(axis=1))[:, None]  # each by its lower left corner
K = dr.SimplicialComplex.from_mesh(np.vstack([np.add(squares, [0, i, 15]) for i in (1, 14)]))
g = dr.RiemannianStructure(K)

corners = xy[K.simplices(2)]
x, y = corners.mean(axis=1).T
anticlockwise = np.sign(np.linalg.det(corners[:, 1:] - corners[:, :1]))
stream = dr.Chain(K, 2, 12 * anticlockwise * np.sin(2 * np.pi * x) * np.sin(np.pi * y))
level = dr.HodgeLaplacian(g, 0).solve(dr.Chain.from_dict(K, {31: -15, 164: 15}))
truth = g.codifferential(stream) + level.coboundary()

in_disc = np.linalg.norm(xy[K.simplices(1)].mean(axis=1) - [0.7, 0.35], axis=1) < 0.2
hidden = in_disc | (rng.random(len(truth)) < 1 / 3)


def observe(flow):
    return flow.with_values(np.where(hidden, np.nan, rng.normal(flow.values, 0.3)))


observed = observe(truth)

# %% [markdown]
# Let the data choose
# -------------------
#
# Tutorial 6 split a flow into an exact, a coexact and a harmonic part. A ``HodgeProcess`` supposes
# that each eigenvector v of L₁ enters the flow with a random, normal coefficient::
#
#     flow = Σ √s(λ) · z · v,    s(λ) = size · (1 + reach · λ)^−order
#
# Each part has its own *spectrum* s. The fit takes the spectra, and the level of the noise, under
# which the measured values are most likely. The flows that remain plausible then form a normal
# distribution, the *posterior*. Its mean is the best guess.

# %%
posterior = dr.HodgeProcess().fit(g, observed)
print(f"noise found: {posterior.noise:.2f}")

fig, axes = plt.subplots(1, 3, figsize=(12, 4.2), layout="constrained")
panels = {"observed": observed, "posterior mean": posterior.mean, "truth": truth}
for ax, (name, flow) in zip(axes, panels.items(), strict=True):
    plot_chain(flow, xy, limits=(0, 4), colorbar=False, ax=ax).set_title(name)

# %% [markdown]
# How sure is it?
# ---------------
#
# The posterior also gives each edge a standard deviation. It is largest in the disc, far from all
# measurements. About nine in ten of the hidden values should lie in their 90% intervals.

# %%
low, high = posterior.credible_interval(0.9)
inside = (low < truth.values) & (truth.values < high)
print(f"hidden values inside their intervals: {inside[hidden].mean():.0%}")
groups = {"seen": ~hidden, "hidden at random": hidden & ~in_disc, "in the disc": in_disc}
for name, edges in groups.items():
    print(f"standard deviation, {name}: {posterior.std[edges].mean():.2f}")

fig, (left, right) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
dots = left.scatter(*xy[K.simplices(1)].mean(axis=1).T, c=posterior.std, s=45)
left.set(aspect="equal", xticks=[], yticks=[], title="standard deviation of each edge")
fig.colorbar(dots)
right.vlines(truth.values[hidden], low[hidden], high[hidden], np.where(inside, "C0", "C1")[hidden])
right.axline((0, 0), slope=1, color="0.3")
right.set(xlabel="true value", ylabel="90% interval", title="hidden edges, with misses in orange")

# %% [markdown]
# Against the fixed methods
# -------------------------
#
# One spectrum holds for the whole lake, so the process expects a little divergence everywhere. In
# truth it all sits at two vertices. ``HigherOrderScheme`` starts from the process, and then refines
# the masses as in tutorial 9. It hides some more edges from itself, to see which passes fill best.
#
# The three fixed methods leave the seen values as they are, noise included. Least divergence does
# badly even here, since it says nothing of water that circles within a gap. On the hidden edges the
# process beats all three, and refinement takes off about a third of what is left.

# %%


def compare(title, truth, observed):
    estimates = {
        "least divergence": fill_with_least(K.boundary(1), observed),
        "least curl": fill_with_least(K.boundary(2).T, observed),
        "both": dr.HodgeLaplacian(g, 1).fill(observed),
        "process": dr.HodgeProcess().fit(g, observed).mean,
        "refined": dr.HigherOrderScheme().run(g, observed).estimate,
    }
    for name, estimate in estimates.items():
        squares = (estimate - truth).values ** 2
        seen, unseen = np.sqrt([squares[~hidden].mean(), squares[hidden].mean()])
        print(f"{title}, {name + ':':17} error {seen:.2f} where seen, {unseen:.2f} where hidden")


compare("lake", truth, observed)

# %% [markdown]
# Exercises
# ---------
#
# 1. Measure the slopes of a hilly landscape on the same edges. Is least divergence or least curl
#    now the better rule? Does the process need to be told?
# 2. How much water crosses the line y = 0.35 between x = 0.5 and the right shore, through the
#    disc? Give an error bar. Why can you not get it from ``posterior.std``?
#
# Solutions
# ---------
#
# **1.** Slopes have no curl, so least curl is far better. The process finds that out by itself, and
# has less than half the error of any fixed method on the hidden edges.

# %%
slopes = dr.Chain(K, 0, 5 * np.sin(5 * xy[:, 0]) * np.cos(4 * xy[:, 1])).coboundary()
compare("hills", slopes, observe(slopes))

# %% [markdown]
# **2.** The total is a sum over edges, and their errors are not independent: if the current in the
# disc is stronger than we think, it is so on all of them. So take draws from the posterior, and add
# up each. The error bar is longer than independent errors would make it.

# %%
tails, heads = xy[K.simplices(1)].transpose(1, 0, 2)
crossing = (tails[:, 1] < 0.35) & (heads[:, 1] > 0.35) & (tails[:, 0] > 0.5)
totals = [draw.values[crossing].sum() for draw in posterior.sample(500, random_state=0)]
print(f"true total: {truth.values[crossing].sum():.1f}")
print(f"from draws: {np.mean(totals):.1f} ± {np.std(totals):.1f}")
print(f"error bar if independent: {np.linalg.norm(posterior.std[crossing]):.1f}")

plt.show()
