# %% [markdown]
"""
12. A real study: the vaginal microbiome
========================================

**Which communities of bacteria go with bacterial vaginosis, and how well can we predict it?**

Ravel et al. (2011) sequenced the vaginal bacteria of women of reproductive age, and graded a
stained smear from each by the *Nugent score*: from 0 to 10, with 7 or more for vaginosis. We go
from their table of counts to a map, regions and intervals, with a random forest as the yardstick.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import RidgeCV

import dec_regress as dr
from dec_regress.plotting import layout, plot_fit, plot_intervals, plot_predictions

# %% [markdown]
# Three samples
# -------------
#
# A sequencer reads a few thousand pieces of DNA from each sample, and each such *read* is assigned
# to a kind of bacterium, a *taxon*. The table counts them. The total of a sample is an accident of
# sequencing, and only the proportions p tell of the community. The *Hellinger distance* compares
# their square roots, so that rare taxa count too::
#
#     d(p, q) = ‖√p − √q‖
#
# The counts (9, 16) and (90, 160) both have √p = (0.6, 0.8), and are at distance 0. From (16, 9),
# which has (0.8, 0.6), they are at √0.08 = 0.283.

# %%
counts = [[9, 16], [90, 160], [16, 9]]
metric = dr.Metric("hellinger", counts)
rows = metric.coordinates(counts)
print("distances from the first:", metric.pairwise(rows[:1], rows)[0].round(3))

# %% [markdown]
# The table
# ---------
#
# The first run downloads 0.6 MB and keeps it. With no network and no copy, the tutorial says so,
# and goes on with a **simulated** table, marked as such in every figure. What the text says of
# the results then does not apply.

# %%
try:
    study = dr.datasets.fetch_ravel2011()
    y, source = study.nugent_score, "Ravel et al. 2011"
    print(study.credit)
except OSError as error:
    study = dr.datasets.make_microbiome(394)
    y, source = np.clip(10 * study.y, 0, 10).round(), "SIMULATED data, not the study"
    print(f"The study is not to be had: {error}\nAll that follows is from SIMULATED data.")

taxa = [lineage.split("__")[-1] for lineage in study.feature_names]
X = study.X
print(dr.diagnose(X, metric="hellinger"))

# %% [markdown]
# Before any fit, ``diagnose`` asks whether neighbourhoods mean anything here. They do: the study's
# 660 columns hold a shape of about five dimensions.
#
# The fit and its map
# -------------------
#
# In a real table many columns have nothing to do with the response. So the estimator also tries a
# *trend*, which is a linear function of the columns, and *kriging*, a weighted sum of responses in
# a metric that it learns from y. It averages whatever helps to predict rows that were held out of
# the fit. Each woman gave one sample. With repeated visits, ``groups=`` keeps subjects whole.

# %%
model = dr.GeometricRegressor(metric="hellinger").fit(X, y)
print(model.summary())

positions = layout(model)
dominant = pd.Series(np.take(taxa, X.argmax(axis=1)))
dominant = dominant.where(dominant.isin(dominant.value_counts().index[:5]), "other")
fig, axes = plt.subplots(1, 2, figsize=(11, 4), width_ratios=[1, 1.1], layout="constrained")
plot_fit(model, positions, values=dominant, label="most abundant", barriers=False, ax=axes[0])
plot_fit(model, positions, label="fitted score", ax=axes[1])
fig.suptitle(source)

# %% [markdown]
# In the study, most communities are ruled by one kind of *Lactobacillus*, and most of their scores
# are low. The high scores lie where no *Lactobacillus* rules.
#
# Regions
# -------
#
# From each sample, walk uphill on the fit along the edges, and then downhill. Samples that reach
# the same peak, or the same pit, form a *region*. Peaks that noise could explain are merged. The
# taxa listed are those that set a region apart: associations, and not causes.

# %%
regions = model.regions(features=taxa, n_features=3)
for region in regions:
    print(f"{region.kind} region: {region.size} samples, mean score {region.mean:.1f}")
    for taxon in region.features:
        print(f"    {taxon.name}: {taxon.inside:.1%} of reads, against {taxon.outside:.1%} outside")

names = [f"{i}: {region.kind}, mean {region.mean:.1f}" for i, region in enumerate(regions)]
labels = pd.Categorical.from_codes(regions.labels, names)
plot_fit(model, positions, values=labels, label="region", barriers=False).set_title(source)

# %% [markdown]
# Beside a forest
# ---------------
#
# The scores in the summary chose the model, so they flatter it. ``held_out`` fits everything again
# without each fifth of the samples, and predicts that fifth. The fifths are called *folds*, and the
# procedure *cross-validation*. Any other estimator can be given the same folds: here a forest, and
# *ridge regression*, which is least squares with the coefficients kept small. The *variance
# explained* is the share of the squared error of the plain mean that a method removes. On the
# study, the geometric model and the forest are within three points of each other. There the gain is
# the map and the regions, and not accuracy.

# %%
held = {
    "geometric": model.held_out(),
    "forest": model.held_out(RandomForestRegressor(max_features=1 / 3, random_state=0)),
    "ridge": model.held_out(RidgeCV(np.geomspace(0.01, 100, 9))),
}
fig, axes = plt.subplots(1, 3, figsize=(10, 3.7), layout="constrained")
for ax, (name, outcome) in zip(axes, held.items(), strict=True):
    print(f"variance explained, {name}: {outcome.explained:.1%}")
    plot_predictions(y, outcome.predictions, label="score", ax=ax).set_title(name)
fig.suptitle(source)

# %% [markdown]
# Intervals
# ---------
#
# A *credible interval* is a range for the mean score of women with such a community. A *prediction
# interval* is for the score of one new woman, and so is wider. The 90% is an average over all
# samples: beside a jump, credible intervals hold the truth less often.

# %%
credible, prediction = model.credible_interval(0.9), model.predict_interval(X, 0.9)
for name, (low, high) in {"credible": credible, "prediction": prediction}.items():
    print(f"mean width, {name}: {np.mean(high - low):.1f}")
plot_intervals(model.fitted_values_, credible, label="mean score").set_title(source, pad=24)

# %% [markdown]
# Exercises
# ---------
#
# 1. Call a score of 7 or more vaginosis. How often do the held-out predictions get that right, and
#    how often would "never"?
# 2. Does the metric matter? Compare Hellinger with the Euclidean distance between raw counts, with
#    no trend and no learned metric to make up for it.
#
# Solutions
# ---------
#
# **1.** Scores are whole numbers, so we cut the predictions at 6.5. On the study they are right
# about nine times in ten, and "never" three times in four.

# %%
print(f"right, held out: {np.mean((held['geometric'].predictions > 6.5) == (y >= 7)):.0%}")
print(f"right, never: {np.mean(y < 7):.0%}")

# %% [markdown]
# **2.** On the study it does. Raw counts make neighbours of samples with equally many reads.

# %%
for name in ("hellinger", "euclidean"):
    pure = dr.GeometricRegressor(k=7, metric=name, trend=None, learned_metric=None).fit(X, y)
    print(f"variance explained, {name}: {pure.held_out().explained:.1%}")

plt.show()
