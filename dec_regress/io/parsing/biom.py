"""BIOM 1 (JSON) and BIOM 2 (HDF5), whose rows are features and whose columns are samples."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array

from dec_regress.io.errors import FileError, damaged, import_extra, parsing, quoted
from dec_regress.io.limits import LIMITS, check_limit
from dec_regress.io.parsing.column import Column
from dec_regress.io.parsing.grid import Cells, Grid
from dec_regress.io.parsing.names import clean
from dec_regress.io.parsing.numbers import StoredNumber
from dec_regress.io.parsing.source import Source

_PATIENCE = 30.0  # seconds for HDF5 to read a file, and one more for each megabyte
_SLASH = "@@SLASH@@"  # how BIOM 2 writes a slash in a title, which HDF5 would take for a path
_Parts = tuple[csr_array, list[Any], list[Any], dict[str, list[Any]]]


def read_biom(source: Source) -> Grid:
    """Read the matrix, the ids and the metadata, with a row for each sample."""
    name, is_json = source.name, source.format == "json"
    with parsing(name):
        values, features, samples, metadata = _json(source) if is_json else _hdf5(source)
        values.sum_duplicates()
        rows, columns = ([clean(_text(label)) for label in axis] for axis in (features, samples))
        text = [
            Column(name, _text(title).replace(_SLASH, "/"), [*map(_text, cells)])
            for title, cells in metadata.items()
        ]
    if not np.isfinite(values.data).all():
        entries = values.tocoo()
        at = np.argmin(np.isfinite(entries.data))
        raise FileError(
            f"In {name}, feature {quoted(rows[entries.row[at]])} of sample "
            f"{quoted(columns[entries.col[at]])} is {entries.data[at]}. Put a number there."
        )
    form = "BIOM 1" if is_json else "BIOM 2"
    numbered = np.arange(1, values.nnz + 1, dtype=np.int32)
    places = csr_array((numbered, values.indices, values.indptr), values.shape)
    cells = Cells(name, texts=None, values=values.data)
    return Grid(
        cells, places.T, columns, rows, form, text=tuple(text), is_transposed=True, has_ids=True
    ).as_samples()


def _text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(value)
    return "" if value is None else str(value).encode(errors="replace").decode()


def _not_biom(name: str, part: str) -> FileError:
    return FileError(f"{name} is not a BIOM table: it has no {part!r}. Export it as BIOM or CSV.")


def _json(source: Source) -> _Parts:
    name, table = source.name, json.load(source.stream)
    for part in ("rows", "columns", "shape", "matrix_type", "data"):
        if part not in table:
            raise _not_biom(name, part)
    features, samples = ([entry["id"] for entry in table[axis]] for axis in ("rows", "columns"))
    shape = len(features), len(samples)
    check_limit(name, shape[0], "rows")
    check_limit(name, shape[1], "columns")
    if tuple(table["shape"]) != shape:
        raise damaged(name, "its shape does not agree with its ids")
    data = np.array(table.pop("data"), dtype=float)
    if table["matrix_type"] == "dense":
        if data.size and data.shape != shape:
            raise damaged(name, "its shape does not agree with its data")
        values = csr_array(data.reshape(shape))
    elif table["matrix_type"] == "sparse":
        data = data.reshape(len(data), 3)
        places = data[:, :2]
        if not ((places >= 0) & (places < shape) & (places == np.floor(places))).all():
            raise damaged(name, "an entry lies outside the table")
        values = coo_array((data[:, 2], tuple(places.T.astype(np.int32))), shape=shape).tocsr()
    else:
        raise damaged(name, "its matrix_type is neither sparse nor dense")
    records = [entry.get("metadata") for entry in table["columns"]]
    records = [record if isinstance(record, dict) else {} for record in records]
    titles = dict.fromkeys(title for record in records for title in record)
    check_limit(name, len(titles) * len(records), "cells of metadata")
    return values, features, samples, {t: [record.get(t) for record in records] for t in titles}


def _run_script(source: Source) -> bytes:
    """Let another process meet the HDF5 library, and give what it writes."""
    import_extra("h5py", "biom", source.name)
    script = Path(__file__).with_name("_hdf5_script.py")
    megabytes = os.fstat(source.stream.fileno()).st_size / 1e6
    try:
        return subprocess.run(
            [sys.executable, "-P", script, json.dumps(LIMITS)],
            stdin=source.stream,
            capture_output=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, filter(None, sys.path)))},
            timeout=_PATIENCE + megabytes,
            check=True,
        ).stdout
    except subprocess.TimeoutExpired as error:
        raise damaged(source.name, "the HDF5 library did not finish reading it") from error
    except subprocess.CalledProcessError as error:
        last = error.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise damaged(source.name, last or "it stopped the HDF5 library") from error


def _hdf5(source: Source) -> _Parts:
    name, reply = source.name, io.BytesIO(_run_script(source))
    labels = json.loads(reply.readline())
    match labels.get("refusal"):
        case ["missing", path]:
            raise _not_biom(name, path)
        case ["limit", amount, limit]:
            check_limit(name, amount, limit)
    data, indices, indptr = (np.empty(size, dtype) for dtype, size in labels["arrays"])
    for array in (data, indices, indptr):
        reply.readinto(array.data)
    reply.close()
    features, samples, metadata = labels["features"], labels["samples"], labels["metadata"]
    # Checked here because scipy's compiled loops trust these arrays.
    is_sound = (
        indices.dtype.kind in "iu" or not indices.size,
        indptr.dtype.kind in "iu" and len(indptr) == len(features) + 1,
        indptr[0] == 0 and indptr[-1] == len(data) == len(indices),
        (indptr[:-1] <= indptr[1:]).all() and ((indices >= 0) & (indices < len(samples))).all(),
    )
    if not all(is_sound):
        raise damaged(name, "its matrix does not agree with its ids")
    parts = data.astype(float, copy=False), indices.astype(np.int32), indptr.astype(np.int32)
    return csr_array(parts, shape=(len(features), len(samples))), features, samples, metadata
