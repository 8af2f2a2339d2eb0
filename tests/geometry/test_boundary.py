import pickle
from itertools import permutations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from dec_regress import (
    Chain,
    HodgeLaplacian,
    RiemannianStructure,
    SimplicialComplex,
    WhitneyStructure,
)


def box(n, dim=2, side=1.0, without=()):
    """A square or cube of n cells a side, each cut into simplices along its diagonal."""
    corners = np.array([c for c in product(range(n), repeat=dim) if c not in without])
    strides = (n + 1) ** np.arange(dim)[::-1]
    paths = [np.cumsum([0, *order]) for order in permutations(strides)]
    cells = np.vstack([(corners @ strides)[:, None] + path for path in paths])
    X = np.array(list(product(range(n + 1), repeat=dim))) * side / n
    return WhitneyStructure(SimplicialComplex.from_mesh(cells), X)


def relative(g, p, *convention, **options):
    return HodgeLaplacian(g, p, *convention, boundary="relative", **options)


def two_holes():
    return box(5, without=[(1, 1), (3, 3)])


def lumped(g):
    return RiemannianStructure(g.complex, [g.mass_diagonal(p) for p in range(g.complex.dim + 1)])


def gradient(g, values):
    return Chain(g.complex, 0, values).coboundary()


@pytest.fixture(params=["whitney", "diagonal"])
def holed(request):
    return two_holes() if request.param == "whitney" else lumped(two_holes())


def textbook(g, p, convention):
    """The free simplices, and the mass and the up and down parts on them."""
    free = {q: ~relative(g, q).fixed for q in range(4)}
    M = {q: g.mass(q).toarray()[free[q]][:, free[q]] for q in range(4)} | {-1: np.eye(0)}
    B = {q: g.complex.boundary(q).toarray()[free[q - 1]][:, free[q]] for q in (1, 2, 3)}
    B[0], inv = np.zeros((0, len(M[0]))), np.linalg.inv
    if convention == "cochain":
        up, down = (
            inv(M[p]) @ B[p + 1] @ M[p + 1] @ B[p + 1].T,
            B[p].T @ inv(M[p - 1]) @ B[p] @ M[p],
        )
    else:
        up, down = (
            B[p + 1] @ inv(M[p + 1]) @ B[p + 1].T @ M[p],
            inv(M[p]) @ B[p].T @ M[p - 1] @ B[p],
        )
    return free[p], M[p], up, down


def assert_close(actual, expected, tolerance=1e-7):
    assert_allclose(actual, expected, rtol=0, atol=tolerance * abs(expected).max(initial=1e-3))


@pytest.mark.parametrize(
    ("g", "betti"), [(two_holes(), [1, 2, 0]), (box(3, 3, without=[(1, 1, 1)]), [1, 0, 1, 0])]
)
def test_the_relative_harmonic_spaces_are_the_absolute_ones_in_reverse(g, betti):
    assert [len(HodgeLaplacian(g, p).harmonic_basis()) for p in range(len(betti))] == betti
    assert [len(relative(g, p).harmonic_basis()) for p in range(len(betti))] == betti[::-1]


def test_two_opposite_sides_carry_one_harmonic_field():
    g = box(4)
    x = g.coordinates[:, 0]
    sides = (x == 0) | (x == 1)
    assert [relative(g, p, where=sides).kernel_dimension for p in range(3)] == [0, 1, 0]
    (h,) = relative(g, 1, where=sides).harmonic_basis()
    assert_close(abs(h.values), abs(gradient(g, x).values))
    edges = g.complex.simplices(1)[relative(g, 1, where=sides).fixed]
    assert len(edges) == 8
    same = relative(g, 1, where=g.complex.closure(edges))
    assert_close(same.toarray(), relative(g, 1, where=sides).toarray())


def test_any_vertex_of_a_graph_can_be_grounded():
    K = SimplicialComplex.from_simplices(["ab", "bc", "cd", "ef"])
    L = relative(RiemannianStructure(K), 0, where=K.closure(["b"]))
    assert L.kernel_dimension == 1
    assert_close(L.solve([1, 5, 0, 1, 1, -1]), np.array([1, 0, 1, 2, 0.5, -0.5]))


