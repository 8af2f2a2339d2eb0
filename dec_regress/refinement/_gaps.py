"""Missing values above degree 0, for filters, which need a value on every simplex."""

from dataclasses import replace

import numpy as np

from dec_regress.refinement._trial import Trial
from dec_regress.refinement.process.fitted import FittedColumn
from dec_regress.refinement.process.hodge_process import HodgeProcess, fit_columns


def with_gaps_filled(trial: Trial, rng: np.random.Generator) -> Trial:
    """Return the trial with the mean of a Hodge process in each gap. The gaps keep weight 0.

    Each perturbed copy is filled from its own values, so the filling counts in the score.
    """
    processes: dict[int, list[FittedColumn]] = {}
    states = []
    for state in trial.states:
        observed, p = state._observations, state.signal.degree
        values, weights = observed.values, observed.weights
        if p > 0 and not weights.all():
            if (key := id(weights)) not in processes:
                g = state.structure
                processes[key] = fit_columns(HodgeProcess(), g, p, values, weights, rng)
            columns = zip(processes[key], values.T, weights.T, strict=True)
            means = np.hstack([fit.estimate(y[:, None], w) for fit, y, w in columns])
            filled = np.where(weights > 0, values, means)
            state = state.replace(_observations=replace(observed, values=filled))
        states.append(state)
    return replace(trial, states=states)
