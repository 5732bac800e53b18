import numpy as np
import pytest

import iga
from iga.locate import locate


@pytest.mark.parametrize("distance", [0.5, 1e-2, 1e-4])
def test_points_beside_an_axis_of_revolution_are_found(distance):
    shells = (iga.Surface.sector(radii, (0, 180)).revolve(axis=(1, 0, 0)) for radii in ((0, 10), (10, 40)))
    points = np.random.default_rng(0).uniform(-1, 1, (300, 3)) * [13, distance, distance]
    patches, _ = locate(iga.Domain.from_patches(shells), points)
    assert (patches == (np.linalg.norm(points, axis=1) > 10)).all()
