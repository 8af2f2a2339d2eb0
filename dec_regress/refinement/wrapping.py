"""The base of schemes that add something to another scheme."""

from copy import copy
from dataclasses import dataclass, field, fields
from itertools import pairwise
from typing import Any, Self

import numpy as np

from dec_regress.geometry import RiemannianStructure
from dec_regress.refinement._requirements import Requirements, check_requirements
from dec_regress.refinement.result import RefinementResult
from dec_regress.refinement.scheme import RefinementScheme
from dec_regress.refinement.state import RefinementState
from dec_regress.refinement.vertex_edge import VertexEdgeScheme
from dec_regress.topology import Chain


@dataclass(kw_only=True, eq=False, repr=False)
class WrappingScheme(RefinementScheme):
    """A scheme that leaves the modulation to another. A subclass extends start or advance.

    The options of :class:`RefinementScheme`, such as ``gamma``, may be set on either scheme.
    The wrapper's value holds, unless it is still the default and the inner one is not.

    Parameters
    ----------
    inner : RefinementScheme, optional
        By default ``VertexEdgeScheme()``.

    Examples
    --------
    >>> class Twicing(WrappingScheme):
    ...     def advance(self, state):
    ...         return super().advance(state).replace(baseline=state.estimate)
    >>> Twicing(VertexEdgeScheme(gamma=2))
    Twicing(inner=VertexEdgeScheme(gamma=2))
    """

    inner: RefinementScheme | None = field(default=None, kw_only=False)

    def set_params(self, **params: Any) -> Self:
        """Set parameters. ``inner__gamma`` and the like also work on the default inner scheme."""
        is_nested = any(key.startswith("inner__") for key in params)
        if is_nested and params.get("inner", self.inner) is None:
            params["inner"] = VertexEdgeScheme()
        return super().set_params(**params)

    def run(self, g: RiemannianStructure, chain: Chain, **options: Any) -> RefinementResult:
        """Smooth a chain while the structure adapts to it. See :meth:`RefinementScheme.run`."""
        return RefinementScheme.run(self._settled(), g, chain, **options)

    def start(self, state: RefinementState) -> RefinementState:
        """Return the inner scheme's first state."""
        return self._inner.start(state)

    def advance(self, state: RefinementState) -> RefinementState:
        """Return the inner scheme's next state."""
        return self._inner.advance(state)

    def refine(self, state: RefinementState) -> RiemannianStructure:
        """Return the inner scheme's next structure."""
        return self._inner.refine(state)

    def finish(self, state: RefinementState) -> RefinementState:
        """Return the inner scheme's last state."""
        return self._inner.finish(state)

    @property
    def _inner(self) -> RefinementScheme:
        return VertexEdgeScheme() if self.inner is None else self.inner

    def _layers(self) -> list[RefinementScheme]:
        """Return this scheme and those inside it, outermost first."""
        is_scheme = isinstance(self.inner, RefinementScheme | None)
        check_requirements(self, {"inner": ("a RefinementScheme", is_scheme)})
        inner = self._inner
        return [self, *(inner._layers() if isinstance(inner, WrappingScheme) else [inner])]

    def _settled(self) -> Self:
        """Return a copy in which all layers agree on the options that they share."""
        layers: list[Any] = [copy(layer) for layer in self._layers()]
        for option in fields(RefinementScheme):
            values = [(getattr(s, option.name), getattr(type(s), option.name)) for s in layers]
            chosen = [value for value, default in values if not _same(value, default)]
            preferred = [value for value, _ in values if not _same(value, option.default)]
            for layer in layers:
                setattr(layer, option.name, [*chosen, *preferred, option.default][0])
        for outer, inner in pairwise(layers):
            outer.inner = inner
        return layers[0]

    def _requirements(self) -> Requirements:
        check_requirements(self._inner, self._inner._requirements())
        is_new = type(self) not in map(type, self._layers()[1:])
        return super()._requirements() | {"inner": ("another kind of scheme", is_new)}


def _same(a: Any, b: Any) -> bool:
    return a is b or np.array_equal(np.asarray(a, dtype=object), np.asarray(b, dtype=object))
