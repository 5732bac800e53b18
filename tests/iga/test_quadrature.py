import numpy as np
import pytest

import iga
from iga.front_end import SplineFrontEnd
from iga.spaces.splines import Splines


@pytest.fixture(params=[0, 30], ids=["upright", "turned"])
def space(request):
    """Two boxes, whose Jacobians are constant, and a wedge with a curved top. Their volume is 1 + 2 + 4/3."""
    heights = np.array([1, 1, 2])  # The control points of z = 1 + u².
    net = [[[[3 + i / 2, y, z * heights[i]] for z in (0, 1)] for y in (0, 1)] for i in range(3)]
    wedge = iga.Patch((2, 1, 1), [(0, 0, 0, 1, 1, 1), (0, 0, 1, 1), (0, 0, 1, 1)], net)
    patches = [iga.Patch.box([0, 0, 0], [1, 1, 1]), iga.Patch.box([1, 0, 0], [3, 1, 1]), wedge]
    domain = iga.Domain.from_patches([patch.rotated(request.param) for patch in patches])
    return SplineFrontEnd(Splines(domain, 3, 2))


def positions(space):
    """The coefficients of x, y and z."""
    interpolation = space.interpolation(space.mesh)
    return interpolation.coefficients(0, interpolation.integrals(0, lambda x: x[:, None], 4))


def test_the_divergence_theorem_holds_on_affine_and_curved_patches_together(space):
    solids = space.mesh.mask(3)
    inside, skin = space.volume(solids), space.surface(space.mesh.boundary_complex().mask(2), solids)
    assert inside.weights.sum() == pytest.approx(13 / 3)
    moments = np.einsum("m,mi,mj->ij", skin.weights, skin.points, skin.normals)
    assert moments == pytest.approx(13 / 3 * np.eye(3))


def test_the_gradient_of_the_position_is_the_identity_on_both(space):
    inside, edges = space.volume(space.mesh.mask(3)), space.derivative(0) @ positions(space)
    identity = np.broadcast_to(np.eye(3), (len(inside.points), 3, 3))
    assert inside.evaluate(1, edges) == pytest.approx(identity)
    assert edges.T @ inside.load(1, identity) == pytest.approx(13 / 3 * np.eye(3))


def test_a_tensor_weight_acts_between_the_directions_of_space(space):
    inside, x = space.volume(space.mesh.mask(3)), positions(space)
    tensor = np.array([[3, 1, -2], [1, 4, 0.5], [-2, 0.5, 5]])
    stiffness = inside.stiffness(0, np.broadcast_to(tensor, (len(inside.cells), 3, 3)))
    assert x.T @ stiffness @ x == pytest.approx(13 / 3 * tensor)


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("shape", [(), (3, 3)], ids=["scalar", "tensor"])
def test_a_matrix_is_the_load_of_the_weighted_values_at_the_points(space, k, shape):
    inside, rng = space.volume(space.mesh.mask(3)), np.random.default_rng(0)
    weight = rng.random((len(inside.cells), *shape))
    weight = weight + weight.mT if shape else weight
    u = rng.normal(size=(space.mesh.counts[k], 2))
    values = inside.evaluate(k, u)
    weighted = weight @ values if shape else weight[:, None, None] * values
    assert inside.mass(k, weight) @ u == pytest.approx(inside.load(k, weighted))
