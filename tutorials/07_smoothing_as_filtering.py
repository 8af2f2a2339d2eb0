# %% [markdown]
"""
7. Smoothing as filtering
=========================

**How much should we smooth, when we cannot see the truth?**

The eigenvectors of a Laplacian are the waves of a complex. A signal lies mostly in those that vary
slowly, and noise in all alike. So we smooth by shrinking the fast ones. The data can say how far.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import dec_regress as dr
from dec_regress.plotting import plot_chain, plot_filters, plot_gcv

# %% [markdown]
# Two vertices
# ------------
#
# Ask for a fit that is close to y, and has small differences along the edges. The *strength* η says
# how much the second wish counts::
#
#     minimise ‖ŷ − y‖² + η ‖dŷ‖²    ⇒    ŷ = (I + ηL)⁻¹ y
#
# On an eigenvector of L with eigenvalue λ, that is multiplication by 1/(1 + ηλ). A single edge has
# the eigenvectors (1, 1) with λ = 0 and (−1, 1) with λ = 2. So y = (0, 4) = 2(1, 1) + 2(−1, 1)
# keeps its mean, and at η = 1/2 its difference is halved.

# %%
edge = dr.SimplicialComplex.from_simplices([[0, 1]])
L = dr.HodgeLaplacian(dr.RiemannianStructure(edge), 0)
print("two vertices:", dr.TikhonovFilter().apply(L, dr.Chain(edge, 0, [0, 4]), 0.5).values.round(6))

# %% [markdown]
# The waves of a point cloud
# --------------------------
#
# The eigenvalue of a unit eigenvector v is its roughness, λ = ‖dv‖². On 400 points of a square, the
# first ones look like cosine waves, and later ones gather in small patches. The structure is the
# one that ``GeometricRegressor`` uses: balanced overlaps, and mass 1 for each observation.

# %%
data = dr.datasets.make_manifold("square", "smooth", n_samples=400)
nerve = dr.NerveComplex(dr.KNNCovering(data.X, k=10))
g = dr.WedgeGramStructure(nerve, dr.BalancedMeasure()).with_masses({0: 1.0})
L, y = dr.HodgeLaplacian(g, 0), dr.Chain(nerve, 0, data.y)
spectrum = L.eigenpairs()
lam, V = spectrum.values, spectrum.vectors

fig, axes = plt.subplots(1, 4, figsize=(10, 2.8), layout="constrained")
for ax, j in zip(axes, [1, 3, 6, 20], strict=True):
    plot_chain(y.with_values(V[:, j]), data.latent, colorbar=False, ax=ax)
    ax.set_title(f"wave {j}: λ = {lam[j]:.2f}")

# %% [markdown]
# These data are simulated, as y = truth + noise. Write both parts in this basis. The first 20 of
# the 400 waves hold over 95% of the truth, but under a twentieth of the noise. Any function f that
# falls from f(0) = 1 then makes a smoother, a *spectral filter*::
#
#     ŷ = f(ηL) y = Σ_j f(ηλ_j) ⟨v_j, y⟩ v_j
#
#     Tikhonov   f(x) = 1/(1 + x)
#     heat       f(x) = exp(−x)
#
# Putting x² or x⁴ for x, a higher *order*, makes the cut sharper.

# %%
fig, axes = plt.subplots(1, 2, figsize=(9, 3.3), layout="constrained")
for name, values, marker in [("truth", data.truth, "o"), ("noise", data.y - data.truth, "+")]:
    energy = (V.T @ values) ** 2
    print(f"{name} in the first 20 waves: {energy[:20].sum() / energy.sum():.0%}")
    axes[0].loglog(lam[1:], energy[1:], marker, markersize=4, label=name)
axes[0].set(xlabel="eigenvalue λ", ylabel="squared coefficient", ylim=(1e-4, None))
axes[0].legend(frameon=False)
filters = [dr.TikhonovFilter(), dr.HeatFilter(), dr.HeatFilter(4)]
plot_filters(filters, eta=3, spectrum=spectrum, ax=axes[1])

# %% [markdown]
# Choosing η
# ----------
#
# The *residuals* y − ŷ cannot choose, for they vanish at η = 0, where the fit is y itself, noise
# and all. A fit ŷ = Sy follows the noise by an amount that its *degrees of freedom* measure: the
# trace of S, or roughly the number of waves that it keeps. *Generalised cross-validation* (GCV)
# inflates the residuals to allow for them. With n observations::
#
#     df = tr S = Σ_j f(ηλ_j),    GCV = n ‖y − ŷ‖² / (n − df)²
#
# GCV estimates the squared error on a new observation: that of the fit, plus the variance of the
# noise, here 0.09. We know the truth, so we can check, with the filter 1/(1 + x²). On this grid,
# GCV picks the very η that the truth would.

# %%
etas = np.geomspace(0.1, 100, 61)


def curves(f):
    gains = f.response(np.outer(etas, lam))
    fits = (gains * (V.T @ data.y)) @ V.T
    residual, error = (((fits - target) ** 2).mean(axis=1) for target in (data.y, data.truth))
    df = gains.sum(axis=1)
    return residual, error, df, residual / (1 - df / len(y)) ** 2


residual, error, df, gcv = curves(dr.TikhonovFilter(2))
for name, best in {"GCV": gcv.argmin(), "the truth": error.argmin()}.items():
    print(f"chosen by {name}: η = {etas[best]:.2f}, error {error[best]:.4f}")

fig, ax = plt.subplots(figsize=(5.6, 3.4), layout="constrained")
ax.semilogx(etas, gcv, label="GCV")
ax.semilogx(etas, error + 0.3**2, "--", label="true error + noise")
ax.semilogx(etas, residual, ":", label="residual")
ax.set(xlabel="strength η", ylabel="mean square", ylim=(0, 0.25))
ax.legend(frameon=False)

# %% [markdown]
# Without eigenvectors
# --------------------
#
# Finding all eigenvectors takes about n³ operations, but a filter needs none. Approximate f by a
# polynomial (Chebyshev's serve best), and f(ηL)y is a combination of y, Ly, L²y, …. Each product is
# cheap, because L is *sparse*: nearly all of its entries are 0. The same products serve every
# filter and every η.
#
# ``VertexEdgeScheme``, the subject of the next tutorial, starts with just this search, and
# ``max_passes=0`` stops it there. Each pair of a filter and an η is a *candidate*, and those with a
# good GCV score are averaged. On this smooth response a sharper filter wins, and the error is about
# a tenth of the noise's 0.09.

# %%
result = dr.VertexEdgeScheme(max_passes=0).run(g, y)
print("best filter:", result.history.best.filter)
print(f"error of the search: {np.mean((result.estimate.values - data.truth) ** 2):.4f}")

fig, axes = plt.subplots(1, 3, figsize=(11, 3.3), layout="constrained")
plot_gcv(result, ax=axes[0])
plot_chain(y, data.latent, limits=(-1.2, 1.2), colorbar=False, ax=axes[1]).set_title("observed")
plot_chain(result.estimate, data.latent, limits=(-1.2, 1.2), ax=axes[2]).set_title("smoothed")

# %% [markdown]
# Exercises
# ---------
#
# 1. Choose η by GCV for the plain Tikhonov filter. What goes wrong?
# 2. Filter a step from 0 to 1. Which of the three filters stay between 0 and 1?
# 3. Run the search on that step, with noise. Where does the error lie?
#
# Solutions
# ---------
#
# **1.** As η → 0, GCV tends to 0/0, and its curve goes flat. Here its least value is at the end,
# where the fit is nearly y itself. So the library admits only candidates with df < n/2.

# %%
residual, error, df, gcv = curves(dr.TikhonovFilter())
for name, scores in {"unguarded": gcv, "guarded": np.where(df < len(y) / 2, gcv, np.inf)}.items():
    print(f"{name}: df = {df[scores.argmin()]:.0f}, error {error[scores.argmin()]:.4f}")

# %% [markdown]
# **2.** Those of order 1, whose fits are averages with positive weights. A sharp cut overshoots on
# both sides of the step, which is called the Gibbs phenomenon.

# %%
step = dr.datasets.make_manifold("square", "step", n_samples=400)  # the same points
for f in filters:
    fit = f.apply(L, y.with_values(step.truth), eta=3).values
    print(f"range of {f}: {fit.min():.2f} to {fit.max():.2f}")

# %% [markdown]
# **3.** Over half of it is in the fifth of the square that is nearest to the step. One η must serve
# everywhere: it is too strong at the step, and too weak away from it. No filter mends that. The
# next tutorial changes L instead.

# %%
fit = dr.VertexEdgeScheme(max_passes=0).run(g, y.with_values(step.y)).estimate
squared, near = (fit.values - step.truth) ** 2, abs(step.latent[:, 0] - 0.5) < 0.1
print(f"share of the error near the step: {squared[near].sum() / squared.sum():.0%}")

plt.show()
