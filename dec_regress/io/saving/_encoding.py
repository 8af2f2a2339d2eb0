"""From an object to a list of JSON entries, each of which refers only to earlier ones."""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dec_regress.estimators.base import GeometricEstimator
from dec_regress.io.errors import FileError
from dec_regress.io.saving._archive import ArchiveWriter
from dec_regress.io.saving._recipes import Recipe, recipes_of
from dec_regress.io.saving._records import record_of
from dec_regress.topology import Covering


class Encoder:
    """Collects the entries of an object, and writes its arrays as it meets them."""

    def __init__(self, archive: ArchiveWriter) -> None:
        self.entries: list[dict[str, Any]] = []
        self._archive = archive
        # By id, with the object itself, so that no id is used again.
        self._numbers: dict[int, tuple[Any, int | None]] = {}
        self._recipes: dict[int, tuple[Any, Recipe]] = {}
        self._classes: dict[str, type] = {}
        self._first_model: Any = None

    def value(self, x: Any, where: str) -> Any:
        """Return the JSON for a value. ``where`` names it in an error."""
        if isinstance(x, np.bool_ | np.integer | np.floating | np.str_) and x.dtype.kind != "m":
            x = float(x) if isinstance(x, np.floating) else x.item()
        if type(x) is float and not math.isfinite(x):
            return {"float": repr(x)}
        if x is None or type(x) in (bool, int, float, str):
            return x
        if type(x) in (list, tuple, set, frozenset):
            items = [self.value(item, f"{where}[{i}]") for i, item in enumerate(x)]
            return items if type(x) is list else {type(x).__name__: items}
        if type(x) is dict:
            return {
                "dict": [
                    [self.value(k, where), self.value(v, f"{where}[{k!r}]")] for k, v in x.items()
                ]
            }
        if id(x) not in self._numbers:
            self._numbers[id(x)] = x, None
            self.entries.append(self._entry(x, where))
            self._numbers[id(x)] = x, len(self.entries) - 1
        if (number := self._numbers[id(x)][1]) is None:
            raise FileError(f"Cannot save {where}: it refers back to an object that holds it.")
        return {"entry": number}

    def _entry(self, x: Any, where: str) -> dict[str, Any]:
        if id(x) in self._recipes:
            x = self._recipes.pop(id(x))[1]
        kind, fields = (x.kind, x.arguments) if isinstance(x, Recipe) else self._plain(x)
        return {"kind": kind, "fields": self._each(fields, where)} if kind else self._own(x, where)

    def _plain(self, x: Any) -> tuple[str | None, dict[str, Any]]:
        """Return the kind and the fields of what other libraries define."""
        if type(x) in (np.ndarray, np.memmap) and x.dtype == object:
            return "objects", {"items": x.ravel().tolist(), "shape": list(x.shape)}
        if type(x) in (np.ndarray, np.memmap) and x.dtype.kind in "biufcmMSU":
            return "array", {"member": self._archive.array(x), "writeable": x.flags.writeable}
        if type(x) is np.ndarray and x.dtype.kind == "T":
            options = {"na_object": x.dtype.na_object} if hasattr(x.dtype, "na_object") else {}
            return "strings", {"items": x.ravel().tolist(), "shape": [*x.shape], "options": options}
        if type(x) is partial and isinstance(x.func, type) and issubclass(x.func, Covering):
            record = record_of(x.func)
            if record and record.cls is x.func:
                return "maker", {"kind": record.kind, "arguments": x.args, "options": x.keywords}
        if sparse.issparse(x) and x.ndim == 2:
            A = x if x.format in ("csr", "csc") else x.tocsr()
            parts = {"data": A.data, "indices": A.indices, "indptr": A.indptr}
            return "sparse", {"layout": A.format, "shape": list(A.shape), **parts}
        if type(x) is pd.DataFrame:
            return "frame", {
                "values": x.to_numpy(),
                "index": x.index.to_numpy(),
                "columns": x.columns.to_numpy(),
            }
        if type(x) is np.random.Generator:
            return "generator", {"state": x.bit_generator.state, "legacy": False}
        if type(x) is np.random.RandomState:
            return "generator", {"state": x.get_state(legacy=False), "legacy": True}
        if type(x) is range:
            return "range", {"start": x.start, "stop": x.stop, "step": x.step}
        return None, {}

    def _own(self, x: Any, where: str) -> dict[str, Any]:
        cls, record = type(x), record_of(type(x))
        if record is None or (cls is not record.cls and cls.__module__.startswith("dec_regress.")):
            raise _refusal(x, where)
        if any(vars(base).get("__slots__") for base in cls.__mro__):
            raise FileError(f"Cannot save {where}: {cls.__name__} has __slots__. Remove them.")
        if isinstance(x, GeometricEstimator) and x.__sklearn_is_fitted__():
            self._first_model = x if self._first_model is None else self._first_model
            self._recipes |= {id(pair[0]): pair for pair in recipes_of(x, self._first_model)}
        state = {
            name: value
            for name, value in vars(x).items()
            if name not in record.caches and not isinstance(getattr(cls, name, 0), cached_property)
        }
        if record.reduce:
            record.reduce(x, state)
        fields = {
            name: self.value(state.pop(attribute), f"{where}.{attribute}")
            for name, attribute in record.fields.items()
            if attribute in state
        }
        entry: dict[str, Any] = {"kind": record.kind, "fields": fields}
        if cls is not record.cls:
            if self._classes.setdefault(cls.__name__, cls) is not cls:
                raise FileError(
                    f"Cannot save {where}: two classes are named {cls.__name__}. Rename one."
                )
            entry["class"] = cls.__name__
        return entry | ({"attributes": self._each(state, where)} if state else {})

    def _each(self, values: dict[str, Any], where: str) -> dict[str, Any]:
        return {name: self.value(value, f"{where}.{name}") for name, value in values.items()}


def _refusal(x: Any, where: str) -> FileError:
    what, remedy = f"a {type(x).__name__}", "Keep to arrays, numbers, text, lists and dicts"
    if hasattr(x, "fit"):
        remedy = (
            "As a trend use RidgeTrend or None, and of a pipeline save our step alone. Or keep it "
            "with joblib.dump, which only these same releases are sure to read"
        )
    elif type(x).__module__.startswith("dec_regress."):
        remedy = "Save the structure, chain or estimator that it comes from"
    elif callable(x):
        what = "code"
        remedy = (
            "For a metric, give its name or precomputed distances. For a covering, give a "
            "functools.partial of one of ours, or set model.covering = None: it still predicts, "
            "and has intervals if held_out() was called before"
        )
    return FileError(
        f"Cannot save {where}: it is {what}, and a saved file holds only data and the classes of "
        f"dec-regress or their subclasses. {remedy}."
    )
