import numpy as np
import pytest
from solid_checks import assert_sound, sample, volumes

from iga.solids import Box, Cylinder, build

RING = Cylinder((3, -2, 0), (1, 1.5), 2)
ROUND_WALL, FLAT_WALLS = Cylinder((3, -2, 0), (0, 4), 8), Box((-1, -6, -4), (7, 2, 4))


@pytest.mark.parametrize("enclosure", [None, ROUND_WALL, FLAT_WALLS])
@pytest.mark.parametrize(
    ("cuts", "patches"),
    [({}, 17 * 3), ({"ymax": -2}, 13 * 3), ({"xmin": 3, "ymin": -2, "zmin": 0}, 9 * 2)],
)
def test_a_ring_and_its_parts(enclosure, cuts, patches):
    domain, labels = build([RING], [1], enclosure=enclosure, cuts=cuts)
    assert_sound(domain, enclosure, cuts)
    assert len(domain) == patches
    assert set(domain.surfaces) == {*cuts, "enclosure" if enclosure else "far"}
    assert volumes(domain)[labels == 1].sum() == pytest.approx(2.5 * np.pi / 2 ** len(cuts), rel=1e-10)


def test_patches_are_polar_from_half_the_smallest_radius_to_open_space():
    domain, _ = build([RING, Cylinder((3, -2, 2), (0, 0.6), 1)], [1, 2])
    t = np.linspace(0, 1, 5)
    x, y, _ = np.moveaxis(sample(domain, [t, t, t])[0][:, :, :, 0], -1, 0)
    spokes = x + 1j * y - (3 - 2j)
    spokes = spokes[np.abs(spokes).max(axis=(1, 2)) > 0.301]
    radii, directions = np.abs(spokes), spokes / np.abs(spokes)
    np.testing.assert_allclose(radii, np.broadcast_to(radii[:, :, :1], radii.shape))
    np.testing.assert_allclose(directions, np.broadcast_to(directions[:, :1], radii.shape), atol=1e-12)
    np.testing.assert_allclose(np.unique(radii[:, 0].round(9)), [0.3, 0.6, 1, 1.5])
    np.testing.assert_allclose(np.diff(radii[radii[:, -1, 0] < 2], 2, axis=1), 0, atol=1e-12)


def test_a_closed_can_keeps_its_air():
    shapes = [Cylinder((0, 0, 0), (0, 1), 2), Cylinder((0, 0, 0), (0, 0.99), 1.98)]
    domain, labels = build(shapes, [1, 0])
    assert_sound(domain)
    assert volumes(domain)[labels == 1].sum() == pytest.approx(np.pi * (2 - 0.99**2 * 1.98), rel=1e-10)


@pytest.mark.parametrize("inner", [0, 0.5])
def test_a_wire_may_reach_beyond_its_wall(inner):
    wall = Cylinder((0, 0, 0), (inner, 5), 10)
    domain, labels = build([Cylinder((0, 0, 0), (0, 1), 30)], [1], enclosure=wall)
    assert_sound(domain, wall)
    assert volumes(domain)[labels == 1].sum() == pytest.approx(10 * np.pi * (1 - inner**2), rel=1e-10)
    assert volumes(domain).sum() == pytest.approx(10 * np.pi * (25 - inner**2), rel=1e-10)
