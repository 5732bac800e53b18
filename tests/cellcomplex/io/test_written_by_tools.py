"""What Gmsh, Netgen and meshio write is read as the mesh that they had."""

from dataclasses import replace

import meshio
import numpy as np
import pytest
from mesh_samples import CELLS, LID, POINTS, assert_is_the_model, assert_nodes_at_their_sites

from cellcomplex import InputError, InputWarning, betti_numbers
from cellcomplex.io import read, read_mesh
from cellcomplex.shapes import SHAPES, left_handed

pytestmark = pytest.mark.filterwarnings("error::cellcomplex.InputWarning")


def mesh_three_boxes(gmsh, order=1, is_incomplete=True, has_pyramid=False):
    """Boxes of a hexahedron, of prisms and of tetrahedra."""
    geo = gmsh.model.occ
    squares = [geo.addRectangle(x, 0, 0, 1, 1) for x in (0, 2)]
    geo.extrude([(2, square) for square in squares], 0, 0, 1, [1], recombine=True)
    box = geo.addBox(5, 0, 0, 1, 1, 1)
    geo.synchronize()
    gmsh.model.mesh.setSize(gmsh.model.getEntities(0), 2)
    side = gmsh.model.getBoundary([(3, box)], oriented=False)[0][1]
    for surface in [squares[0], side][: 1 + has_pyramid]:
        gmsh.model.mesh.setTransfiniteSurface(surface)
        gmsh.model.mesh.setRecombine(2, surface)
    gmsh.model.addPhysicalGroup(3, [1, 2], 4, "iron")
    gmsh.model.addPhysicalGroup(3, [1, 2, 3], 6, "all")
    gmsh.model.addPhysicalGroup(2, squares[:1], 5, "floor")
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", is_incomplete)
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(order)


def assert_right_handed(mesh):
    assert not any(left_handed(SHAPES[b.kind], b.corners, mesh.points).any() for b in mesh.blocks)


@pytest.mark.parametrize(
    ("name", "order", "is_incomplete", "has_pyramid"),
    [
        *(("part.unv", *cells, False) for cells in ((1, True), (2, True), (2, False))),
        *(("part.med", 1, True, True), ("part.med", 2, True, True), ("part.med", 2, False, False)),
        *((f"{fields}.bdf", order, True, True) for fields in range(3) for order in (1, 2)),
    ],
)
def test_files_that_gmsh_writes(tmp_path, gmsh, name, order, is_incomplete, has_pyramid):
    mesh_three_boxes(gmsh, order, is_incomplete, has_pyramid)
    is_bulk = name.endswith("bdf")
    gmsh.option.setNumber("Mesh.BdfFieldFormat", int(name[0]) if is_bulk else 1)
    gmsh.write(str(tmp_path / name))
    mesh = read_mesh(tmp_path / name)
    counts = [sum(map(len, gmsh.model.mesh.getElements(3, box)[1])) for box in (1, 2, 3)]
    expected = (
        dict(zip("123", counts, strict=True)) if is_bulk else {"iron": sum(counts[:2]), "all": sum(counts)}
    )
    assert {key: len(mesh.regions[key]) for key in expected} == expected
    assert len(mesh.blocks) == 3 + has_pyramid
    floor = mesh.points[mesh.surfaces["1" if is_bulk else "floor"]["quad"][0]]
    assert np.allclose(floor.mean(axis=0), (0.5, 0.5, 0)) and np.allclose(floor[0] + floor[2], (1, 1, 0))
    assert_right_handed(mesh)
    for block in mesh.blocks if order == 2 else ():
        if block.kind != "pyramid":
            assert_nodes_at_their_sites(replace(mesh, blocks=(block,)), tolerance=1e-5)


def test_the_pyramids_that_gmsh_leaves_out_of_unv_are_missed(tmp_path, gmsh):
    mesh_three_boxes(gmsh, has_pyramid=True)
    gmsh.write(str(tmp_path / "part.unv"))
    with pytest.raises(InputError, match="pyramids"):
        read_mesh(tmp_path / "part.unv")


