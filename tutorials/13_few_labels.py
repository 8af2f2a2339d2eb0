# %% [markdown]
"""
13. Classification with few labels
==================================

**Can 30 labels classify 1,797 handwritten digits?**

A *label* tells which digit, or *class*, an image shows. Thirty are enough, with the help of the
other 1,767 images. Those have no labels, but they shape the nerve, and labels spread along it.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_digits
from sklearn.linear_model import LogisticRegression
from sklearn.semi_supervised import LabelSpreading

import dec_regress as dr
from dec_regress.plotting import layout, plot_chain, plot_fit, plot_predictions

# %% [markdown]
# Two labels on a path
# --------------------
#
# Code a class as 1 and the other as 0, and fill in the unknown values as smoothly as can be::
#
#     minimise ⟨f, Lf⟩ with the labels held    ⇒    (Lf)_i = 0 at every other vertex
#
# Each unknown value is then the weighted mean of its neighbours. Think of voltages: the labels are
# a battery, and an edge of mass m is a resistor of 1/m. Four equal resistors share the drop
# equally. With resistances 1, 1, 7 and 1, the light edge takes seven tenths of it, and the border
# between the classes moves there. **Classes part where the data are thin.**

# %%
path = dr.SimplicialComplex.from_simplices([[0, 1], [1, 2], [2, 3], [3, 4]])
known = dr.Chain.from_dict(path, {0: 0, 4: 1}, default=np.nan)
fig, axes = plt.subplots(2, 1, figsize=(6, 2.4), layout="constrained")
cases = {"equal": [1, 1, 1, 1], "thin": [1, 1, 1 / 7, 1]}
for ax, (name, masses) in zip(axes, cases.items(), strict=True):
    filled = dr.HodgeLaplacian(dr.RiemannianStructure(path, {1: masses}), 0).fill(known)
    print(f"{name}:", filled.values.round(6))
    plot_chain(filled, [[i, 0] for i in range(5)], ax=ax).set_ylabel(name)

# %% [markdown]
# The digits
# ----------
#
# These are the 8 by 8 images that come with scikit-learn, from the UCI collection of Alpaydin and
# Kaynak. We keep three labels of each digit, and mark the rest as NaN, NumPy's "not a number".
#
# With so few labels, holding them fixed tends to give a constant with a spike at each. So
# ``GeometricClassifier`` feeds in a current at each label instead of holding a voltage, and gives
# an image the class whose voltage is highest there. That is *Poisson learning*, which it chooses by
# itself when labels are few.

# %%
X, digits = load_digits(return_X_y=True)
rng = np.random.default_rng(0)


def few_labels(count):
    y = np.full(len(digits), np.nan)
    for digit in range(10):
        y[rng.choice(np.flatnonzero(digits == digit), count, replace=False)] = digit
    return y


y = few_labels(3)
hidden = np.isnan(y)
model = dr.GeometricClassifier().fit(X, y)

positions = layout(model)
fig, axes = plt.subplots(1, 2, figsize=(11, 4.4), layout="constrained")
plot_fit(model, positions, values=y, categorical=True, barriers=False, label="given", ax=axes[0])
plot_fit(model, positions, barriers=False, ax=axes[1])

# %% [markdown]
# Logistic regression, the standard linear classifier, sees only the 30 labelled images, and is
# over ten points behind. Label spreading also uses a graph of all the images, and comes within a
# few points of us. So most of the gain is from the unlabelled rows, and not from how they are used.
#
# Mistakes come in blocks. The digit 1 is written in several styles, and a style that got no label
# goes as a whole to its neighbours.

# %%
spreading = LabelSpreading("knn", n_neighbors=10, alpha=0.9, max_iter=200)
guesses = {
    "geometric": model.transduction_,
    "label spreading": spreading.fit(X, np.where(hidden, -1, y)).transduction_,
    "logistic": LogisticRegression(max_iter=1000).fit(X[~hidden], y[~hidden]).predict(X),
}
for name, guess in guesses.items():
    print(f"accuracy, {name}: {np.mean(guess[hidden] == digits[hidden]):.1%}")
plot_predictions(digits[hidden], model.transduction_[hidden], categorical=True, label="digit")

# %% [markdown]
# Where it doubts
# ---------------
#
# The model gives each image a probability for each class. Its *margin* is the largest of these
# minus the second largest. The tenth of the images with the smallest margins holds over half
# of the mistakes. Those are the ones to label next.

# %%
second, first = np.sort(model.fitted_proba_, axis=1)[:, -2:].T
doubtful = np.flatnonzero(hidden)[np.argsort((first - second)[hidden])]
wrong = model.transduction_[doubtful] != digits[doubtful]
print(f"mistakes in the most doubtful tenth: {wrong[: len(wrong) // 10].sum() / wrong.sum():.0%}")

fig, axes = plt.subplots(1, 10, figsize=(10, 1.5), layout="constrained")
for ax, row in zip(axes, doubtful, strict=False):
    ax.imshow(X[row].reshape(8, 8), cmap="gray_r")
    ax.set(title=f"{digits[row]} as {model.transduction_[row]:.0f}", xticks=[], yticks=[])

# %% [markdown]
# Exercises
# ---------
#
# 1. The rule of the first section needs no estimator. Apply it to the ten indicators on the nerve
#    of the digits, with 1, 3 and 10 labels of each. Average over five draws of the labels.
# 2. Why does so little suffice? Find the share of the edge mass that joins images of one digit.
#
# Solutions
# ---------
#
# **1.** With the same 30 labels it comes within a few points of the classifier. The digits lie in
# clusters that are far apart, which keeps the spikes mild. More labels do help.

# %%
g = dr.WedgeGramStructure(dr.NerveComplex(dr.KNNCovering(X, k=7)), dr.BalancedMeasure())
L = dr.HodgeLaplacian(g, 0)


def accuracy_of_filling(y):
    hidden = np.isnan(y)
    indicators = np.where(hidden[:, None], np.nan, y[:, None] == np.arange(10))
    return np.mean(L.fill(indicators).argmax(axis=1)[hidden] == digits[hidden])


print(f"filling, the same labels: {accuracy_of_filling(y):.1%}")
for count in (1, 3, 10):
    accuracy = np.mean([accuracy_of_filling(few_labels(count)) for _ in range(5)])
    print(f"filling, {count} of each: {accuracy:.1%}")

# %% [markdown]
# **2.** Over nine tenths, where chance would give one tenth. If that share is low in your data,
# unlabelled rows will not help.

# %%
tails, heads = digits[g.complex.simplices(1)].T
print(f"mass within a digit: {np.average(tails == heads, weights=g.mass_diagonal(1)):.1%}")

plt.show()
# sphinx_gallery_thumbnail_number = 2
