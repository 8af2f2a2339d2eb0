"""Apply a fitted model to new samples."""

import warnings
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from dec_regress.cli import flags, reading
from dec_regress.cli.console import Console

USAGE = "MODEL TABLE [options]"
EXAMPLE = "dec-regress predict out new-table.qza --out predicted.csv"


def add_flags(parser: ArgumentParser) -> None:
    """Add the model, the new table and the result."""
    parser.add_argument("model", metavar="MODEL", help="the folder that fit wrote, or a model file")
    parser.add_argument(
        "table",
        metavar="TABLE",
        help="the new samples; for a model of distances, theirs to the fitted samples",
    )
    result = parser.add_argument_group("the result")
    flags.add_output(result, "FILE", None, "the CSV file to write (default: standard output)")
    reading.add_reading(parser)


def run(options: Namespace, console: Console) -> None:
    """Write the predictions for a table. The notes go to stderr, since stdout may hold the CSV."""
    from dec_regress.cli import columns, metric, model_file
    from dec_regress.io import output_file, write_csv
    from dec_regress.io.errors import counted

    with ExitStack() as stack:
        if options.out is None:
            draft = Path(stack.enter_context(TemporaryDirectory()), "predicted.csv")
        else:
            draft = stack.enter_context(output_file(options.out, overwrite=options.overwrite))
        saved = model_file.read(options.model)
        new = reading.read_new(
            options, saved.features, kind=saved.kind, metric=saved.metric, ignore=saved.ignore
        )
        console.progress(*new.notes)
        metric.check_values(saved.metric, new, saved.features)
        if not all(model.has_refits_ for model in saved.models.values()):
            console.progress("A model that was saved without its refits gives no intervals.")
        with warnings.catch_warnings():  # the reader has lined up the columns by their names
            warnings.filterwarnings("ignore", "X does not have valid feature names")
            predicted = {
                name: columns.predicted_columns(model, new.X, options.level)
                for name, model in saved.models.items()
            }
        write_csv(columns.frame(new.sample_ids, predicted), draft)
        if options.out is None:
            console.write_file(draft.read_bytes())
            return
    console.say(f"Wrote predictions for {counted(len(new.sample_ids), 'sample')} to {options.out}.")
