"""``dec-regress predict``."""

import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sklearn.base import is_classifier

from dec_regress.cli import _columns, _flags, _model_file, _study
from dec_regress.cli._console import Console
from dec_regress.io import output_file, read_aligned, write_csv
from dec_regress.io.errors import counted


def run(options: Namespace, console: Console) -> None:
    """Write the predictions for a table. The notes go to stderr, since stdout may hold the CSV."""
    with _destination(options, console) as draft:
        saved = _model_file.read(options.model)
        new = read_aligned(
            options.table,
            saved.features,
            kind=saved.kind,
            drop_empty=_study.needs_reads(saved.metric),
            **_flags.reading(options) | {"ignore": saved.ignore + options.ignore},
        )
        console.progress(*new.notes)
        _study.check_values(saved.metric, new, saved.features)
        if not all(model.has_refits_ for model in saved.models.values()):
            console.progress("A model that was saved without its refits gives no intervals.")
        columns = {}
        with warnings.catch_warnings():  # the reader has lined up the columns by their names
            warnings.filterwarnings("ignore", "X does not have valid feature names")
            for name, model in saved.models.items():
                columns[name] = _predicted(model, new.X, options.level)
        write_csv(_columns.frame(new.sample_ids, columns), draft)
    if options.out is not None:
        console.say(
            f"Wrote predictions for {counted(len(new.sample_ids), 'sample')} to {options.out}."
        )


@contextmanager
def _destination(options: Namespace, console: Console) -> Iterator[Path]:
    """Give a draft, which becomes the output file or is printed."""
    if options.out is not None:
        with output_file(options.out, overwrite=options.overwrite) as draft:
            yield draft
        return
    with TemporaryDirectory() as folder:
        yield (draft := Path(folder, "predicted.csv"))
        console.write(draft.read_text("utf-8"))


def _predicted(model: Any, X: Any, level: float) -> _columns.Columns:
    interval = model.predict_interval(X, level) if model.has_refits_ else None
    if is_classifier(model):
        probabilities = model.predict_proba(X)
        columns = {"predicted": model.classes_[probabilities.argmax(axis=1)]}
        return columns | _columns.class_columns(model.classes_, probabilities, interval)
    columns = {"predicted": model.predict(X), **_columns.interval_columns(interval)}
    if columns["predicted"].ndim == 1:
        return columns
    width = columns["predicted"].shape[1]  # several responses, fitted together in Python
    return {f"{name}_{j + 1}": v[:, j] for j in range(width) for name, v in columns.items()}
