# %% [markdown]
"""
6. Hodge decomposition and ranking
==================================

**Given who beat whom, and by how much, who is best? And does "best" make sense?**

Comparisons are a flow on edges. The part of it that runs uphill is a ranking, and the part that
runs in circles is what no ranking can explain.
"""

# %%
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from scipy.spatial import Delaunay

import dec_regress as dr
from dec_regress.plotting import plot_decomposition

# %% [markdown]
# Three parts
# -----------
#
# Every flow is, in just one way, the sum of three that are orthogonal::
#
#     ω  =  dα  +  δβ  +  h
#
#     dα   exact      the gradient of a potential α on the vertices
#     δβ   coexact    a sum of circulations β around triangles
#     h    harmonic   what circles holes
#
# The first two are orthogonal because ⟨dα, δβ⟩ = ⟨ddα, β⟩ = 0. What is orthogonal to both has
# δh = 0 and dh = 0, and that is the harmonic flow of tutorial 5. So the squared norms add up, and
# each part has its *share* of the flow.
#
# Three players
# -------------
#
# Let ω[i, j] be the margin by which j beat i. Here b beat a by 2, and c beat b by 2. If margins
# were differences of strength, c would beat a by 4, but it won by only 1.
#
# Around the triangle the margins sum to 2 + 2 − 1 = 3. Take a *circulation*, an equal flow all the
# way round, of 1 off each side, and 1, 1 and 2 remain: the gradient of the strengths (−1, 0, 1).
# The squared norms are 9 = 6 + 3.

# %%
K = dr.SimplicialComplex.from_simplices(["abc"])
margins = dr.Chain.from_dict(K, {("a", "b"): 2, ("b", "c"): 2, ("a", "c"): 1})
parts = dr.HodgeLaplacian(dr.RiemannianStructure(K), 1).decompose(margins)
print("three players:", parts)
print("strengths:", parts.potential.values.round(6) + 0)
plot_decomposition(parts, {"a": (0, 0), "b": (2, 0), "c": (1, 1.7)})

# %% [markdown]
# A flow around an island
# -----------------------
#
# To see all three parts at once, we mesh a square with a hole in it. The water has a source, an
# eddy and a current around the hole. Each edge gets the dot product of itself with the velocity at
# its midpoint. (The code writes a vector (x, y) as the complex number x + iy, so that multiplying
# by i turns it by 90°.) The decomposition gets only the sum, and no coordinates.

# %%
grid = np.array([complex(i + j % 2 / 2, 0.87 * j) for i in range(-15, 15) for j in range(-17, 18)])
z = grid[abs(grid) > 3.5] / 15  # points of the plane, as complex numbers
xy = np.column_stack([z.real, z.imag])
cells = Delaunay(xy).simplices
sea = dr.SimplicialComplex.from_mesh(cells[abs(z[cells].mean(axis=1)) > 3.4 / 15])


def field(z):
    def bump(centre):
        return 14 * (z - centre) * np.exp(-20 * abs(z - centre) ** 2)

    return bump(-0.5 + 0.5j) + 1j * bump(0.5 - 0.5j) + 0.3j / z.conjugate()


tails, heads = z[sea.simplices(1)].T
flow = dr.Chain(sea, 1, (field((tails + heads) / 2).conjugate() * (heads - tails)).real)
parts = dr.HodgeLaplacian(dr.RiemannianStructure(sea), 1).decompose(flow)
print("island:", parts)
plot_decomposition(parts, xy)

# %% [markdown]
# A league
# --------
#
# Now 30 teams, of which only some pairs have met, some more often than others. The potential
# solves a weighted least-squares problem, so the number of games belongs in M₁::
#
#     α minimises  Σ_{ij} M_1[ij] (α_j − α_i − ω[i, j])²
#
# This is *HodgeRank*, after Jiang, Lim, Yao and Ye. We compare it with a team's mean margin, which
# forgets whom the team played. As in real leagues, our teams mostly meet their equals. We judge
# each rating by its *correlation* with the true strength: the cosine of the angle between the two
# vectors, once their means are subtracted.

# %%
rng = np.random.default_rng(0)
strength = np.linspace(-3, 3, 30)
met = [(i, j) for j in range(30) for i in range(j) if rng.random() < 1.6 - (j - i) / 4]
league = dr.SimplicialComplex.from_networkx(nx.Graph(met), max_dim=2)

games = rng.integers(1, 9, league.n_simplices(1))
expected = dr.Chain(league, 0, strength).coboundary()
results = expected.with_values(rng.normal(expected.values, 1 / np.sqrt(games)))
g = dr.RiemannianStructure(league, {1: games})
parts = dr.HodgeLaplacian(g, 1).decompose(results)

total_margin, played = g.codifferential(results).values, abs(league.boundary(1)) @ games
ratings = {"mean margin": total_margin / played, "potential": parts.potential.values}
print("league:", parts)
fig, axes = plt.subplots(1, 2, figsize=(8, 3.4), sharey=True, layout="constrained")
for ax, (name, rating) in zip(axes, ratings.items(), strict=True):
    print(f"correlation with strength, {name}: {np.corrcoef(rating, strength)[0, 1]:.3f}")
    ax.axline((0, 0), slope=1, color="grey", linestyle="--")
    ax.plot(strength, rating, "o")
    ax.set(title=name, xlabel="true strength")

# %% [markdown]
# A team that plays its equals has a mean margin near 0, however good it is. The potential follows
# the whole chain of comparisons. The shares add what no table of standings gives: a ranking
# explains 70% of these results, and the rest is luck that runs in circles.
#
# Exercises
# ---------
#
# 1. Decompose rock, paper, scissors. Then leave the triangle hollow, and do it again.
# 2. Pure noise also has an exact part. What share do you expect on the league, with unit masses?
# 3. One result of the league is entered with an error of 8. Find it from the results alone.
#
# Solutions
# ---------
#
# **1.** It has no exact part, so there is no ranking. The circle is coexact if the triangle is
# filled, and harmonic if it is not. The exact part never depends on the triangles.

# %%
beats = {("rock", "paper"): 1, ("paper", "scissors"): 1, ("scissors", "rock"): 1}
for name, simplices in {"filled": [["rock", "paper", "scissors"]], "hollow": list(beats)}.items():
    game = dr.SimplicialComplex.from_simplices(simplices)
    L = dr.HodgeLaplacian(dr.RiemannianStructure(game), 1)
    print(f"{name}:", L.decompose(dr.Chain.from_dict(game, beats)))

# %% [markdown]
# **2.** Noise spreads evenly over all dimensions, and gradients have 29 of them, one for each team
# but one. Judge an exact share against that, not against zero.

# %%
noise = dr.Chain(league, 1, rng.normal(size=(len(games), 500)))
shares = dr.HodgeLaplacian(dr.RiemannianStructure(league), 1).decompose(noise).shares
print(f"exact share of noise: {shares.exact.mean():.2f}, and 29/edges is {29 / len(games):.2f}")

# %% [markdown]
# **3.** Every triangle on the wrong edge fails to close, so the coexact part peaks there.

# %%
mistaken = results + dr.Chain.from_dict(league, {(14, 15): 8})
circling = dr.HodgeLaplacian(g, 1).decompose(mistaken).coexact
print("suspect:", league.simplices(1)[abs(circling.values).argmax()])

plt.show()
# sphinx_gallery_thumbnail_number = 2
