"""Preterm birth from the vaginal microbiome, with each woman's visits kept in one fold.

    python tests/benchmarks/preterm.py FILE.npz

The file holds the counts X, the outcome y as two labels, and the woman of each visit as groups.
"""

import sys

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import roc_auc_score

import dec_regress as dr

if __name__ == "__main__":
    data = np.load(sys.argv[1])
    model = dr.GeometricClassifier(metric="hellinger").fit(data["X"], data["y"], data["groups"])
    forest = RandomForestClassifier(200, max_features=0.33, min_samples_leaf=5, random_state=0)
    for name, peer in {"default": None, "forest": forest}.items():
        held = model.held_out(peer)
        area = roc_auc_score(data["y"] == model.classes_[1], held.predictions)
        print(f"{name}: {held.explained:.1%} of the variance explained, ROC area {area:.2f}")
