"""The control mesh that a solve uses, against Algorithm 1 of the paper.

The control mesh takes its orientation from the patches' parameters, and Algorithm 1 from the vertex numbers.
So the two must be one complex but for the sign of each edge and face, and geometry tells what these signs are.
"""

from dataclasses import dataclass
from itertools import permutations, product

import numpy as np
import pytest
from problems import frame, ring
from scipy import sparse
from spline_samples import reparametrised

import cellcomplex as cc
import iga
from formulations.api import check

TURNS = list(product(permutations(range(3)), product((False, True), repeat=3)))
SKEW = np.array([[1, 0.3, 0], [0.1, 2, 0.2], [0, -0.4, 0.7]])


def hexahedra(mesh):
    """The corners of each solid in VTK's order or its mirror image, from which cells meet and no sign."""
    edges_of_solids = sparse.csc_array(abs(mesh.boundary(2)) @ abs(mesh.boundary(3)))
    cells = []
    for edges in np.split(edges_of_solids.indices, edges_of_solids.indptr[1:-1]):
        ends = mesh.edges[edges].tolist()
        near = {v: {a + b - v for a, b in ends if v in (a, b)} for v in np.unique(ends).tolist()}
        origin = min(near)
        x, y, z = sorted(near[origin])
        (xy,), (xz,), (yz,) = (near[a] & near[b] - {origin} for a, b in ((x, y), (x, z), (y, z)))
        (xyz,) = near[xy] & near[xz] & near[yz]
        cells.append([origin, x, xy, y, z, xz, xyz, yz])
    return np.array(cells)


def face_corners(K):
    corners = sparse.csc_array(abs(K.boundary(1)) @ abs(K.boundary(2)))
    return corners.sorted_indices().indices.reshape(-1, 4)


def vectors(K):
    """The vector of each edge and the vector area of each face, as the complex orients them."""
    tails, heads = K.points[K.edges.T]
    return heads - tails, K.boundary(2).T @ np.cross(tails, heads) / 2


@dataclass
class Comparison:
    paper: cc.CellComplex  # by Algorithm 1
    maps: list  # for each k, the signed permutation that takes the paper's cochains to the control mesh's

    @classmethod
    def of(cls, mesh):
        paper = cc.CellComplex.from_hexahedra(hexahedra(mesh), mesh.points)
        assert paper.counts == mesh.counts
        maps = []
        numbers = paper.find("line", mesh.edges), paper.find("quad", face_corners(mesh))
        for number, ours, theirs in zip(numbers, vectors(mesh), vectors(paper), strict=True):
            signs = np.sign((ours * theirs[number]).sum(axis=1))
            maps.append(sparse.csr_array((signs, (np.arange(len(number)), number))))
        return cls(paper, [sparse.eye_array(mesh.counts[0]), *maps, sparse.eye_array(mesh.counts[3])])

    def assert_same_derivatives(self, space):
        for k in range(3):
            expected = self.maps[k + 1] @ self.paper.boundary(k + 1).T @ self.maps[k].T
            assert abs(space.derivative(k) - expected).max() == 0


def skew_box(corner, turn):
    box = iga.Patch.box(corner, np.add(corner, 1))
    return reparametrised(iga.Patch(box.degrees, box.knots, box.points @ SKEW, box.weights), *turn)


def assert_splines_are_oriented_as_their_cells(splines):
    """On affine patches, the coefficients of a constant form are its integrals over the cells."""
    comparison, field = Comparison.of(splines.control_mesh), np.array([0.3, -1.1, 0.7])
    comparison.assert_same_derivatives(splines)
    for k, cells in enumerate(vectors(comparison.paper), 1):
        coefficients = splines.interpolate(k, lambda x: np.broadcast_to(field, x.shape))
        assert coefficients == pytest.approx(comparison.maps[k] @ cells @ field, abs=1e-10)
    assert (splines.interpolate(3, lambda x: np.ones(len(x))) > 0).all()


def test_algorithm_1_follows_the_rules_of_the_paper():
    rng = np.random.default_rng(0)
    mesh = cc.CellComplex.from_voxels(np.ones((2, 2, 3), bool))
    shuffle = rng.permutation(mesh.counts[0])
    K = cc.CellComplex.from_hexahedra(shuffle[hexahedra(mesh)], mesh.points[np.argsort(shuffle)])
    assert (K.edges[:, 0] < K.edges[:, 1]).all()
    areas, corners = vectors(K)[1], face_corners(K)
    for area, (first, *others) in zip(areas, corners, strict=True):
        e1, e2 = (e for e in K.points[others] - K.points[first] if abs(e).sum() == 1)
        assert area == pytest.approx(np.cross(e1, e2))
    sides, centres = sparse.coo_array(K.boundary(3)), K.points[corners].mean(axis=1)
    outward = centres[sides.row] - (abs(K.boundary(3)).T @ centres / 6)[sides.col]
    assert sides.data[:, None] * areas[sides.row] == pytest.approx(2 * outward)


def test_one_patch_in_each_of_its_48_orientations():
    for turn in TURNS:
        assert_splines_are_oriented_as_their_cells(iga.DeRhamComplex([skew_box([0, 0, 0], turn)], 2))


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_48_patches_that_are_each_turned_their_own_way(degree):
    corners = np.random.default_rng(degree).permutation(np.argwhere(np.ones((4, 4, 3))))
    patches = [skew_box(corner, turn) for corner, turn in zip(corners, TURNS, strict=True)]
    assert_splines_are_oriented_as_their_cells(iga.DeRhamComplex(patches, degree))


def test_a_curved_ring_of_turned_patches():
    section = iga.Surface.quadrilateral([[1, 0, 0], [2, 0, 0], [2, 0, 1], [1, 0, 1.3]])
    quarters = [reparametrised(section.revolve(90).rotated(90 * i), *TURNS[11 * i + 3]) for i in range(4)]
    splines = iga.DeRhamComplex(quarters, 3)
    Comparison.of(splines.control_mesh).assert_same_derivatives(splines)


@pytest.mark.parametrize("problem", [ring(), frame()], ids=["ring", "frame"])
def test_the_cut_of_a_solve_is_a_generator_in_the_orientation_of_algorithm_1(problem):
    model = check(problem, degree=2, element_size=4).model
    comparison = Comparison.of(model.mesh)
    comparison.assert_same_derivatives(model.space)
    air = comparison.paper.subcomplex(model.materials.conductivity == 0)
    cut = air.inclusion(1).T @ comparison.maps[1].T @ model.generators
    assert abs(air.boundary(2).T @ cut).max() == 0
    assert abs(cc.homology(air, 1).generators.T @ cut).toarray().tolist() == [[1]]
