import numpy as np
import pytest

import iga
from iga.front_end import SplineFrontEnd


@pytest.fixture(params=[0, 30], ids=["upright", "turned"])
def space(request):
    """Two boxes, whose Jacobians are constant, and a wedge with a curved top. Their volume is 1 + 2 + 4/3."""
    heights = np.array([1, 1, 2])  # The control points of z = 1 + u².
    net = [[[[3 + i / 2, y, z * heights[i]] for z in (0, 1)] for y in (0, 1)] for i in range(3)]
    wedge = iga.Patch((2, 1, 1), [(0, 0, 0, 1, 1, 1), (0, 0, 1, 1), (0, 0, 1, 1)], net)
    patches = [iga.Patch.box([0, 0, 0], [1, 1, 1]), iga.Patch.box([1, 0, 0], [3, 1, 1]), wedge]
    splines = iga.DeRhamComplex([patch.rotated(request.param) for patch in patches], 3, 2)
    return SplineFrontEnd(splines)


def test_the_divergence_theorem_holds_on_affine_and_curved_patches_together(space):
    solids = space.mesh.mask(3)
    inside, skin = space.volume(solids), space.surface(space.mesh.boundary_complex().mask(2), solids)
    assert inside.weights.sum() == pytest.approx(13 / 3)
    moments = np.einsum("m,mi,mj->ij", skin.weights, skin.points, skin.normals)
    assert moments == pytest.approx(13 / 3 * np.eye(3))


def test_the_gradient_of_the_position_is_the_identity_on_both(space):
    inside, gradients = space.volume(space.mesh.mask(3)), space.derivative(0)
    positions = space.integrals(0, lambda x: x[:, None], space.mesh, 4)
    edges = gradients @ space.interpolant(0, positions, space.mesh)
    identity = np.broadcast_to(np.eye(3), (len(inside.points), 3, 3))
    assert inside.evaluate(1, edges) == pytest.approx(identity)
    assert edges.T @ inside.load(1, identity) == pytest.approx(13 / 3 * np.eye(3))
