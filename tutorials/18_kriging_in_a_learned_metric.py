# %% [markdown]
"""
18. Kriging in a metric that turns
==================================

**How can a fit smooth along a coast, and not across it?**

A mean of neighbours treats all directions alike. Here the response teaches us the metric: first
one tensor for the whole map, then a tensor and a barrier for each set of a covering.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from matplotlib import cbook
from matplotlib.patches import Ellipse

import dec_regress as dr

# %% [markdown]
# Two points
# ----------
#
# *Kriging* supposes that responses a distance r apart have a known covariance, here exp(−r). If C
# holds the covariances among the known responses y, and c those with a new point, the best linear
# prediction there is cᵀC⁻¹y. Take y = (0, 1) at the points 0 and 2. Halfway between, each gets the
# weight e⁻¹/(1 + e⁻²) = 0.324. Make the metric four times as long, and they say next to nothing.

# %%
covariance = dr.Covariance(rough=1, smooth=0, linear=0)
for scale in (1, 4):
    known, new = scale * np.array([[0.0], [2.0]]), scale * np.array([[1.0]])
    weights = np.linalg.solve(covariance.field(known, known), covariance.field(known, new))
    print(f"weights at scale {scale}:", weights.ravel().round(3))

# %% [markdown]
# One tensor
# ----------
#
# So the metric decides who speaks for whom. ``ColumnMetric`` chooses the one that makes the
# responses most probable. On stripes, a step along a stripe should count for little.

# %%
rng = np.random.default_rng(0)
X = rng.random((1200, 2))
noise = 0.2 * rng.normal(size=len(X))
metric = dr.ColumnMetric().fit(X, np.sin(12 * (X[:, 0] + X[:, 1])) + noise)
centre, across, along = metric.transform([[0.5, 0.5], [0.6, 0.6], [0.6, 0.4]])
print(f"along over across: {np.linalg.norm(along - centre) / np.linalg.norm(across - centre):.2f}")

# %% [markdown]
# A tensor for each set
# ---------------------
#
# No one tensor suits the shore of a round lake. ``AdaptiveKriging`` covers the points with sets of
# about 48. Each set tries the metric as it is, stretched in four directions, and cut by 240
# straight *barriers*, across which the response may jump. It also tries a calmer and a rougher
# field, and weighs all these by how probable they make its own responses. A *partition of unity*,
# weights that sum to 1, then blends the sets.


# %%
def lake(points):
    return np.tanh(40 * (np.linalg.norm(points - 0.5, axis=1) - 0.3))


def error(model, points, truth):
    return np.sqrt(np.mean((model.predict(points) - truth) ** 2))


y, grid = lake(X) + noise, np.mgrid[0:1:80j, 0:1:80j].reshape(2, -1).T
models = {
    "one tensor": dr.LocalKriging(),
    "a tensor for each set": dr.AdaptiveKriging(geometry=dr.SetGeometry(n_barriers=0)),
}
fig, axes = plt.subplots(1, 2, figsize=(8, 4.2), layout="constrained")
for ax, (name, model) in zip(axes, models.items(), strict=True):
    print(f"{name}: {error(model.fit(X, y), grid, lake(grid)):.3f}")
    image = model.predict(grid).reshape(80, 80).T
    ax.imshow(image, origin="lower", extent=(0, 1, 0, 1), cmap="coolwarm", vmin=-1.3, vmax=1.3)
    ax.set_title(name)

# Each ellipse holds the points that are equally near to its centre.
places = np.mgrid[0.05:0.95:13j, 0.05:0.95:13j].reshape(2, -1).T
for place, tensor in zip(places, model.predict_geometry(places).tensor, strict=True):
    steps = model.metric_.transform(place + 0.02 * np.eye(3, 2))
    jacobian = steps[:2] - steps[2]
    values, vectors = np.linalg.eigh(jacobian @ tensor @ jacobian.T)
    long, short = 0.07 * np.sqrt(values[0] / values)
    angle = np.degrees(np.arctan2(vectors[1, 0], vectors[0, 0]))
    axes[1].add_patch(Ellipse(place, long, short, angle=angle, fill=False, linewidth=0.7))

# %% [markdown]
# The neighbourhoods lie along the shore. Where the response is flat they have no reason to turn.
#
# A real picture
# --------------
#
# This is the scan of a head that comes with matplotlib. We see 1,500 of its 65,536 pixels, under
# noise half as large as the signal.

# %%
with cbook.get_sample_data("s1045.ima.gz") as file:
    scan = np.frombuffer(file.read(), ">u2").reshape(256, 256)
pixels = np.argwhere(scan >= 0).astype(float)
truth = scan.ravel() / scan.std()
seen = rng.choice(len(pixels), 1500, replace=False)
observed = truth[seen] + 0.5 * rng.normal(size=1500)
shown = (pixels % 2 == 0).all(axis=1)

plain = dr.LocalKriging().fit(pixels[seen], observed)
adaptive = dr.AdaptiveKriging().fit(pixels[seen], observed, fitted_metric=plain.metric_)
print(f"scan, one tensor: {error(plain, pixels[shown], truth[shown]):.3f}")
print(f"scan, adaptive: {error(adaptive, pixels[shown], truth[shown]):.3f}")

pictures = {
    "truth": truth[shown],
    "one tensor": plain.predict(pixels[shown]),
    "adaptive": adaptive.predict(pixels[shown]),
    "its standard deviation": np.sqrt(adaptive.predict_distribution(pixels[shown]).variance),
}
fig, axes = plt.subplots(1, 4, figsize=(11, 3.1), layout="constrained")
for ax, (name, values) in zip(axes, pictures.items(), strict=True):
    top = values.max() if "deviation" in name else truth.max()
    ax.imshow(values.reshape(128, 128), cmap="gray", vmin=0, vmax=top)
    ax.set(title=name, xticks=[], yticks=[])

# %% [markdown]
# The background is calm, the edge is sharper, and the doubt lies where the picture changes.
# ``GeometricRegressor`` tries this by itself on a table of up to three columns.
#
# Exercises
# ---------
#
# 1. Give the lake a cliff for a shore, so that the response jumps. Which helps more there, the
#    tensors or the barriers?
# 2. A choice can do harm. What does all this freedom cost on a gentle slope?
#
# Solutions
# ---------
#
# **1.** Both help about as much. Most of the error that is left lies in the gaps between the
# points, where nothing tells just where the shore runs.

# %%
geometries = {
    "neither": dr.SetGeometry(n_tensors=0, n_barriers=0),
    "tensors": dr.SetGeometry(n_barriers=0),
    "barriers": dr.SetGeometry(n_tensors=0),
}
for name, geometry in geometries.items():
    model = dr.AdaptiveKriging(geometry=geometry).fit(X, np.sign(lake(X)) + noise)
    print(f"cliff, {name}: {error(model, grid, np.sign(lake(grid))):.3f}")

# %% [markdown]
# **2.** The tensors and the barriers cost next to nothing, since a set need not choose them. The
# small sets do cost: each estimates its own level from 48 rows, where one large set has all 1,200.
# That is why ``GeometricRegressor`` weighs both on held-out rows.

# %%
models = {
    "one set": dr.LocalKriging(),
    "small sets": dr.AdaptiveKriging(geometry=geometries["neither"]),
    "with all choices": dr.AdaptiveKriging(),
}
for name, model in models.items():
    print(f"slope, {name}: {error(model.fit(X, X[:, 0] + noise), grid, grid[:, 0]):.3f}")

plt.show()
