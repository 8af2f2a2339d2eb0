"""How often importance and the test of covariates cry wolf, and how often they find what is there.

Run as ``python tests/benchmarks/inference.py [STUDIES]``. The model has k = 7 and no learned
metric, since each study takes over twenty fits.
"""

import sys
import warnings

import numpy as np

import dec_regress as dr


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


def main(studies):
    warnings.simplefilter("ignore")
    kinds = {"independent rows": {}, "40 subjects, 4 visits": {"visits": 4}}
    kinds["two classes"] = {"classes": True}
    print("case, effect: share with p < 0.05; mean added; null features clear; above 0; x2 first")
    for name, options in kinds.items():
        for effect, count in ((0.0, studies), (0.6, studies // 5)):
            found = []
            for seed in range(count):
                X, y, groups, covariates = confounded(
                    np.random.default_rng(seed), effect, **options
                )
                result = fitted(X, y, groups).adjust_for(covariates, n_permutations=499)
                table = result.importance.table
                null = table.drop("x2") if effect else table
                clear, above = (null.p_adjusted < 0.05).any(), (null.lower > 0).mean()
                first = table.index[0] == "x2"
                found.append([result.p_value < 0.05, result.added, clear, above, first])
            print(
                f"{name}, {effect} ({count} studies):", np.mean(found, axis=0).round(3), flush=True
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
