"""The simulated study of ``dec-regress demo``, whose true risk is known."""

import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import root_mean_squared_error

from dec_regress import plotting
from dec_regress.cli.console import Console
from dec_regress.cli.figures import plain_style, png
from dec_regress.datasets import MicrobiomeData, make_microbiome
from dec_regress.estimators import GeometricRegressor
from dec_regress.io import output_folder, write_csv
from dec_regress.refinement import RefinementState, VertexEdgeScheme

_FIGURE, _TABLE, _METADATA = "demo.png", "demo-counts.csv", "demo-samples.csv"
_SAMPLES, _K, _PASSES = 1000, 10, 3


def show(options: Namespace, console: Console) -> None:
    """Fit the fixed and the refined geometry, print their errors, and draw them."""
    with output_folder(options.out, overwrite=True) as draft:
        data = make_microbiome(_SAMPLES, random_state=options.seed)
        console.say(
            f"Simulated {_SAMPLES:,} samples of {data.X.shape[1]} taxa. Their risk jumps from "
            f"{data.truth.min()} to {data.truth.max()} at a hidden boundary."
        )
        console.progress("Fitting (a first run also compiles, which takes some seconds) ...")
        states: list[RefinementState] = []
        fixed = _model(0, options.seed).fit(data.X, data.y)
        refined = _model(_PASSES, options.seed)
        refined.fit(data.X, data.y, callback=lambda state, _: states.append(state))
        values = {
            "noisy response": data.y,
            "fixed geometry": fixed.fitted_values_,
            "refined geometry": refined.fitted_values_,
        }
        errors = {name: root_mean_squared_error(data.truth, v) for name, v in values.items()}
        (draft / _FIGURE).write_bytes(_draw(data, refined, states, values, errors))
        ids = pd.Index([f"S{i + 1:04}" for i in range(_SAMPLES)], name="sample")
        write_csv(pd.DataFrame(data.X, ids, data.feature_names), draft / _TABLE)
        write_csv(pd.DataFrame({"risk": data.y, "truth": data.truth}, ids), draft / _METADATA)
    table, metadata, out = (
        shlex.quote(str(Path(options.out, name))) for name in (_TABLE, _METADATA, "fit")
    )
    console.say(
        "",
        "Error against the true risk (root mean square):",
        *(f"  {name:18}{error:.3f}" for name, error in errors.items()),
        "",
        f"See the barrier form in {Path(options.out, _FIGURE)}. For a full report on this study:",
    )
    if not options.quiet:  # unwrapped, so that it can be pasted
        flags = f"--metadata {metadata} --response risk --metric hellinger --out {out}"
        console.write(f"  dec-regress fit {table} {flags}\n")


def _model(passes: int, seed: int) -> GeometricRegressor:
    """Return the geometry alone, with no trend or learned metric to share the credit."""
    scheme = VertexEdgeScheme(max_passes=passes, patience=None)
    alone: dict[str, Any] = {"trend": None, "learned_metric": None, "correction": None}
    return GeometricRegressor(_K, "hellinger", scheme, seed, progress=False, **alone)


def _draw(
    data: MicrobiomeData,
    model: GeometricRegressor,
    states: list[RefinementState],
    values: dict[str, np.ndarray],
    errors: dict[str, float],
) -> bytes:
    """Return the fits over the barriers of each pass, all on the hidden map."""
    places = np.zeros((model.vertices_.max() + 1, 2))
    places[model.vertices_] = data.latent
    scale = model.history_.branch()[-1].scale
    branch = [state for state in states if state.step == 0 or state.scale == scale]
    with plain_style():
        figure = Figure((11.5, 5.9), 120, layout="constrained")
        top, bottom = figure.subplots(2, _PASSES + 1)
        for ax, (name, shown) in zip(top, {**values, "true risk": data.truth}.items(), strict=True):
            dots = ax.scatter(*data.latent.T, c=shown, s=12, vmin=0, vmax=1, linewidths=0)
            ax.set(aspect="equal", xticks=[], yticks=[], frame_on=False)
            ax.set_title(f"{name}: error {errors[name]:.3f}" if name in errors else name)
        top[-1].plot(*data.boundary.T, color="black", linestyle="--", linewidth=1)
        bar = figure.colorbar(dots, top[-1].inset_axes((1.03, 0.08, 0.035, 0.84)), label="risk")
        bar.ax.set_frame_on(False)
        bar.ax.tick_params(labelsize="small")
        for ax, state in zip(bottom, branch, strict=False):
            plotting.plot_barriers(state, places, colorbar=ax is bottom[-1], ax=ax)
            ax.set_title(f"barrier after pass {state.step}" if state.step else "links at the start")
        return png(figure)
