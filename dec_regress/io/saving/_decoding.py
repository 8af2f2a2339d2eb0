"""From the entries of a saved file back to objects, of known classes only."""

from collections.abc import Callable, Mapping
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from numpy.dtypes import StringDType
from scipy import sparse

from dec_regress.io.errors import FileError, listed
from dec_regress.io.saving import _format_1
from dec_regress.io.saving._archive import ArchiveReader
from dec_regress.io.saving._recipes import RECIPES
from dec_regress.io.saving._records import RECORDS

_COLLECTIONS: dict[str, Callable[..., Any]] = {
    "tuple": tuple,
    "set": set,
    "frozenset": frozenset,
    "dict": dict,
}
_BIT_GENERATORS = {
    cls.__name__: cls
    for cls in (
        np.random.MT19937,
        np.random.PCG64,
        np.random.PCG64DXSM,
        np.random.Philox,
        np.random.SFC64,
    )
}


def decode(archive: ArchiveReader, classes: Mapping[str, type]) -> Any:
    """Return the object that an archive holds."""
    content = archive.json("objects.json")
    built: list[Any] = []

    def value(x: Any) -> Any:
        if not isinstance(x, dict):
            return [value(item) for item in x] if isinstance(x, list) else x
        ((tag, body),) = x.items()
        if tag == "entry":
            return built[body]
        return float(body) if tag == "float" else _COLLECTIONS[tag](value(body))

    def array(member: str, writeable: bool) -> np.ndarray:
        values = archive.array(member)
        values.flags.writeable = writeable
        return values

    makers: dict[str, Callable[..., Any]] = {"array": array, **_MAKERS, **RECIPES}
    entries = content["entries"]
    if archive.version == 1:
        makers |= {_format_1.kind_of(kind): SimpleNamespace for kind in _format_1.RETIRED}
        entries = [entry | {"kind": _format_1.kind_of(entry["kind"])} for entry in entries]
    _check_known(entries, archive, makers, classes)
    for entry in entries:
        fields = {name: value(x) for name, x in entry["fields"].items()}
        if entry["kind"] in makers:
            built.append(makers[entry["kind"]](**fields))
            continue
        record = RECORDS[entry["kind"]]
        if archive.version == 1:
            fields = _format_1.fields_of(record.kind, fields)
        if unknown := fields.keys() - record.fields.keys():
            raise archive.too_new(f"holds a {record.kind} with {listed(sorted(unknown))}")
        state = {name: value(x) for name, x in entry.get("attributes", {}).items()}
        state |= {record.fields[name]: x for name, x in fields.items()}
        state |= {name: {} for name in record.caches}
        if record.restore:
            record.restore(state)
        built.append(object.__new__(classes[entry["class"]] if "class" in entry else record.cls))
        vars(built[-1]).update(state)
    return value(content["root"])


def _check_known(
    entries: list[dict[str, Any]],
    archive: ArchiveReader,
    makers: Mapping[str, Any],
    classes: Mapping[str, type],
) -> None:
    """Refuse what cannot be built, before anything is."""
    if missing := {entry["class"] for entry in entries if "class" in entry} - classes.keys():
        raise FileError(
            f"{archive.name} needs classes that are not part of dec-regress: "
            f"{listed(sorted(missing))}. In Python, pass them as load(path, classes=[...])."
        )
    for entry in entries:
        if (kind := entry["kind"]) in makers:
            continue
        if kind not in RECORDS:
            raise archive.too_new(f"holds a {kind}")
        if "class" in entry and not issubclass(classes[entry["class"]], RECORDS[kind].cls):
            raise FileError(
                f"In {archive.name}, {entry['class']} is a subclass of "
                f"{RECORDS[kind].cls.__name__}, but the class that was passed is not. Pass the "
                "one that it was saved with."
            )


def _objects(items: list[Any], shape: list[int]) -> np.ndarray:
    return np.fromiter(items, object, len(items)).reshape(shape)


def _sparse(layout: str, shape: list[int], data: Any, indices: Any, indptr: Any) -> Any:
    cls = {"csr": sparse.csr_array, "csc": sparse.csc_array}[layout]
    A = cls((data, indices, indptr), shape=tuple(shape))
    A.check_format(full_check=True)
    return A


def _generator(state: Any, legacy: bool) -> Any:
    bits = _BIT_GENERATORS[state["bit_generator"]]()
    if legacy:
        (random := np.random.RandomState(bits)).set_state(state)
        return random
    bits.state = state
    return np.random.Generator(bits)


_MAKERS: dict[str, Callable[..., Any]] = {
    "objects": _objects,
    "strings": lambda items, shape, options: np.array(items, StringDType(**options)).reshape(shape),
    "maker": lambda kind, arguments, options: partial(RECORDS[kind].cls, *arguments, **options),
    "sparse": _sparse,
    "frame": lambda values, index, columns: pd.DataFrame(values, index, columns).infer_objects(),
    "generator": _generator,
    "range": lambda start, stop, step: range(start, stop, step),
}
