"""Saving objects as arrays and JSON, so that loading runs no code. See docs/saving.md."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from dec_regress.io.errors import FileError
from dec_regress.io.files import FilePath
from dec_regress.io.output import output_file
from dec_regress.io.saving._archive import read_archive, write_archive


def save(
    obj: Any, path: FilePath, *, extra: Mapping[str, Any] | None = None, overwrite: bool = False
) -> None:
    """Write an object to one file, whole or not at all, in a format that later releases read.

    Parameters
    ----------
    obj : object
        An estimator, covering, complex, structure, chain, Laplacian, decomposition, spectrum,
        scheme or result of a refinement, or a list or dict of them. A fitted estimator includes
        its training table and responses.
    path : path
        The file, by convention with the suffix ".decr".
    extra : dict, optional
        Any JSON to keep with it, for :func:`read_extra`.
    overwrite : bool
        Whether an earlier file may be replaced.

    Raises
    ------
    FileError
        If the file cannot be written, or the object holds code, such as a function as its metric
        or another library's regressor as its trend.

    Examples
    --------
    >>> from dec_regress import Chain, SimplicialComplex
    >>> path = getfixture("tmp_path") / "flow.decr"
    >>> K = SimplicialComplex.from_simplices([["a", "b", "c"]])
    >>> save(Chain(K, 1, [1, 2, 3]), path, extra={"unit": "litres"})
    >>> load(path)["c", "a"], read_extra(path)
    (-2.0, {'unit': 'litres'})
    """
    # These import every layer, which reading a table must not wait for.
    from dec_regress.io.saving._encoding import Encoder
    from dec_regress.numerics.threads import serial_blas

    notes = _as_json({} if extra is None else extra)
    with (
        output_file(path, overwrite=overwrite) as draft,
        write_archive(draft) as archive,
        serial_blas(),
    ):
        archive.json("extra.json", notes)
        encoder = Encoder(archive)
        root = encoder.value(obj, type(obj).__name__)
        archive.json("objects.json", {"entries": encoder.entries, "root": root})


def load(path: FilePath, *, classes: Iterable[type] = ()) -> Any:
    """Return the object that :func:`save` wrote, building only our classes and those given.

    Parameters
    ----------
    path : path
        The file.
    classes : list of classes
        Your own subclasses that the object holds. They are matched by name, and get their saved
        attributes without a call to ``__init__``.

    Raises
    ------
    FileError
        If the file is damaged, too large or from a newer release, or needs a class not given.
    """
    from dec_regress.io.saving._decoding import decode
    from dec_regress.numerics.threads import serial_blas

    given = [classes] if isinstance(classes, type) else list(classes)
    if not all(isinstance(cls, type) for cls in given):
        raise TypeError(f"classes must list classes, such as [MyScheme], not {classes!r}.")
    with read_archive(path) as archive, serial_blas():
        return decode(archive, {cls.__name__: cls for cls in given})


def read_extra(path: FilePath) -> dict[str, Any]:
    """Return the ``extra`` that was given to :func:`save`, without loading the object."""
    with read_archive(path) as archive:
        return dict(archive.json("extra.json"))


def _as_json(extra: Mapping[str, Any]) -> Any:
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic) and value.dtype.char != "g":
            return value.tolist()
        raise TypeError(f"it holds a {type(value).__name__}")

    try:
        return json.loads(json.dumps({**extra}, allow_nan=False, default=plain))
    except (TypeError, ValueError) as error:
        raise FileError(
            f"Cannot save extra: {error}. Give a dict of text, finite numbers, lists and dicts."
        ) from error
