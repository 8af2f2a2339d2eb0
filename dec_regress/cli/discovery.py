"""Finding the commands and the sections of the report, so that a new one is one new file."""

from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType


def modules_of(package: str) -> dict[str, ModuleType]:
    """Import each module of a package whose name has no leading underscore."""
    names = (found.name for found in iter_modules(import_module(package).__path__))
    return {name: import_module(f"{package}.{name}") for name in names if name[0] != "_"}
