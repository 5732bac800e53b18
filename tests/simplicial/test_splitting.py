"""Splitting edges, creases, films, and other cells as tetrahedra. None of this needs the mesher."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mesh_samples import cubes, welded
from tetrahedra_samples import bent, cube

from simplicial.cells import CutMesh
from simplicial.creases import Creases, towards
from simplicial.defects import cracks, tangles
from simplicial.films import with_films
from simplicial.job import Film
from simplicial.splitting import halved, split
from simplicial.tetrahedra import SIDES


def assert_fills(tetrahedra, volume):
    assert [*tangles(tetrahedra, str), *cracks(tetrahedra, str)] == []
    assert tetrahedra.volumes.sum() == pytest.approx(volume, rel=1e-9)


def centres(tetrahedra):
    return tetrahedra.vertices.mean(axis=1)


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_any_edges_can_be_split(seed):
    random, mesh = np.random.default_rng(seed), cube(2, bent)
    edges = random.permuted(mesh.edges[random.random(len(mesh.edges)) < random.random()], axis=1)
    finer = split(mesh, edges, random.uniform(0.1, 0.9, len(edges)))
    assert_fills(finer.tetrahedra, mesh.volumes.sum())
    assert np.bincount(finer.parents, finer.tetrahedra.volumes) == pytest.approx(mesh.volumes)


def test_halving_gives_eight_for_one_and_four_for_each_side():
    mesh = cube(1)
    sides = mesh.outer_sides
    bottom = sides[(mesh.vertices[sides[:, :1], SIDES[sides[:, 1]], 2] < 1e-9).all(axis=1)]
    finer = halved(mesh)
    parts = finer.parts_of(bottom)
    assert (len(finer.tetrahedra), len(parts)) == (48, 8)
    assert finer.tetrahedra.vertices[parts[:, :1], SIDES[parts[:, 1]], 2] == pytest.approx(0)


def test_a_notched_block_has_its_creases_and_gets_needles_along_them():
    mesh = cube(4)
    x, y, _ = centres(mesh).T
    is_body = (abs(centres(mesh) - 0.5) < 0.25).all(axis=1) & ((x < 0.5) | (y < 0.5))
    creases = Creases.of(mesh, is_body.astype(int))
    assert creases.lengths[creases.is_convex].sum() == pytest.approx(2 * 2 + 5 * 0.5)
    assert creases.lengths[~creases.is_convex].sum() == pytest.approx(0.5)
    assert len(towards(mesh, creases.ends, np.full(len(creases.ends), 1.0)).parents) == len(mesh)
    finer = towards(mesh, creases.ends, np.zeros(len(creases.ends)))
    assert_fills(finer.tetrahedra, 1)
    assert np.array_equal(Creases.of(finer.tetrahedra, is_body[finer.parents].astype(int)).ends, creases.ends)


@pytest.mark.parametrize("face", [{"facing": 0}, {"outwards": np.array([0, 0, -1])}])
def test_a_film_has_its_thickness(face):
    mesh = cube(2)
    pieces = (centres(mesh)[:, 2] > 0.5).astype(int)
    tetrahedra, labels = with_films(mesh, pieces, pieces, [Film(1, 1e-4, 7, **face)])
    assert tetrahedra.volumes[labels == 7].sum() == pytest.approx(1e-4)
    assert np.unique(tetrahedra.vertices[labels == 7, :, 2].round(9)).tolist() == [0.5, 0.5001]


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_mixed_cells_are_cut_alike_however_their_nodes_are_numbered(seed):
    """A hexahedron, two prisms beside it, and on its other side six pyramids that fill a cube."""
    (hexahedron,), prisms = (
        cubes(np.ones((1, 1, 1))),
        cubes(np.ones((1, 1, 1)), "wedge") + np.array([1, 0, 0]),
    )
    faces = [[0, 1, 2, 3], [7, 6, 5, 4], [0, 4, 5, 1], [1, 5, 6, 2], [2, 6, 7, 3], [3, 7, 4, 0]]
    pyramids = np.concatenate([hexahedron[faces], np.full((6, 1, 3), 0.5)], axis=1) - [1, 0, 0]
    mesh = welded(("hexahedron", hexahedron[None]), ("wedge", prisms), ("pyramid", pyramids))
    numbers = np.random.default_rng(seed).permutation(len(mesh.points))
    blocks = tuple(type(block)(block.kind, numbers[block.nodes], block.numbers) for block in mesh.blocks)
    cut = CutMesh.of(type(mesh)(mesh.points[np.argsort(numbers)], blocks))
    assert_fills(cut.tetrahedra, 3)
    assert np.bincount(cut.cells, cut.tetrahedra.volumes) == pytest.approx([1, 0.5, 0.5, *[1 / 6] * 6])
