"""No crack or tangle is silent, and no sound mesh is accused."""

import json
import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from mesh_samples import CUBE, cubes, unjoined, welded

from cellcomplex import InputWarning
from cellcomplex.io import read_mesh
from cellcomplex.io.reference import CORNERS, corner_weights, lattice
from iga.meshes import domain_from_mesh

KINDS = ["hexahedron", "wedge", "tetra"]
ONE = np.ones((1, 1, 1))
SHELL = np.pad(np.zeros((1, 1, 1)), 1, constant_values=1)


def defects(mesh):
    with pytest.warns(InputWarning):
        return " ".join(domain_from_mesh(mesh).defects)


def block(mask, kind="hexahedron", scale=1, shift=0):
    return welded((kind, cubes(mask, kind) * scale + np.array(shift)))


def ring(radii, count, turn=0.0):
    x = cubes(np.ones((1, count, 1)))
    radius, angle = np.take(radii, x[..., 0]), 2 * np.pi * (x[..., 1] + turn) / count
    return np.stack([radius * np.cos(angle), radius * np.sin(angle), x[..., 2]], axis=-1)


@given(arrays(bool, (3, 3, 3)).filter(np.any), st.sampled_from(KINDS), st.integers(0, 1000))
def test_a_sound_mesh_has_no_defect_however_it_is_graded_turned_or_moved(mask, kind, seed):
    mask[:, 1, :] = True  # one piece
    rng = np.random.default_rng(seed)
    grid, turn = (
        np.cumsum(10 ** rng.uniform(-1.5, 0, (4, 3)), axis=0),
        np.linalg.qr(rng.normal(size=(3, 3)))[0],
    )
    mesh = welded(
        (kind, cubes(mask, kind)), bend=lambda x: grid[x.astype(int), [0, 1, 2]] @ turn * 1e-3 + 100
    )
    assert domain_from_mesh(mesh).defects == ()


def test_a_foil_between_large_cells_and_bodies_apart_are_sound():
    foil = welded(("hexahedron", cubes(np.ones((2, 2, 3)))), bend=lambda x: x - (x > 1.5) * [0, 0, 1 - 1e-6])
    assert domain_from_mesh(foil).defects == ()
    assert domain_from_mesh(unjoined(block(ONE), block(ONE, shift=(1.1, 0, 0)))).defects == ()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("count", "scale", "shift", "air"),
    [
        (1, 1, 1, SHELL),  # the same faces, on other nodes
        (3, 1 / 3, 1, SHELL),  # another mesh of the same surface
        (1, 0.998, 1.001, SHELL),  # a hair too small
        (1, 0.5, 1.25, SHELL),  # far too small
        (1, 1.2, 0.9, SHELL),  # too large
        (1, 0.01, 1.3, np.ones((3, 3, 3))),  # inside a cell of the air
        (1, 1, (2.5, 0.3, 0.4), SHELL),  # half inside
        (1, 0.01, (3, 0.3, 0.4), SHELL),  # standing on a small part of a face
    ],
)
def test_a_conductor_that_shares_no_nodes_with_its_air(kind, count, scale, shift, air):
    message = defects(unjoined(block(np.ones((count,) * 3), kind, scale, shift), block(air)))
    assert re.search(r'crack: .*cell \d+ of region "conductor".* near \(.*no nodes', message)
    assert re.search(r'cell 10\d\d of region "air"', message)


@pytest.mark.parametrize(
    ("inner", "outer", "turn"), [(8, 12, 0), (9, 31, 0.3), (16, 8, 0), (8, 16, 0), (4, 8, 0)]
)
def test_different_facets_of_one_cylinder(inner, outer, turn):
    cells = np.vstack([ring([1, 2], inner, turn), ring([2, 3], outer)])
    assert "crack" in defects(welded(("hexahedron", cells)))


