"""Small complexes whose topology is known, and Hypothesis strategies for random ones."""

from itertools import pairwise, permutations, product

import numpy as np
from hypothesis import strategies as st
from mesh_samples import CUBE
from scipy import ndimage, sparse
from scipy.spatial import Delaunay

from cellcomplex import CellComplex
from cellcomplex.shapes import voxel_hexahedra

CUBE_SYMMETRIES = np.array(
    [
        [CUBE.tolist().index(corner) for corner in (CUBE[:, axes] ^ flips).tolist()]
        for axes in permutations(range(3))
        for flips in product((0, 1), repeat=3)
    ]
)

generators = st.integers(0, 2**32).map(np.random.default_rng)


@st.composite
def voxel_masks(draw, largest=5):
    random = draw(generators)
    mask = random.random(random.integers(2, largest + 1, 3)) < random.uniform(0.3, 0.9)
    mask.flat[random.integers(mask.size)] = True
    return mask


@st.composite
def manifold_masks(draw):
    """Each voxel split in 27 and dilated by one, so that no two touch only at an edge or corner."""
    split = np.kron(draw(voxel_masks(largest=4)), np.ones((3, 3, 3), bool))
    return ndimage.binary_dilation(np.pad(split, 2), np.ones((3, 3, 3)))


@st.composite
def tetrahedral_complexes(draw):
    """Part of a Delaunay mesh, with stray triangles and lines."""
    random = draw(generators)
    points = random.random((40, 3))
    cells = Delaunay(points).simplices
    fate = random.random(len(cells))
    blocks = {"tetra": cells[fate < 0.4], "triangle": cells[fate > 0.8, :3], "line": cells[fate > 0.7, 2:]}
    return CellComplex.from_cells(blocks, points)


@st.composite
def tangled_surfaces(draw):
    """Random triangles on few vertices: far from a manifold, and a sweep stalls on them."""
    random = draw(generators)
    return CellComplex.from_cells({"triangle": random.integers(12, size=(random.integers(30, 100), 3))})


def shuffled(mask, random):
    """The voxels with vertices and cells renumbered, and each cell's corners turned or mirrored."""
    cells, points = voxel_hexahedra(mask)
    numbers = random.permutation(len(points))
    turns = CUBE_SYMMETRIES[random.integers(48, size=len(cells))]
    cells = random.permutation(np.take_along_axis(numbers[cells], turns, axis=1))
    return CellComplex.from_hexahedra(cells, points[np.argsort(numbers)])


complexes = st.one_of(
    st.builds(shuffled, voxel_masks(), generators), tetrahedral_complexes(), tangled_surfaces()
)


@st.composite
def pairs(draw):
    """A complex and something to be relative to: nothing, its boundary, or random cells."""
    K, random = draw(complexes), draw(generators)
    scattered = [K.subcomplex(random.random(K.counts[k]) < 0.06, k) for k in range(4)]
    choices = [None, K.boundary_complex(), scattered[0] | scattered[1] | scattered[2] | scattered[3]]
    return K, choices[random.integers(3)]


def plate(holes, hole=1, web=1, thickness=1):
    """A square plate with holes × holes square holes, and a web of metal between and around them."""
    open_ = np.arange(holes * (hole + web) + web) % (hole + web) >= web
    return np.repeat(~np.outer(open_, open_)[:, :, None], thickness, axis=2)


def wire(shape, corners):
    """The voxels along a closed path, which goes from corner to corner one axis at a time."""
    mask = np.zeros(shape, bool)
    for start, stop in pairwise([*corners, corners[0]]):
        here = np.array(start)
        for axis in range(3):
            while here[axis] != stop[axis]:
                here[axis] += np.sign(stop[axis] - here[axis])
                mask[tuple(here)] = True
    return mask


def trefoil():
    """The knot of the 5 × 5 grid diagram, in which every strand along y passes over those along x."""
    corners = []
    for step in range(5):
        x, y, next_y = (2 * (n % 5) + 1 for n in (2 * step, 2 * step, 2 * step + 2))
        corners += [(x, y, 3), (x, next_y, 1), (next_y, next_y, 1)]
    return wire((11, 11, 5), corners)


def linked_rings():
    first = wire((9, 7, 7), [(1, 1, 3), (5, 5, 3)])
    return first | wire((9, 7, 7), [(3, 3, 1), (7, 3, 5)])


def coil(turns):
    """A square helix whose ends are joined outside it."""
    top = 4 * turns + 1
    corners = [corner for z in range(1, top, 4) for corner in [(3, 3, z), (7, 7, z), (3, 5, z + 2)]]
    return wire((9, 9, top + 2), [*corners, (3, 3, top), (1, 3, 1)])


def in_air(conductor):
    """The whole box of voxels, and which of its cells conduct."""
    return CellComplex.from_voxels(np.ones_like(conductor)), conductor.ravel()


def glued_square(flip_x=False, flip_y=False, n=4):
    """Quadrilaterals of a square with opposite sides glued: a torus, Klein bottle or projective plane."""
    number = np.arange((n + 1) ** 2).reshape(n + 1, n + 1)
    glued = np.stack(
        [np.r_[number[0, :: 1 - 2 * flip_x], number[:: 1 - 2 * flip_y, 0]], np.r_[number[n], number[:, n]]]
    )
    links = sparse.coo_array((np.ones(2 * n + 2), glued), shape=(number.size, number.size))
    number = sparse.csgraph.connected_components(links)[1][number]
    corners = number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]
    return np.stack(corners, axis=-1).reshape(-1, 4)


def is_zero(matrix):
    return matrix.count_nonzero() == 0
