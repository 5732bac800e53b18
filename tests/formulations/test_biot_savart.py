import numpy as np
import pytest

from formulations.results.biot_savart import Distribution, field
from iga.spaces.elements import Elements


@pytest.mark.parametrize("height", [3, 1, 0.3, 0.1])
def test_a_charged_square_gives_its_solid_angle_at_any_height(height):
    x, w = np.polynomial.legendre.leggauss(4)
    points = np.column_stack([x.repeat(4), np.tile(x, 4), np.zeros(16)])
    weights = np.outer(w, w).ravel()
    square = Distribution(points, weights, None, np.full((16, 1), 2j), Elements(points, weights, (4, 4, 1)))
    H, _ = field(square, np.array([[0, 0, height]]))
    solid_angle = 4 * np.arctan(1 / (height * np.sqrt(2 + height**2)))
    assert H[0, :, 0] == pytest.approx([0, 0, 2j * solid_angle / (4 * np.pi)], abs=1e-3)
