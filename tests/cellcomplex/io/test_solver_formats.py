"""The formats of other field solvers give the same model, or an error that names the cause."""

import gzip
import warnings

import h5py
import numpy as np
import pytest
from mesh_samples import (
    CELLS,
    NAME,
    POINTS,
    assert_is_the_model,
    assert_nodes_at_their_sites,
    rows,
    saved,
)
from solver_mesh_samples import ELMER, TEXTS, bulk, comsol, free

from cellcomplex import InputError, InputWarning
from cellcomplex.io import read_mesh

pytestmark = pytest.mark.filterwarnings("error")
SMALL, FREE, XDMF = TEXTS["small.bdf"], TEXTS["free.bdf"], TEXTS["dolfinx.xdmf"]


def refused(path, cause):
    with pytest.raises(InputError, match=cause) as error:
        read_mesh(path)
    assert str(error.value).startswith(f"{path}: ") and str(error.value).isprintable()


def elmer_folder(folder, **changes):
    for name, text in ELMER.items():
        if (text := changes.get(name.removeprefix("mesh."), text)) is not None:
            saved(folder, text, name)
    return folder


@pytest.mark.parametrize("name", TEXTS)
def test_the_contents_tell_the_format_however_they_are_saved(tmp_path, name):
    text = TEXTS[name]
    for data in (
        text,
        gzip.compress(text.encode()),
        text.replace("\n", "\r\n").encode("utf-8-sig"),
        text.replace("\n", " \r").encode("utf-16"),
    ):
        assert_is_the_model(read_mesh(saved(tmp_path, data)), has_names=name != "dolfinx.xdmf")


@pytest.mark.parametrize("name", TEXTS)
def test_a_truncated_file_never_silently_gives_other_cells(tmp_path, name):
    data = TEXTS[name].encode()
    for size in range(1, len(data), 1 + len(data) // 60):
        try:
            mesh = read_mesh(saved(tmp_path, data[:size]))
        except (InputError, InputWarning):
            continue
        assert np.array_equal(mesh.points[mesh.blocks[0].nodes], POINTS[CELLS]), size


@pytest.mark.parametrize("name", TEXTS)
def test_a_damaged_file_is_read_or_refused(tmp_path, name):
    words, random = TEXTS[name].split(" "), np.random.default_rng(0)
    for wrong in ["", "0", "-1", "1.5", "1,5", "nan", "x", "\n", "9" * 18] * 4:
        place = random.integers(len(words))
        path = saved(tmp_path, " ".join([*words[:place], wrong, *words[place + 1 :]]))
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                assert np.isfinite(read_mesh(path).points).all()
        except InputError as error:
            assert str(error).startswith(f"{path}: ") and str(error).isprintable()


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("netgen.vol", "volumeelements\n2", "volumeelements\n3", "3 lines are announced, but 2"),
        ("netgen.vol", "\n9 8", "\n9 7", "element 2 has 7 nodes"),
        ("salome.unv", " 115", " 300", "element 4 is of type 300"),
        ("salome.unv", "8         5         0", "8        55         0", "element 55, which does not exist"),
        ("small.bdf", "\n+A  ", "\n+B  ", "does not follow its card"),
        ("small.bdf", "\n+A  ", "\n$A  ", "CHEXA 1 has fewer than 8 nodes"),
        ("small.bdf", "     1.5", "     1,5", "decimal point"),
        ("small.bdf", "     1.5", "   1. 5.", "not one number"),
        ("small.bdf", "GRID           2", "GRID 2", "columns"),
        ("free.bdf", "ENDDATA", "", "cut short"),
        ("free.bdf", "GRID,2,,", "GRID,2,5,", "coordinate system 5"),
        ("free.bdf", "PSOLID", "=,*1,=\nPSOLID", "repeat"),
        ("free.bdf", "PSOLID", "BEGIN SUPER=2\nPSOLID", "own numbers"),
        ("free.bdf", "CHEXA,2", "CIHEX1,2", "CIHEX1"),
        ("free.bdf", "PSOLID", "INCLUDE 'gone.bdf'\nPSOLID", '"gone.bdf".* missing'),
        ("free.bdf", "PSOLID", "INCLUDE 'part.mesh'\nPSOLID", "includes itself"),
        ("v4.mphtxt", "4 Mesh", "5 Geom3", "not a geometry"),
        ("v8.mphtxt", "12 # number", "13 # number", "cut short"),
        ("dolfinx.xdmf", '"Hexahedron"', '"Polyhedron"', "Polyhedron"),
        (
            "dolfinx.xdmf",
            '"12 3">',
            '"12 3" Format="HDF">gone.h5:/x</DataItem><DataItem>',
            '"gone.h5".* missing',
        ),
        ("dolfinx.xdmf", "[]", '[<!ENTITY a "b">]', "entities"),
    ],
)
def test_the_error_names_the_cause(tmp_path, name, old, new, cause):
    assert old in TEXTS[name]
    refused(saved(tmp_path, TEXTS[name].replace(old, new, 1)), cause)


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (b"\xc0\xa8\xa3\xa9ADF Database Version A02011>", "CGNS"),
        (b"ISO-10303-21;\nHEADER;\n", "STEP"),
        (b"solid part\n facet normal 0 0 1\n", "STL"),
        (b"part".ljust(80) + b"\1\0\0\0" + bytes(50), "STL"),
        (b"*KEYWORD\n*NODE\n1, 0, 0, 0\n", "LS-DYNA"),
        (b"/PREP7\nNBLOCK,6,SOLID\n", "Ansys CDB"),
        (b"NDIME= 3\n", "SU2"),
        (b"\0\0\0\0\1\0\0\0\1\0\0\0", "binary COMSOL"),
        (b"\3\0\0\0\x3a\0\0\0\0\0\0\0\xff\xff\xff\xff", "binary Netgen"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, data, name):
    refused(saved(tmp_path, data), f"It looks like an? {name}")


