"""The simplex tree that a complex hands out."""

from collections.abc import Iterator, Sequence

try:
    from gudhi import SimplexTree
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "Meshes, complexes from given simplices, Betti numbers and persistence need gudhi; "
        "regression does not. Try 'pip install gudhi'. For Linux or Windows on ARM, build it from "
        "its source.",
        name="gudhi",
    ) from error

_Pairs = Iterator[tuple[list[int], float]]


class LastingSimplexTree(SimplexTree):
    """A gudhi ``SimplexTree`` that lasts as long as its iterators.

    gudhi's own iterators do not keep their tree alive, and crash the interpreter once it is freed.
    """

    def get_simplices(self) -> _Pairs:
        return self._kept_by(super().get_simplices())

    def get_filtration(self) -> _Pairs:
        return self._kept_by(super().get_filtration())

    def get_skeleton(self, dimension: int) -> _Pairs:
        return self._kept_by(super().get_skeleton(dimension))

    def get_boundaries(self, simplex: Sequence[int]) -> _Pairs:
        return self._kept_by(super().get_boundaries(simplex))

    def copy(self) -> "LastingSimplexTree":
        return LastingSimplexTree(self)

    def __deepcopy__(self, memo: object = None) -> "LastingSimplexTree":
        return self.copy()

    def _kept_by(self, pairs: _Pairs) -> _Pairs:
        yield from pairs  # a generator holds its arguments, and so the tree