@pytest.mark.parametrize("convention", ["cochain", "chain"])
@pytest.mark.parametrize("p", range(3))
def test_every_method_acts_on_the_free_simplices_alone(holed, p, convention, solver):
    L, (free, M, up, down) = relative(holed, p, convention), textbook(holed, p, convention)
    A, P = up + down, np.eye(len(free))[:, free]
    x = np.random.default_rng(0).normal(size=len(free))
    values, V = linalg.eigh(M @ A, M)
    zeros, eta = L.kernel_dimension, 3 / values[-1]
    assert zeros == np.sum(values < 1e-11 * values[-1])
    assert_close(L.toarray(), P @ A @ P.T)
    assert_close(L.T @ x, P @ A.T @ x[free])
    assert_close(L.mass @ L.toarray(), P @ M @ A @ P.T)
    assert_close(L.eigenpairs(5).values, values[:5])
    assert L.spectral_gap == pytest.approx(values[zeros])
    assert_close(L.heat(x, eta), P @ linalg.expm(-eta * A) @ x[free])
    assert_close(L.solve_shifted(eta, x), P @ linalg.solve(np.eye(len(A)) + eta * A, x[free]))
    rest = V[:, zeros:]
    assert_close(L.solve(x, project=True), P @ (rest / values[zeros:]) @ rest.T @ M @ x[free])
    parts = L.decompose(x)
    assert_close(parts.harmonic.values, P @ V[:, :zeros] @ V[:, :zeros].T @ M @ x[free])
    assert_close(L @ parts.exact.values, P @ down @ x[free])
    assert_close(L @ parts.coexact.values, P @ up @ x[free])
    x[::7] = np.nan
    filled = L.fill(x)
    assert_close(filled[~np.isnan(x)], (free * x)[~np.isnan(x)])
    assert_allclose((L.mass @ (L @ filled))[::7], 0, atol=1e-7 * abs(M @ A).max())


def test_a_relative_potential_is_zero_on_the_boundary(holed):
    f = np.random.default_rng(0).normal(size=36) * ~relative(holed, 0).fixed
    parts = pickle.loads(pickle.dumps(relative(holed, 1).decompose(gradient(holed, f))))
    assert_close(parts.potential.values, f)


@pytest.mark.parametrize(
    ("dim", "n", "boundary", "wave"),
    [
        (2, 8, "absolute", np.cos),
        (2, 8, "relative", np.sin),
        (2, 32, "relative", np.cos),
        (3, 6, "absolute", np.cos),
        (3, 6, "relative", np.sin),
    ],
)
def test_the_poisson_error_falls_fourfold_when_the_mesh_is_halved(dim, n, boundary, wave):
    errors = []
    for g in (box(n, dim), box(2 * n, dim)):
        L = HodgeLaplacian(g, 0, boundary=boundary)
        u = Chain(g.complex, 0, wave(np.pi * g.coordinates).prod(axis=1))
        options = {"boundary_values": u} if boundary == "relative" else {"project": True}
        errors.append(g.norm(L.solve(dim * np.pi**2 * u, **options) - u))
    assert 3.4 < errors[0] / errors[1] < 4.5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("dim", [2, 3])
def test_boundary_values_give_back_linear_functions_and_constant_fields(dim):
    g = box(3, dim)
    u = g.coordinates @ np.arange(1.0, 2 * dim + 1).reshape(dim, 2)
    for p, exact in enumerate([u, gradient(g, u).values]):
        L = relative(g, p)
        given = np.where(L.fixed[:, None], exact, np.nan)
        assert_close(L.solve(np.zeros(exact.shape), boundary_values=given), exact)
    assert_close(relative(g, 0).solve(0 * u, boundary_values=2), np.full(u.shape, 2))