@pytest.mark.parametrize(
    ("group", "cause"),
    [("VTKHDF", "VTKHDF"), ("Mesh", r"\.xdmf"), ("results", "HDF5 file of another"), ("ENS_MAA", "0 meshes")],
)
def test_other_hdf5_files_are_named(tmp_path, group, cause):
    with h5py.File(tmp_path / "part.h5", "w") as file:
        file.create_group(group)
    refused(tmp_path / "part.h5", cause)
    refused(saved(tmp_path, (tmp_path / "part.h5").read_bytes()[:900]), "cut short")


@pytest.mark.parametrize("word", ["15.-1", ".15+1", "+.15D+1", "1.5e0"])
def test_nastrans_exponents(tmp_path, word):
    for text in (SMALL.replace("     1.5", f"{word:8}"), FREE.replace("1.5", word)):
        assert_is_the_model(read_mesh(saved(tmp_path, text)), has_names=True)


@pytest.mark.parametrize(
    "text",
    [
        FREE.replace("\n,", ","),
        FREE.replace("\n,", ",+\n$ a comment\n\n+,").replace("GRID", "grid"),
        SMALL.replace("+A\n+A", "\n  "),
        bulk(lambda name, fields: free(name, fields).replace(",", "\t")),
        "$ a comment\n" * 10_000 + FREE,
    ],
    ids=["one long line", "comments and small letters", "no marks", "tabs", "long preamble"],
)
def test_ways_to_write_cards(tmp_path, text):
    assert_is_the_model(read_mesh(saved(tmp_path, text)), has_names=True)


def test_a_deck_includes_its_mesh(tmp_path):
    cards = saved(tmp_path, FREE.partition("BULK\n")[2].removesuffix("ENDDATA\n"), "cards.bdf")
    deck = saved(tmp_path, "BEGIN BULK\nINCLUDE 'car\n  ds.bdf'\nENDDATA\n")
    assert_is_the_model(read_mesh(deck), has_names=True)
    with pytest.warns(InputWarning, match="ENDDATA"):
        read_mesh(cards)


@pytest.mark.parametrize(
    "comment",
    [
        '$HMNAME COMP                   4"iron core"        7 "steel" 5',
        '$HMNAME COMP                   7"iron core"',
        "$ANSA_NAME;7;PSOLID;~\n$iron core",
        "$ Femap with NX Nastran Property 7 : iron core",
        "$ Elements and Element Properties for region : iron core",
        "$*  Property: iron core",
    ],
)
def test_names_in_the_comments_of_preprocessors(tmp_path, comment):
    text = FREE.replace("$HMNAME", "$").replace("$ANSA", "$").replace("PSOLID,", f"{comment}\nPSOLID,")
    assert read_mesh(saved(tmp_path, text)).regions["iron core"].tolist() == [0]


