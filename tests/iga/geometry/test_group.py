import numpy as np
import pytest
from scipy.interpolate import NdBSpline

from iga import Patch
from iga.geometry.group import group_patches

KNOTS = (np.array([0.0, 0, 1, 1]),) * 3
SHEARED = np.moveaxis(np.indices((2, 2, 2)), 0, 3) @ np.array([[2.0, 1, 0], [0, 3, 1], [1, 0, 4]]) + 5


@pytest.mark.parametrize(
    ("shift", "weight"), [(0, 1), (0.3, 1), (0, 2)], ids=["sheared", "warped", "rational"]
)
def test_the_map_agrees_with_scipy(shift, weight):
    points, weights = SHEARED.copy(), np.ones((2, 2, 2))
    points[1, 0, 1] += shift
    weights[1, 0, 1] = weight
    (group,) = group_patches([Patch((1, 1, 1), KNOTS, points, weights)])
    lines = [np.array([[0.1, 0.7]]), np.array([[0.4]]), np.array([[0.2, 0.5, 0.9]])]
    u = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, 3)
    top, bottom = (NdBSpline(KNOTS, net * weights[..., None], 1) for net in (points, 1))
    x = top(u) / bottom(u)
    jacobian = np.stack(
        [(top(u, nu=nu) - x * bottom(u, nu=nu)) / bottom(u) for nu in np.eye(3, dtype=int)], 2
    )

    rows = np.zeros(len(u), int)
    assert group.positions(rows, u) == pytest.approx(x)
    for found, slopes in (group.map(lines), group.map_points(rows, u)):
        assert found.reshape(-1, 3) == pytest.approx(x)
        assert slopes.reshape(-1, 3, 3) == pytest.approx(jacobian)
