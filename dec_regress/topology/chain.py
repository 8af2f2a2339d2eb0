"""Values on the oriented simplices of a complex."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from dec_regress.numerics.notebook import html_table
from dec_regress.topology import _graphs, _indexed, _products
from dec_regress.topology._arrays import frozen
from dec_regress.topology._budget import counted
from dec_regress.topology.complex import SimplicialComplex
from dec_regress.topology.degrees import check_degree


class Chain:
    """A value on each oriented p-simplex: a chain or, on the same basis, a cochain.

    Swapping two vertices of a simplex changes the sign: ``c[j, i] == -c[i, j]``. Chains add,
    subtract and scale as vectors do.

    Parameters
    ----------
    K : SimplicialComplex
        The complex.
    p : int
        The degree.
    values : array of shape (n_p,) or (n_p, columns)
        In the order of ``K.simplices(p)``. NaN marks a missing value. A Series or a DataFrame is
        matched to the simplices by its index, unless that is the default 0, 1, 2, …. The vertices
        of a nerve are named by the index of the DataFrame that was covered.

    Examples
    --------
    >>> K = SimplicialComplex.from_simplices([[0, 1, 2]])
    >>> f = Chain(K, 0, [0, 1, 4])
    >>> df = f.coboundary()
    >>> df[1, 2], df[2, 1]
    (3.0, -3.0)
    >>> path = Chain.from_dict(K, {(0, 1): 1, (1, 2): 1})
    >>> df.pair(path), f.pair(path.boundary())
    (4.0, 4.0)
    """

    __array_priority__ = 1000  # so that a NumPy scalar times a chain is a chain

    def __init__(self, K: SimplicialComplex, p: int, values: ArrayLike) -> None:
        if not isinstance(K, SimplicialComplex):
            raise TypeError(f"A chain lives on a SimplicialComplex, not a {type(K).__name__}.")
        self._complex, self._degree = K, check_degree(p)
        if isinstance(values, Mapping) or callable(values):
            raise TypeError("For a dict use Chain.from_dict, for a function Chain.from_function.")
        if isinstance(values, Chain):
            self._check_alike(values)
        if np.iscomplexobj(values):
            raise ValueError("A chain is real: give real and imaginary parts as two columns.")
        self._values = np.array(values, dtype=float, order="C")
        if self._values.ndim not in (1, 2) or len(self._values) != K.n_simplices(p):
            raise ValueError(
                f"A chain of degree {p} needs one value, or row of values, for each of "
                f"{counted(K.n_simplices(p), p)}, but the shape is {self._values.shape}."
            )
        if _indexed.is_indexed(values):
            self._values = _indexed.by_simplex(K, p, self._values, cast(Any, values).index)

    @classmethod
    def from_dict(
        cls,
        K: SimplicialComplex,
        values: Mapping[Any, ArrayLike],
        *,
        degree: int | None = None,
        default: float = 0.0,
    ) -> Self:
        """Return the chain with given values on some oriented simplices.

        Parameters
        ----------
        K : SimplicialComplex
            The complex.
        values : dict
            From simplices, with their vertices in any order, to values.
        degree : int, optional
            Needed only if the dict is empty.
        default : float
            The value on the other simplices. NaN marks them as missing.
        """
        located = np.array([K._locate(simplex) for simplex in values], np.int64).reshape(-1, 3)
        degrees = {*located[:, 0].tolist(), *([] if degree is None else [degree])}
        if len(degrees) != 1:
            raise ValueError(
                f"A chain has one degree, but the dict has {sorted(degrees) or 'none'}. "
                "Give simplices of one size, or degree= for an empty dict."
            )
        p, (_, index, signs) = degrees.pop(), located.T
        given = (np.array(list(values.values()), dtype=float).T * signs).T
        array = np.full((K.n_simplices(p), *given.shape[1:]), default, dtype=float)
        array[index] = given
        if len(clashes := np.nonzero((array[index] != given) & ~np.isnan(given))[0]):
            raise ValueError(
                f"The simplex {list(values)[clashes[0]]} is given in two orders, with values that "
                "disagree. Give it once: swapping two vertices changes the sign."
            )
        return cls(K, p, array)

    @classmethod
    def from_function(cls, K: SimplicialComplex, p: int, function: Callable[..., Any]) -> Self:
        """Return the chain whose value on [v_0 … v_p] is ``function(v_0, …, v_p)``.

        The function gets the labels of the vertices, in the order of ``K.simplices(p)``.
        """
        return cls(K, p, [function(*names) for names in K.labels[K.positions(p)].tolist()])

    @classmethod
    def from_path(cls, K: SimplicialComplex, vertices: Iterable[Hashable]) -> Self:
        """Return the 1-chain of a walk: each step adds 1 to its edge, in the direction taken.

        So a repeated step counts twice, a step back cancels one, and staying in place adds nothing.

        Examples
        --------
        >>> K = SimplicialComplex.from_simplices(["ab", "bc", "ac"])
        >>> Chain.from_path(K, "abcabba").to_dict()
        {('a', 'b'): 1.0, ('a', 'c'): -1.0, ('b', 'c'): 1.0}
        """
        names = vertices.tolist() if isinstance(vertices, np.ndarray) else list(vertices)
        stops = np.array([K._position(name, as_shown=False) for name in names], np.int64)
        if (stops < 0).any():
            raise ValueError(f"The path visits {names[stops.argmin()]!r}, which is no vertex.")
        moves = np.flatnonzero(np.diff(stops))
        steps = np.column_stack([stops[moves], stops[moves + 1]])
        edges = K._find(np.sort(steps, axis=1))
        if (edges < 0).any():
            at = moves[edges.argmin()]
            raise ValueError(
                f"Step {at + 1} of the path, from {names[at]!r} to {names[at + 1]!r}, is no edge "
                "of the complex. Add the vertices between the two, or split the path there."
            )
        return cls(K, 1, np.bincount(edges, np.sign(np.diff(steps)[:, 0]), K.n_simplices(1)))

    @classmethod
    def from_networkx(cls, K: SimplicialComplex, graph: Any, attribute: str) -> Self:
        """Return an attribute of a graph's edges as a 1-chain, or else of its nodes as a 0-chain.

        In a directed graph the flow runs along each arc, and opposite arcs cancel. In an
        undirected one it runs from the earlier label to the later, as ``K.to_networkx`` writes it.
        Simplices without the attribute get NaN.

        Examples
        --------
        >>> import networkx as nx
        >>> graph = nx.DiGraph([("b", "a", {"cars": 5}), ("a", "b", {"cars": 2})])
        >>> Chain.from_networkx(SimplicialComplex.from_networkx(graph), graph, "cars")["b", "a"]
        3.0
        """
        if (flow := _graphs.read_edges(K, graph, attribute, signed=True)) is not None:
            return cls(K, 1, flow)
        values = _graphs.read_nodes(K, graph, attribute)
        if np.isnan(values).all():
            raise KeyError(f"No edge or node of the graph has the attribute {attribute!r}.")
        return cls(K, 0, values)

    @property
    def complex(self) -> SimplicialComplex:
        """The complex that the chain lives on."""
        return self._complex

    @property
    def degree(self) -> int:
        """The dimension p of the simplices that carry the values."""
        return self._degree

    @property
    def values(self) -> np.ndarray:
        """The values, read-only, in the order of ``K.simplices(p)``."""
        return frozen(self._values)

    def with_values(self, values: ArrayLike) -> Self:
        """Return the chain of the same complex and degree with other values."""
        return type(self)(self._complex, self._degree, values)

    def to_dict(self) -> dict[tuple, Any]:
        """Return the values by simplex, each a tuple of labels."""
        names = self._complex.labels[self._complex.positions(self._degree)].tolist()
        return dict(zip(map(tuple, names), self._values.tolist(), strict=True))

    def boundary(self) -> Self:
        """Return ∂c = B_p c, of degree p − 1."""
        K, p = self._complex, self._degree
        if p == 0:
            raise ValueError("A chain of degree 0 has no boundary. Did you mean coboundary()?")
        return type(self)(K, p - 1, K.boundary(p) @ self._values)

    def coboundary(self) -> Self:
        """Return dc = B_{p+1}ᵀ c, of degree p + 1."""
        K, p = self._complex, self._degree
        return type(self)(K, p + 1, K.boundary(p + 1).T @ self._values)

    def pair(self, chain: "Chain") -> Any:
        """Return ⟨ω, c⟩ = Σ ω(σ) c(σ), the integral of this cochain over a chain, by column."""
        self._check_alike(chain)
        a, b = _products.aligned(self._values, chain._values)
        # A value that is missing off the chain does not enter the integral.
        total = np.where((a == 0) | (b == 0), 0.0, a * b).sum(axis=0)
        return total if total.ndim else float(total)

    def cup(self, other: "Chain") -> Self:
        """Return the cup product, (α ∪ β)[v_0 … v_{p+q}] = α[v_0 … v_p] β[v_p … v_{p+q}].

        It is associative and obeys Leibniz's rule, but depends on the order of the vertices.
        """
        return self._product(_products.cup, other)

    def wedge(self, other: "Chain") -> Self:
        """Return α ∧ β, the signed mean of the cup product over all orders of the vertices.

        It obeys Leibniz's rule and α ∧ β = (−1)^{pq} β ∧ α, whatever the labels. On a flat
        triangle, dx ∧ dy is the signed area.
        """
        return self._product(_products.wedge, other)

    def __repr__(self) -> str:
        columns = f", {self._values.shape[1]} columns" if self._values.ndim == 2 else ""
        return f"Chain(degree {self._degree} on {counted(len(self), self._degree)}{columns})"

    def _repr_html_(self) -> str:
        names = self._complex.labels[self._complex.positions(self._degree)[:100]]
        return html_table(self, zip(names, self._values, strict=False), ["simplex", "value"])

    def __len__(self) -> int:
        return len(self._values)

    def __iter__(self) -> Any:
        return iter(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __getitem__(self, simplex: Any) -> Any:
        p, index, sign = self._complex._locate(simplex)
        if p != self._degree:
            raise KeyError(
                f"A chain of degree {self._degree} is indexed by {self._degree + 1} vertices, "
                f"not {p + 1}. For the value in a given row, index .values."
            )
        value = sign * self._values[index] + 0.0
        return value if value.ndim else float(value)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Chain):
            return NotImplemented
        alike = self._degree == other._degree and self._complex == other._complex
        return alike and np.array_equal(self._values, other._values, equal_nan=True)

    def __add__(self, other: "Chain") -> Self:
        self._check_alike(other)
        return self.with_values(np.add(*_products.aligned(self._values, other._values)))

    def __radd__(self, other: Any) -> Self:
        return self if isinstance(other, int) and other == 0 else self + other  # sum() starts at 0

    def __sub__(self, other: "Chain") -> Self:
        self._check_alike(other)
        return self + -other

    def __neg__(self) -> Self:
        return self * -1.0

    def __mul__(self, scalar: float) -> Self:
        return self.with_values(self._values * _check_scalar(scalar) + 0.0)

    __rmul__ = __mul__

    def __truediv__(self, scalar: float) -> Self:
        if _check_scalar(scalar) == 0:
            raise ZeroDivisionError("A chain cannot be divided by zero.")
        return self.with_values(self._values / scalar)

    def _product(self, rule: Callable[..., np.ndarray], other: "Chain") -> Self:
        self._check_complex(other)
        K, p, q = self._complex, self._degree, other._degree
        return type(self)(K, p + q, rule(K, p, q, *_products.aligned(self._values, other._values)))

    def _check_complex(self, other: Any) -> None:
        if not isinstance(other, Chain):
            raise TypeError(
                f"Expected a Chain, not a {type(other).__name__}. Wrap values with with_values."
            )
        if self._complex != other._complex:
            raise ValueError(
                f"The chains live on different complexes: {self._complex!r} and {other._complex!r}."
            )

    def _check_alike(self, other: Any) -> None:
        self._check_complex(other)
        if self._degree != other._degree:
            raise ValueError(
                f"The chains have different degrees: {self._degree} and {other._degree}."
            )


def _check_scalar(scalar: Any) -> float:
    if isinstance(scalar, Chain) or np.ndim(scalar) != 0:
        raise TypeError(
            "A chain is scaled by a number. For a product of chains use cup, wedge or pair; "
            "for one entry by entry, with_values."
        )
    return float(scalar)