def test_cgns_is_named(tmp_path, gmsh):
    mesh_three_boxes(gmsh)
    gmsh.write(str(tmp_path / "part.cgns"))
    with pytest.raises(InputError, match="looks like a CGNS file"):
        read_mesh(tmp_path / "part.cgns")


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("name", ["part.vol", "part.vol.gz", "elmer"])
def test_files_that_netgen_writes(tmp_path, name, order):
    occ = pytest.importorskip("netgen.occ")
    iron, air = occ.Box((0, 0, 0), (1, 1, 1)).mat("iron core"), occ.Box((1, 0, 0), (2, 1, 1)).mat("air")
    iron.faces.Min(occ.X).name = "left"
    source = occ.OCCGeometry(occ.Glue([iron, air])).GenerateMesh(maxh=5)
    if order == 2:
        source.SecondOrder()
    if name == "elmer":
        (tmp_path / name).mkdir()
        source.Export(str(tmp_path / name), "Elmer Format")
    else:
        source.Save(str(tmp_path / name))
        assert_right_handed(read_mesh(tmp_path / name))
    K = read(tmp_path / name)
    assert K.counts[3] == source.ne and betti_numbers(K) == (1, 0, 0, 0)
    for part, ends in (
        (K.regions["iron core"], {0, 1}),
        (K.regions["air"], {1, 2}),
        (K.surfaces["left"], {0}),
    ):
        x = K.points[part.vertices, 0]
        assert {x.min(), x.max()} == ends
    if order == 2:
        assert_nodes_at_their_sites(read_mesh(tmp_path / name), 10)


@pytest.mark.parametrize(("corners", "size"), [([0, 3, 2, 1, 4, 7, 6, 5], 20), ([0, 2, 1, 4, 6, 5], 15)])
def test_netgens_second_order_hexahedra_and_prisms(tmp_path, corners, size):
    meshing = pytest.importorskip("netgen.meshing")
    source = meshing.Mesh(dim=3)
    points = [source.Add(meshing.MeshPoint(meshing.Pnt(*point))) for point in POINTS[CELLS[0]]]
    source.Add(meshing.Element3D(1, [points[i] for i in corners]))
    source.SecondOrder()
    source.Save(str(tmp_path / "part.vol"))
    assert_nodes_at_their_sites(read_mesh(tmp_path / "part.vol"), size)


def test_netgens_own_curvature_is_missed_aloud(tmp_path):
    occ = pytest.importorskip("netgen.occ")
    source = occ.OCCGeometry(occ.Sphere((0, 0, 0), 1)).GenerateMesh(maxh=1)
    source.Curve(3)
    source.Save(str(tmp_path / "part.vol"))
    with pytest.warns(InputWarning, match="SecondOrder"):
        assert len(read_mesh(tmp_path / "part.vol")) == source.ne


@pytest.mark.parametrize("storage", ["HDF", "XML", "Binary"])
def test_xdmf_that_meshio_writes(tmp_path, storage):
    cells = [("hexahedron", CELLS), ("line", [[0, 1]]), ("quad", LID)]
    model = meshio.Mesh(POINTS, cells, cell_data={"name_to_read": [[7, 9], [1], [3, 3]]})
    model.write(tmp_path / "part.xdmf", data_format=storage)
    assert_is_the_model(read_mesh(tmp_path / "part.xdmf"))


def test_second_order_xdmf(tmp_path, gmsh):
    mesh_three_boxes(gmsh, order=2, is_incomplete=False)
    gmsh.write(str(tmp_path / "part.msh"))
    source = meshio.read(tmp_path / "part.msh", "gmsh")
    for cell_type, size in (("tetra10", 10), ("hexahedron27", 27)):
        meshio.Mesh(source.points, {cell_type: source.get_cells_type(cell_type)}).write(
            tmp_path / "part.xdmf"
        )
        assert_nodes_at_their_sites(read_mesh(tmp_path / "part.xdmf"), size)
