import contextlib
import io
import json
import os
import shlex
import subprocess
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dec_regress
from dec_regress.cli import figures, main
from dec_regress.cli.commands import _fit_study
from dec_regress.datasets import make_microbiome
from dec_regress.estimators.inference import _baselines, importance


@dataclass
class Run:
    code: int
    out: str
    err: str
    folder: Path

    @property
    def fitted(self):
        return pd.read_csv(self.folder / "fitted.csv", index_col=0)

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text())

    @property
    def report(self):
        return (self.folder / "report.html").read_text("utf-8")

    @property
    def error(self):
        """The one line of a failure."""
        assert self.code != 0
        assert "Traceback" not in self.err
        assert self.err.count("error:") == 1
        last = self.err.splitlines()[-1]
        assert last.startswith("dec-regress: error: ")
        return last


@pytest.fixture(scope="session")
def data(tmp_path_factory):
    """A folder with counts.csv and samples.csv: 30 subjects with 2 visits."""
    folder = tmp_path_factory.mktemp("study")
    study = make_microbiome(60, n_features=8, visits=2, noise=0.1)
    ids = pd.Index([f"S{i:02}" for i in range(60)], name="id")
    pd.DataFrame(study.X, ids, study.feature_names).to_csv(folder / "counts.csv")
    columns = {
        "risk": study.y,
        "side": np.where(study.truth > 0.5, "right", "left"),
        "noise": np.random.default_rng(0).normal(size=60),
        "partial": np.where(np.arange(60) < 50, study.y, np.nan),
        "constant": 1.5,
        "kind": "same",
        "subject": study.groups,
        "day": study.times,
    }
    pd.DataFrame(columns, ids).iloc[::-1].to_csv(folder / "samples.csv")
    return folder


@pytest.fixture(scope="session")
def run(data, tmp_path_factory):
    """Run a command line in the data's folder, by default with a lean model and forest."""

    def run(line, out=None, lean=True):
        out = out or tmp_path_factory.mktemp("run") / "out"
        words = shlex.split(line) + ["--out", str(out)] * line.startswith(("fit", "demo"))
        with (
            pytest.MonkeyPatch.context() as patch,
            contextlib.chdir(data),
            contextlib.redirect_stdout(io.StringIO()) as stdout,
            contextlib.redirect_stderr(io.StringIO()) as stderr,
        ):
            patch.setattr(_baselines, "_TREES", 10)
            patch.setattr(_baselines, "_TRIAL_TREES", 1)
            patch.setattr(importance, "_MOST_REPEATS", 2)
            patch.setattr(figures, "_DPI", 30)
            for name in ("GeometricRegressor", "GeometricClassifier") * lean:
                plain = partial(getattr(_fit_study, name), trend=None, learned_metric=None)
                patch.setattr(_fit_study, name, plain)
            code = main(words)
        return Run(code, stdout.getvalue(), stderr.getvalue(), out)

    return run


@pytest.fixture(scope="session")
def fit(run):
    def fit(flags, table="counts.csv", out=None):
        return run(f"fit {table} --metadata samples.csv --metric hellinger --k 5 {flags}", out)

    return fit


@pytest.fixture(scope="session")
def regression(fit):
    return fit("--response risk")


@pytest.fixture(scope="session")
def mixed(fit):
    return fit("--response partial side --groups subject --time day")


@pytest.fixture
def spawn(data):
    """Start Python in a process of its own."""
    root = str(Path(dec_regress.__file__).parents[1])
    env = os.environ | {"PYTHONPATH": os.pathsep.join([root, os.environ.get("PYTHONPATH", "")])}

    def spawn(*words, **streams):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        command = [sys.executable, *map(str, words)]
        return subprocess.Popen(command, cwd=data, env=env, text=True, **streams)

    return spawn