def test_a_slit_inside_one_body():
    mesh = block(np.ones((4, 4, 4)))
    nodes = mesh.blocks[0].nodes.copy()
    middle = np.flatnonzero((mesh.points == 2).all(axis=1))
    nodes[(nodes == middle) & (mesh.points[nodes, 2].mean(axis=1, keepdims=True) > 2)] = len(mesh.points)
    slit = replace(
        mesh, points=np.vstack([mesh.points, [2, 2, 2]]), blocks=(replace(mesh.blocks[0], nodes=nodes),)
    )
    assert "crack" in defects(slit)


def test_faces_that_do_not_conform():
    up = np.array([0, 0, 1])
    message = defects(welded(("hexahedron", cubes(ONE)), ("wedge", cubes(ONE, "wedge") + up)))
    assert re.search(r"not conforming: a quadrilateral face of cell 1 .* \(0\.5, 0\.5, 1\)", message)
    hanging = np.vstack([2 * cubes(ONE), cubes(np.ones((2, 2, 1))) + 2 * up])
    assert "not conforming" in defects(welded(("hexahedron", hanging)))
    assert "third cell" in defects(welded(("hexahedron", np.array([CUBE, CUBE + up, CUBE * (1, 1, 2) + up]))))
    assert "other edges" in defects(
        welded(("hexahedron", np.array([CUBE, CUBE[[0, 1, 3, 2, 4, 5, 7, 6]] + up])))
    )


def second_order_cube(moved, by):
    sites = lattice("hexahedron", 2) / 2
    sites = sites[corner_weights("hexahedron", sites).max(axis=1) < 1]
    places = np.vstack([CORNERS["hexahedron"], sites])
    return "hexahedron", (places + (places == moved).all(axis=1)[:, None] * np.array(by))[None], sites


def test_a_curved_face_against_a_straight_one():
    mesh = welded(second_order_cube((0.5, 0.5, 1), (0, 0, -0.1)), ("hexahedron", CUBE[None] + (0, 0, 1)))
    assert "cell 1 and cell 2 are not conforming" in defects(mesh)


def test_tangled_and_flat_cells():
    dented = welded(
        ("hexahedron", CUBE[None]), bend=lambda x: np.where(x.sum(axis=1, keepdims=True) == 3, 0.3, x)
    )
    message = defects(replace(dented, regions={"4": np.array([0]), "iron": np.array([0])}))
    assert 'cell 1 of region "iron" is tangled: its Jacobian changes sign near (0.3, 0.3, 0.3)' in message
    assert "tangled" in defects(welded(second_order_cube((0.5, 0, 0), (0.3, 0, 0))))  # past the quarter point
    assert domain_from_mesh(welded(second_order_cube((0.5, 0, 0), (0.24, 0, 0)))).defects == ()
    assert "is flat" in defects(welded(("tetra", CUBE[None, :4])))


def test_a_tetrahedron_turned_inside_out():
    base = CUBE[[0, 1, 3]]
    cells = np.array([[*base, (0, 0, 1)], [*base, (0.1, 0.1, 0.1)]])
    assert "cell 1 and cell 2 are tangled" in defects(welded(("tetra", cells)))


def test_the_corpus(corpus):
    expected = json.loads((corpus / "meshes" / "expected.json").read_text())
    for name in (
        "hexalab_block_in.mesh",
        "calculix_induction2.inp",
        "sparselizard_magmesh.msh",
        "gmds_hexa.vtk",
        "palace_coaxial.msh",
        "calculix_rotor.inp",
        "mfem_toroid-hex.mesh",
        "mfem_fichera-mixed.mesh",
        "felupe_ex06_rubber-metal-spring_mesh.vtk",
    ):
        with warnings.catch_warnings(action="ignore"):
            message = " ".join(domain_from_mesh(read_mesh(corpus / "meshes" / name)).defects)
        oddities = expected[name]["oddities"]
        if tangled := oddities.get("hexes_with_mixed_corner_signs"):
            assert f"one of {tangled} such cells" in message
        else:
            # The bodies of this one touch with matching faces, so they are joined when it is read.
            is_cracked = (
                "used_vertices_duplicating_a_position" in oddities and name != "calculix_induction2.inp"
            )
            assert ("crack" in message) == bool(message) == is_cracked
