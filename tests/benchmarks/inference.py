"""How often importance and the test of covariates find what is not there, and what is.

Run as ``python tests/benchmarks/inference.py [STUDIES]``. The model has k = 7 and no learned
metric, since each study takes five to ten fits.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import dec_regress as dr
from dec_regress.estimators.inference.covariates import _flip_signs, _forward_scores
from dec_regress.estimators.inference.design import encode


def fitted(X, y, groups=None):
    estimator = dr.GeometricClassifier if y.dtype == bool else dr.GeometricRegressor
    scheme = dr.VertexEdgeScheme(max_passes=1)
    return estimator(7, scheme=scheme, learned_metric=None, correction=None).fit(X, y, groups)


def confounded(rng, effect, visits=1, classes=False):
    """The table shows each subject's site and age, and these set the response."""
    subjects = np.arange(120 // min(visits, 3)).repeat(visits)
    n, count = len(subjects), subjects.max() + 1
    site, age = rng.integers(3, size=count)[subjects], rng.random(count)[subjects]

    def noise(*shape):
        own = rng.normal(size=(count, *shape))[subjects]
        return (own + 0.5 * rng.normal(size=(n, *shape))) / np.sqrt(1.25)

    X = noise(4) + np.column_stack([2 * site, 4 * age, np.zeros((n, 2))])
    y = (site == 1) * 1.5 + 8 * (age - 0.5) ** 2 + effect * X[:, 2] + noise()
    covariates = {"site": site.astype(str), "age": age}
    return X, y > 1.2 if classes else y, subjects if visits > 1 else None, covariates


def p_value(model, covariates, rng):
    """The test of ``adjust_for`` alone, which takes four small fits of its fifteen."""
    refitter = model._refitter()
    Z = np.hstack(list(encode(pd.DataFrame(covariates), refitter.rows.weights > 0).values()))
    shared = refitter, model._as_regressor(), Z, model._folds()
    return _flip_signs(sum(_forward_scores(shared, fold) for fold in range(1, 5)), 499, rng)


def main(studies):
    warnings.simplefilter("ignore")
    kinds = {"120 rows": {}, "40 subjects, 4 visits": {"visits": 4}, "2 classes": {"classes": True}}
    for name, options in kinds.items():
        for effect, count in ((0.0, studies), (0.6, studies // 5)):
            rejected, clear, above = [], [], []
            for seed in range(count):
                rng = np.random.default_rng(seed)
                X, y, groups, covariates = confounded(rng, effect, **options)
                model = fitted(X, y, groups)
                rejected.append(p_value(model, covariates, rng) < 0.05)
                if effect:  # x3 tells nothing
                    useless = model.importance(correlation=1).table.loc["x3"]
                    clear.append(useless.p_adjusted < 0.05)
                    above.append(useless.lower > 0)
            text = f"{name}, effect {effect}: p < 0.05 in {sum(rejected)} of {count}"
            more = f"; a useless feature is clear in {sum(clear)}, above 0 in {sum(above)}"
            print(text + more * bool(effect), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