def test_nodes_in_systems_of_their_own(tmp_path):
    text = """BEGIN BULK\nGRDSET,,1
CORD2R,1,,10.,0.,0.,10.,0.,1.\n,10.,1.,0.\nCORD2C,2,1,0.,0.,0.,0.,0.,1.\n,1.,0.,0.
CORD2S,3,,0.,0.,0.,0.,0.,1.\n,1.,0.,0.
GRID,1,0,1.,2.,3.\nGRID,2,,1.,2.,3.\nGRID,3,2,2.,90.,5.\nGRID,4,3,2.,90.,180.\nCTETRA,1,1,1,2,3,4\nENDDATA\n"""
    assert np.allclose(read_mesh(saved(tmp_path, text)).points, [(1, 2, 3), (8, 1, 3), (8, 0, 5), (-2, 0, 0)])


@pytest.mark.parametrize(
    ("name", "is_inside"),
    [
        ("tet2", lambda x: x.sum(axis=1) <= 1),
        ("prism2", lambda x: x[:, 0] + x[:, 1] <= 1),
        ("hex2", lambda x: x[:, 0] <= 1),
    ],
)
def test_comsol_lists_corners_and_then_other_nodes_with_x_fastest(tmp_path, name, is_inside):
    points = np.array(list(np.ndindex(3, 3, 3)))[:, ::-1] / 2
    points = points[is_inside(points)]
    nodes = np.argsort((points == 0.5).any(axis=1), kind="stable")
    mesh = read_mesh(saved(tmp_path, comsol(4, points, {name: ([nodes], [1])})))
    assert_nodes_at_their_sites(mesh, len(points))


def test_a_comsol_label_may_hold_any_letter(tmp_path):
    text = TEXTS["v4.mphtxt"].replace(f"7 {NAME}", "9 2 coil #1")
    assert read_mesh(saved(tmp_path, text)).regions["2 coil #1"].tolist() == [0]


def test_xdmf_with_a_reference_to_its_points_and_a_series_in_time(tmp_path):
    include = '<xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)"/>'
    text = XDMF.replace(include, '<Geometry Reference="XML">/Xdmf/Domain/Grid/Geometry</Geometry>')
    step = """<Grid><xi:include xpointer="xpointer(/Xdmf/Domain/Grid[@Name='mesh']/*[self::Topology or
self::Geometry])"/><Attribute Name="B" Center="Cell"><DataItem>0.5 2</DataItem></Attribute></Grid>"""
    series = f'<Grid GridType="Collection" CollectionType="Temporal">{step}{step}</Grid></Domain>'
    assert_is_the_model(read_mesh(saved(tmp_path, text.replace("</Domain>", series))))


def test_elmer_is_given_by_its_folder_or_its_header(tmp_path):
    elmer_folder(tmp_path, nodes=ELMER["mesh.nodes"].replace("\n", "\r\n").encode("utf-8-sig"))
    for path in (tmp_path, tmp_path / "mesh.header"):
        assert_is_the_model(read_mesh(path), has_names=True)


def test_elmer_needs_neither_names_nor_boundaries(tmp_path):
    mesh = read_mesh(elmer_folder(tmp_path, header="12 2 0\n", boundary="", names=None))
    assert (list(mesh.regions), list(mesh.surfaces)) == (["7", "9"], [])


def test_elmer_names_that_may_be_of_a_body_or_a_boundary(tmp_path):
    boundary = ELMER["mesh.boundary"].replace("1 3 1 0", "1 7 1 0")
    with pytest.warns(InputWarning, match='whether "top" is a body'):
        mesh = read_mesh(elmer_folder(tmp_path, boundary=boundary, names="$top=7\n"))
    assert "top" in mesh.regions and "top" in mesh.surfaces


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"nodes": None}, '"mesh.nodes".* missing'),
        ({"elements": ELMER["mesh.elements"].partition("\n")[2]}, "mesh.elements: 2 lines are announced"),
        ({"elements": ELMER["mesh.elements"].replace("808", "999")}, "type 999"),
        ({"elements": rows([1, 2], 1, 510, [[1, 2, 4, 7, 1, 3, 5, 6, 8, 9]] * 2) + "\n"}, "middle node"),
    ],
)
def test_a_broken_elmer_folder(tmp_path, changes, cause):
    refused(elmer_folder(tmp_path, **changes), cause)
