"""``dec-regress check``."""

from argparse import Namespace

from dec_regress.cli import _study
from dec_regress.cli._console import Console
from dec_regress.estimators import diagnose


def run(options: Namespace, console: Console) -> None:
    """Print the diagnostics of a table."""
    study, metric = _study.read(options, console)
    _study.require_distinct(study, metric, 3)
    found = diagnose(study.X, metric, k=None if options.k == "auto" else options.k)
    console.say(f"The metric is {metric}.", "")
    console.write(f"{found}\n")
