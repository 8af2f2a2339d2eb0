"""How a class is saved. Files rely for ever on the names that a record gives.

A record has a kind, which is a name of the file format and stays when its class is renamed. It
lists attributes, each saved under its name without the underscores around it, or under the name
before an "=". A class also has the fields of its bases. To keep old files readable:

- an attribute is renamed: keep the saved name, as in "old=_new";
- an attribute is added: list it, and give the class or ``restore`` a default for older files;
- an attribute is removed, or changes its meaning: keep it listed, and convert it in ``restore``;
- classes are rearranged: raise the version, and write an upgrader like that of format 1.

What a ``cached_property`` holds is never saved.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Record:
    """How a class is saved.

    ``fields`` maps saved names to attributes. ``caches`` are dictionaries that start empty again.
    ``reduce`` and ``restore`` edit the attributes of an object, before saving and after reading.
    """

    kind: str
    cls: type
    fields: dict[str, str]
    caches: tuple[str, ...]
    reduce: Callable[[Any, dict[str, Any]], None] | None
    restore: Callable[[dict[str, Any]], None] | None


RECORDS: dict[str, Record] = {}
_BY_CLASS: dict[type, Record] = {}


def record_of(cls: type) -> Record | None:
    """Return the record of a class, or of the nearest base that has one."""
    return next((_BY_CLASS[base] for base in cls.__mro__ if base in _BY_CLASS), None)


def record(
    kind: str,
    cls: type,
    fields: str = "",
    *,
    caches: str = "",
    reduce: Any = None,
    restore: Any = None,
) -> None:
    """Say under which kind a class is saved, and with which attributes."""
    base = record_of(cls) or Record(kind, cls, {}, (), None, None)
    pairs = (field.rpartition("=") for field in fields.split())
    own = {name or attribute.strip("_"): attribute for name, _, attribute in pairs}
    assert not own.keys() & base.fields.keys() and len(own) == len(fields.split()), kind
    RECORDS[kind] = _BY_CLASS[cls] = Record(
        kind,
        cls,
        base.fields | own,
        (*base.caches, *caches.split()),
        reduce or base.reduce,
        restore or base.restore,
    )
