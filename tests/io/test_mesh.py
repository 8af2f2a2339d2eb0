import struct
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dec_regress as dr
from dec_regress.datasets import make_mesh
from dec_regress.io import FileError, read_mesh, write_mesh

meshio = pytest.importorskip("meshio")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# A pyramid on a square base, and one vertex that nothing uses.
POINTS = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0.5, 0.5, 1], [9, 9, 9]]
FACES = [[0, 1, 4], [3, 2, 1, 0], [1, 2, 4], [2, 3, 4], [3, 0, 4]]


def lines(rows, form):
    return "".join(form.format(" ".join(map(str, row)), n=len(row)) + "\n" for row in rows)


def ply(kind):
    header = (
        f"ply\nformat {kind} 1.0\ncomment caf\xe9\nelement vertex 6\nproperty float x\n"
        "property float y\nproperty float z\nproperty uchar red\nelement face 5\n"
        "property list uchar short vertex_index\nproperty uchar green\nend_header\n"
    ).encode("latin-1")
    if kind == "ascii":
        return header + (lines(POINTS, "{} 200") + lines(FACES, "{n} {} 7")).encode()
    order = "<" if "little" in kind else ">"
    rows = [struct.pack(f"{order}3fB", *point, 200) for point in POINTS]
    return b"".join(
        [header, *rows, *(struct.pack(f"{order}B{len(f)}hB", len(f), *f, 7) for f in FACES)]
    )


FILES = {
    "textured.obj": "mtllib a b.mtl\n"
    + lines(POINTS, "v {} 0.5 0.5 0.5")
    + "vt 0 0\nvn 0 0 1\ng walls\n"
    + lines([[f"{i + 1}/1/1" for i in face] for face in FACES], "f {} # a face"),
    "relative.OBJ": lines(POINTS, "v\t{}")
    + lines([[f"{i - 6}//1" for i in face] for face in FACES], "f \\\n {}"),
    "coloured.off": "# made by hand\nCOFF\n\n6  5  0\n"
    + lines(POINTS, "{} 1 0 0 1")
    + lines(FACES, "{n} {} 255 0 0"),
    "modelnet.off": "OFF6 5 0\n" + lines(POINTS, "{}") + lines(FACES, "{n} {}"),
    "text.ply": ply("ascii"),
    "little.ply": ply("binary_little_endian"),
    "big.ply": ply("binary_big_endian"),
}
GMSH = """$MeshFormat\n2.2 0 8\n$EndMeshFormat
$PhysicalNames\n2\n1 7 "left side"\n2 7 "plate"\n$EndPhysicalNames
$Nodes\n4\n10 0 0 0\n20 1 0 0\n30 1 1 0\n40 0 1 0\n$EndNodes
$Elements\n3\n1 1 2 7 1 40 10\n2 1 2 8 2 20 30\n3 3 2 7 1 10 20 30 40\n$EndElements
"""


@pytest.fixture
def read(tmp_path):
    def read(name, data):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return read_mesh(tmp_path / name)

    return read


@pytest.mark.parametrize("name", FILES)
def test_every_form_of_a_pyramid_is_a_sphere_and_a_lone_vertex(read, name):
    mesh = read(name, FILES[name])
    assert mesh.coordinates.tolist() == POINTS
    assert mesh.complex.n_simplices(2) == 6 and mesh.complex.betti_numbers() == (2, 0, 1)
    assert not name.endswith("ply") or mesh.vertex_data["red"].tolist() == [200] * 6
    solid = mesh.trimmed()
    assert_allclose(
        dr.WhitneyStructure(solid.complex, solid.coordinates).volumes(2).sum(), 1 + 5**0.5
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["textured.obj", "coloured.off", "text.ply"])
def test_a_file_from_windows_reads_the_same(read, name, encoding):
    text = FILES[name] if isinstance(FILES[name], str) else FILES[name].decode("latin-1")
    assert read(name, text.replace("\n", "\r\n").encode(encoding)).coordinates.tolist() == POINTS


@pytest.mark.parametrize("suffix", ["obj", "off", "ply", "stl", "msh", "vtu", "vtk"])
def test_a_surface_is_written_facing_outwards_and_read_back(tmp_path, capfd, suffix):
    mesh, path = make_mesh("torus", 3), tmp_path / f"torus.{suffix}"
    write_mesh(mesh, path)
    back = read_mesh(path)
    assert capfd.readouterr() == ("", "")
    assert back.complex.betti_numbers() == (1, 2, 1)
    assert sorted(back.coordinates.tolist()) == sorted(mesh.coordinates.tolist())
    assert suffix == "stl" or back.complex == mesh.complex
    with np.errstate(over="ignore"):
        theirs = meshio.read(path, "gmsh" if suffix == "msh" else None)
    assert 100 < np.linalg.det(theirs.points[theirs.cells[0].data]).sum() < 6 * 4 * np.pi**2
    with pytest.raises(FileError, match="already has"):
        write_mesh(mesh, path)


@pytest.mark.parametrize("suffix", ["off", "ply", "stl", "msh", "vtu"])
@pytest.mark.parametrize("share", [0, 0.02, 0.5, 0.9])
def test_a_file_that_was_cut_short_is_refused(tmp_path, read, suffix, share):
    write_mesh(make_mesh("sphere", 2), path := tmp_path / f"whole.{suffix}")
    with pytest.raises(FileError, match="cut short"):
        read(f"cut.{suffix}", path.read_bytes()[: int(share * path.stat().st_size)])


