"""Discrete exterior calculus on data, and adaptive geometric regression built on it.

Every public name of the mathematical layers can be imported from here. Layers load on
first use, so that the command starts at once.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dec_regress.cli.report import write_report as write_report
    from dec_regress.estimators import *
    from dec_regress.geometry import *
    from dec_regress.numerics import *
    from dec_regress.refinement import *
    from dec_regress.topology import *

__version__ = "0.1.0"

_LAYERS = ("numerics", "topology", "geometry", "refinement", "estimators")
_SUBPACKAGES = ("io", "datasets", "plotting")


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return __dir__()
    if name in _LAYERS + _SUBPACKAGES:
        return _import_module(f"{__name__}.{name}")
    if name == "write_report":  # it draws, so it lies above all these layers
        return _import_module(f"{__name__}.cli.report").write_report
    if not name.startswith("_"):
        for layer in map(__getattr__, _LAYERS):
            if name in layer.__all__:
                return getattr(layer, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    names = [name for layer in _LAYERS for name in __getattr__(layer).__all__]
    return sorted([*names, "write_report"])
