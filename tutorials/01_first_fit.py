# %% [markdown]
"""
1. A first fit
==============

**How can we average away noise, and not average away a jump?**

By learning where not to average. *Regression* estimates a quantity y, the *response*, from the
other columns X of a table, the *features*, when each y comes with a random error, the *noise*.
This tutorial fits such a model in ten lines. The next seven explain the geometry behind them.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from sklearn.ensemble import RandomForestRegressor
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import GridSearchCV

import dec_regress as dr
from dec_regress.plotting import layout, plot_fit, plot_intervals, plot_predictions

# %% [markdown]
# The idea, on six points
# -----------------------
#
# Six points lie in a row, with a jump in the middle. Replace each value by the mean of itself and
# its neighbours, with weights w. The hat in ŷ marks an estimate, or *fit*::
#
#     ŷ_i = Σ_j w_ij y_j / Σ_j w_ij
#
# The jump from 0 to 3 smears into 0, 1, 2, 3. Cut the one link that crosses it, and it stays.

# %%
y = np.array([0, 0, 0, 3, 3, 3])
w = np.eye(6, k=-1) + np.eye(6) + np.eye(6, k=1)
print("all links:", w @ y / w.sum(axis=1))
w[2, 3] = w[3, 2] = 0
print("one link cut:", w @ y / w.sum(axis=1))

# %% [markdown]
# In real data nobody tells us where the jumps are, or even which points are neighbours. So the
# model links rows that are alike, smooths, weakens the links across which the fit jumps, and
# smooths again. We call the weakened links *barriers*.
#
# The ten lines
# -------------
#
# Our table has 1,000 rows and 50 columns. Hidden in it is a rolled-up sheet, on which the response
# is a chequerboard of 0 and 1, plus noise. The model sees only ``X`` and ``y``. We keep 200 more
# rows from it, to test its predictions on rows that it has not seen.

# %%
data = dr.datasets.make_manifold("roll", "blocks", n_samples=1200)
X, y, X_new, y_new = data.X[:1000], data.y[:1000], data.X[1000:], data.y[1000:]

model = dr.GeometricRegressor().fit(X, y)
predicted = model.predict(X_new)

positions = layout(model)
fig, axes = plt.subplots(2, 1, figsize=(9, 6), layout="constrained")
plot_fit(model, positions, values=y, barriers=False, limits=(-0.3, 1.3), ax=axes[0])
plot_fit(model, positions, limits=(-0.3, 1.3), ax=axes[1])
axes[0].set_title("observed")
axes[1].set_title("fitted")

# %% [markdown]
# The map unrolls the sheet, from the links alone. The barriers trace the chequerboard.
#
# Is it any good?
# ---------------
#
# These data are simulated, so we can measure the mean squared distance from the truth. A fit that
# merely repeated y would score 0.09, the mean square of the noise, or *variance*. The barriers
# remove over a third of the error that the same model makes without them. At new rows it beats a
# *random forest*, a standard method that averages many decision trees.


# %%
def error(estimate, truth):
    return np.mean((estimate - truth) ** 2)


truth, truth_new = data.truth[:1000], data.truth[1000:]
fixed = dr.GeometricRegressor(scheme=dr.VertexEdgeScheme(max_passes=0)).fit(X, y)
forest = RandomForestRegressor(min_samples_leaf=3, max_features="sqrt", random_state=0).fit(X, y)
print(f"fitted rows, with barriers: {error(model.fitted_values_, truth):.4f}")
print(f"fitted rows, without: {error(fixed.fitted_values_, truth):.4f}")
print(f"new rows, with barriers: {error(predicted, truth_new):.4f}")
print(f"new rows, forest: {error(forest.predict(X_new), truth_new):.4f}")

# %% [markdown]
# How sure is it?
# ---------------
#
# A *prediction interval* is a range around a prediction. At the level of 90%, about nine in ten new
# observations should fall inside theirs.

# %%
low, high = model.predict_interval(X_new, level=0.9)
print(f"new observations inside: {np.mean((low <= y_new) & (y_new <= high)):.0%}")

fig, axes = plt.subplots(1, 2, figsize=(9, 3.6), width_ratios=[1, 1.6], layout="constrained")
plot_predictions(y_new, predicted, ax=axes[0])
plot_intervals(predicted, (low, high), observed=y_new, ax=axes[1])

# %% [markdown]
# Exercises
# ---------
#
# 1. A model that hunts for jumps might find them in pure noise. Shuffle y, and see.
# 2. Take the response ``"smooth"``, which has no jumps. Do barriers still help? Compare with kernel
#    ridge regression, a standard method that fits a sum of smooth bumps by least squares.
#
# Solutions
# ---------
#
# **1.** The fit is nearly flat: its spread is under a tenth of that of y. Tutorial 8 shows what
# it takes to get this right.

# %%
shuffled = np.random.default_rng(0).permutation(y[:400])
flat = dr.GeometricRegressor().fit(X[:400], shuffled).fitted_values_
print(f"spread of the fit over that of y: {flat.std() / shuffled.std():.2f}")

# %% [markdown]
# **2.** No. The three errors are all small, and much alike. Use this method where
# you expect sharp changes, and compare it with simpler ones where you do not.

# %%
smooth = dr.datasets.make_manifold("roll", "smooth", n_samples=400)
grid = {"alpha": np.geomspace(0.01, 10, 4), "gamma": np.geomspace(0.3, 10, 4)}
ridge = GridSearchCV(KernelRidge(kernel="rbf"), grid).fit(smooth.X, smooth.y)
for name, each in {"with barriers": model, "without": fixed}.items():
    print(f"smooth, {name}: {error(each.fit(smooth.X, smooth.y).fitted_values_, smooth.truth):.4f}")
print(f"smooth, kernel ridge: {error(ridge.predict(smooth.X), smooth.truth):.4f}")

plt.show()