def test_darcy_flow_in_mixed_form_conserves_mass_in_every_cell():
    g = box(12)
    corners = g.coordinates[g.complex.simplices(2)]
    areas = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 2
    exact = np.sin(np.pi * corners.mean(axis=1)).prod(axis=1)
    source = Chain(g.complex, 2, 2 * np.pi**2 * exact * areas)
    pressure = HodgeLaplacian(g, 2).solve(source)
    assert_close(g.codifferential(pressure).coboundary().values, source.values)
    assert_allclose(pressure.values / areas, exact, atol=0.01)


def test_a_part_in_the_kernel_is_left_out_with_a_warning(holed):
    L, x = HodgeLaplacian(holed, 1), np.random.default_rng(0).normal(size=holed.mass(1).shape[0])
    with pytest.warns(UserWarning, match="no solution.*project=True"):
        u = L.solve(x)
    parts = L.decompose(x)
    assert_close(L @ u, x - parts.harmonic.values)
    assert_close(L.up @ L.up.solve(x, project=True), parts.coexact.values)
    assert_close(
        2 * (L.down @ L.weighted(up=0, down=2).solve(parts.exact).values), parts.exact.values
    )


def test_the_cavities_of_side_pi_resonate_at_sums_of_squares():
    square, cube = (relative(box(n, dim, np.pi), 1) for n, dim in [(20, 2), (6, 3)])
    assert_allclose(square.eigenpairs(10, "coexact").values, [1, 1, 2, 4, 4, 5, 5, 8, 9, 9], 0.02)
    assert_allclose(square.eigenpairs(4, "exact").values, [2, 5, 5, 8], 0.03)
    assert_allclose(cube.eigenpairs(5, "coexact").values, [2, 2, 2, 3, 3], 0.03)


@pytest.mark.parametrize("convention", ["cochain", "chain"])
def test_the_parts_and_the_kernel_make_up_the_spectrum(holed, convention, solver):
    L = relative(holed, 1, convention)
    for part, operator in [("exact", L.down), ("coexact", L.up)]:
        spectrum = L.eigenpairs(4, part=part)
        assert_close(operator @ spectrum.vectors, spectrum.vectors * spectrum.values, 1e-6)
        assert_close(spectrum.vectors.T @ holed.mass(1) @ spectrum.vectors, np.eye(4))
        assert_close(spectrum.values, L.eigenpairs(part=part).values[:4])
    both = [L.eigenpairs(part=part).values for part in ("exact", "coexact")]
    assert_close(np.sort(np.concatenate([[0, 0], *both])), L.eigenpairs().values)


def test_a_mesh_that_is_all_boundary_has_the_zero_laplacian():
    L = relative(box(1), 0)
    assert L.fixed.all()
    assert (L.kernel_dimension, len(L.eigenpairs()), L.harmonic_basis()) == (0, 0, [])
    assert_close(L.solve(np.ones(4), boundary_values=[1, 2, 3, 4]), np.arange(1, 5))
    assert not L.decompose(np.ones(4)).coexact.values.any()


def test_bad_boundary_arguments_name_their_cause():
    g = box(2)
    for call, message in [
        (lambda: HodgeLaplacian(g, 0, boundary="dirichlet"), "'absolute' or 'relative'"),
        (lambda: HodgeLaplacian(g, 0, where=np.ones(9, bool)), "needs boundary='relative'"),
        (lambda: relative(g, 0, where=[0, 1]), "True or False"),
        (lambda: relative(g, 0, where=np.arange(9) == 4), "no vertex of the boundary"),
        (lambda: relative(g, 0, where=SimplicialComplex([[0, 8]])), r"\[0, 8\] is not in"),
        (lambda: HodgeLaplacian(g, 0).solve(np.ones(9), boundary_values=1), "fixes no values"),
        (lambda: relative(g, 0).solve(np.ones(9), boundary_values=np.nan), "NaN"),
        (lambda: relative(g, 0).eigenpairs(2), "from 1 to 1, the number of free"),
        (lambda: relative(g, 0).eigenpairs(1, "exact"), "no exact eigenvectors"),
        (lambda: relative(g, 1).eigenpairs(1, "harmonic"), "part must be"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
