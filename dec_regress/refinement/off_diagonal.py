"""Modulating the whole of M_1, so that angles adapt as well as lengths (§4.1 of the paper)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh, norm

from dec_regress.geometry import RiemannianStructure, WedgeGramStructure
from dec_regress.refinement._requirements import Requirements, is_number
from dec_regress.refinement.state import RefinementState
from dec_regress.refinement.vertex_edge import VertexEdgeScheme

_COUPLING = 0.5
# The guard keeps the least eigenvalue of M_1, scaled to a unit diagonal, above this.
_MARGIN = 0.05


@dataclass(kw_only=True, eq=False, repr=False)
class OffDiagonalScheme(VertexEdgeScheme):
    """Attenuate the full edge mass matrix, with its entries between edges that meet.

    Parameters
    ----------
    coupling : float, optional
        The weight θ of the off-diagonal entries of a :class:`WedgeGramStructure`, in (0, 1).
        By default a structure that has such entries keeps them, and one without gets 0.5.
    rule : {"congruence", "triangle"}
        "congruence" is D^½ M_1 D^½ with D = diag Γ(Δ_e). It stays definite, and needs no
        triangles. "triangle" is the paper's: each pair of edges in a triangle is scaled by Γ of
        the triangle's largest jump, and the Frobenius norm is restored. That can be indefinite,
        so a guard shrinks the off-diagonal entries as far as needed. For the rest see
        :class:`VertexEdgeScheme`.

    Examples
    --------
    >>> import dec_regress as dr
    >>> data = dr.datasets.make_manifold("square", "step", n_samples=200)
    >>> nerve = dr.NerveComplex(dr.KNNCovering(data.X, k=6))
    >>> result = OffDiagonalScheme().run(dr.WedgeGramStructure(nerve), dr.Chain(nerve, 0, data.y))
    >>> result.structure.mass(1).nnz > nerve.n_simplices(1)
    True
    """

    coupling: float | None = None
    rule: str = "congruence"

    def start(self, state: RefinementState) -> RefinementState:
        """Give M_1 its off-diagonal entries, or say why it can have none."""
        self._require_vertices(state)
        g = state.shared("coupled", lambda: self._coupled(state.initial), per_fold=True)
        return super().start(state.replace(initial=g, structure=g))

    def refine(self, state: RefinementState) -> RiemannianStructure:
        """Return the initial structure with the whole of M_1 attenuated."""
        if self.rule == "congruence":
            return super().refine(state)
        g = state.unmodulated
        factors = self.attenuation(state, state.estimate.coboundary().values)
        M, sides = g.mass(1), g.complex.faces(2)
        rows, columns = sides[:, [0, 0, 1]].ravel(), sides[:, [1, 2, 2]].ravel()
        # Γ falls, so that of the largest jump is the least of the three.
        scaling = np.repeat(factors[sides].min(axis=1), 3)
        pairs = M * sparse.csr_array((scaling, (rows, columns)), shape=M.shape)
        modulated = _definite(M.diagonal() * factors, pairs + pairs.T)
        return g.with_masses({1: modulated * (norm(M) / norm(modulated))})

    def _coupled(self, g: RiemannianStructure) -> RiemannianStructure:
        K = g.complex
        if isinstance(g, WedgeGramStructure):
            if g.complex.covering.multiplicity.max() < 3:
                raise ValueError(
                    "M_1 has off-diagonal entries only where three sets overlap, and no three do "
                    f"in {K!r}. Use larger sets (a higher k), or VertexEdgeScheme."
                )
            g = g.with_coupling(self.coupling or g.coupling or _COUPLING)
        elif self.coupling is not None:
            raise ValueError(
                f"coupling weighs the overlaps of a WedgeGramStructure, and {g!r} has none. Leave "
                "it out, to modulate the off-diagonal entries that M_1 already has."
            )
        if g.mass_operator(1).is_diagonal:
            raise ValueError(
                f"M_1 of {g!r} is diagonal, and there are no overlaps to give it other entries. "
                "Use a WedgeGramStructure on a nerve, a WhitneyStructure, or VertexEdgeScheme."
            )
        if self.rule == "triangle" and K.n_simplices(2) == 0:
            raise ValueError(f"rule='triangle' needs triangles, which {K!r} lacks. Use max_dim=2.")
        return g

    def _requirements(self) -> Requirements:
        theta = self.coupling
        is_inside = theta is None or (is_number(theta) and 0 < theta < 1)
        return super()._requirements() | {
            "coupling": ("None, or above 0 and below 1", is_inside),
            "rule": ("'congruence' or 'triangle'", self.rule in ("congruence", "triangle")),
        }


def _definite(diagonal: np.ndarray, rest: sparse.csr_array) -> sparse.csr_array:
    """Return diag(diagonal) + s · rest, for the largest s ≤ 1 that keeps it safely definite."""
    root = sparse.diags_array(diagonal**-0.5)

    start = np.random.default_rng(0).random(len(diagonal))
    # The relative tolerance is on a shifted spectrum, so that it holds near zero too.
    shifted = root @ rest @ root - sparse.eye_array(len(diagonal))
    depth = -1 - eigsh(shifted, 1, which="SA", v0=start, tol=1e-2, return_eigenvectors=False)[0]
    shrink = (1 - _MARGIN) / max(depth, 1 - _MARGIN)
    return sparse.csr_array(sparse.diags_array(diagonal) + shrink * rest)