def test_the_corners_of_a_binary_stl_are_merged_up_to_rounding(read):
    mesh = make_mesh("sphere", 1)
    corners = mesh.coordinates[mesh.complex.simplices(2)].reshape(20, 9)
    corners += 1e-9 * np.random.default_rng(0).normal(size=corners.shape)
    facets = b"".join(struct.pack("<12fH", 0, 0, 0, *row, 0) for row in corners)
    back = read("a.stl", b"solid though binary".ljust(80) + struct.pack("<I", 20) + facets)
    assert back.complex.betti_numbers() == (1, 0, 1)


@pytest.mark.parametrize("start", range(4))
@pytest.mark.parametrize(
    ("corners", "area"),
    [
        ([0, 4 + 1j, 0.2j + 3, 4 - 1j][::-1], 3),
        ([0, 1, 2, 3, 3 + 3j, 2 + 3j, 2 + 1j, 1 + 1j, 1 + 3j, 3j], 7),
    ],
)
def test_a_polygon_that_is_not_convex_keeps_its_area(read, corners, area, start):
    z = np.roll(corners, start)
    text = lines(zip(z.real, 0 * z.real, z.imag, strict=True), "v {}")
    mesh = read("a.obj", text + lines([range(1, len(z) + 1)], "f {}"))
    assert_allclose(dr.WhitneyStructure(mesh.complex, mesh.coordinates).volumes(2).sum(), area)


def test_gmsh_groups_name_parts_of_the_boundary(read):
    mesh = read("a.msh", GMSH.encode("utf-8-sig"))
    assert mesh.groups["left side"].tolist() == [[0, 3]] and mesh.groups["8"].tolist() == [[1, 2]]
    assert np.array_equal(mesh.groups["plate"], mesh.complex.simplices(2))


def test_a_gmsh_file_with_cells_outside_its_groups_is_read_without_them(read):
    text = """$MeshFormat\n4.1 0 8\n$EndMeshFormat
$Entities\n0 1 1 0\n1 0 0 0 1 0 0 1 5 0\n1 0 0 0 1 1 0 0 0\n$EndEntities
$Nodes\n1 3 1 3\n2 1 0 3\n1\n2\n3\n0 0 0\n1 0 0\n0 1 0\n$EndNodes
$Elements\n2 2 1 2\n1 1 1 1\n1 1 2\n2 1 2 1\n2 1 2 3\n$EndElements
"""
    with pytest.warns(UserWarning, match="SaveAll"):
        assert read("a.msh", text).complex.simplices(2).tolist() == [[0, 1, 2]]


@pytest.mark.parametrize(
    ("faces", "message"),
    [
        ("f 1 2 3\nf 1 2 5\nf 1 2 4", r"non-manifold at \[0, 1\]"),
        ("f 1 2 5\nf 5 3 4", r"non-manifold at \[4\]"),
        ("f 1 2 3\nf 1 2 2", r"degenerate.*\[0, 1, 1\]"),
        ("f 1 2 3\nf 1 3 7", r"degenerate.*\[0, 2, 6\]"),
        ("f 1 2 3\nf 3 2 1", r"repeats the cells \[0, 1, 2\]"),
        ("", "no cells"),
    ],
)
def test_faulty_cells_are_named(read, faces, message):
    with pytest.warns(UserWarning, match=message):
        read("a.obj", lines([*POINTS, [2, 2, 0]], "v {}") + faces)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.obj", "v 0 0 0\nv 1,5 0 0", "line 2"),
        ("a.obj", "v 0 0 0\nf 1 2 3", r"corners \[0, 1, 2\]"),
        ("a.obj", "v 0 nan 0", "Vertex 0"),
        ("a.obj", "<html>", "no vertices"),
        ("a.step", "", "'.obj'"),
        ("a.msh", GMSH.replace("3 3 2 7 1 10 20 30 40", "3 7 2 7 1 10 20 30 40 40"), "pyramid"),
    ],
)
def test_what_is_no_mesh_is_refused(read, name, text, message):
    with pytest.raises(FileError, match=message):
        read(name, text)


def test_cochains_are_written_as_the_fields_that_they_stand_for(tmp_path):
    mesh, v = make_mesh("cube", 2), np.array([1.0, 2, 3])
    g = dr.WhitneyStructure(mesh.complex, mesh.coordinates)
    volume = mesh.orientation.with_values(mesh.orientation.values * g.volumes(3))
    fields = {"<x> & ∂": mesh.coordinates[:, 0], "E": g.flat(v), "rho": 5 * volume}
    write_mesh(mesh, tmp_path / "a.vtu", fields=fields | {"B": g.interior_product(v, volume)})
    back = read_mesh(tmp_path / "a.vtu")
    assert back.complex == mesh.complex
    assert_allclose(back.vertex_data["<x> & ∂"], mesh.coordinates[:, 0])
    assert_allclose([back.vertex_data["E"], back.vertex_data["B"]], np.tile(v, (2, 27, 1)))
    assert_allclose(back.cell_data["rho"], 5)
    for name, options in {"a.stl": {}, "a.msh": {"fields": fields}}.items():
        with pytest.raises(FileError, match=r"Write a \.vtu"):
            write_mesh(mesh, tmp_path / name, **options)


def test_the_extra_is_named_if_it_is_missing(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "meshio", None)
    with pytest.raises(FileError, match=r"dec-regress\[mesh\]"):
        read("a.msh", GMSH)
