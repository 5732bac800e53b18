import numpy as np
import pytest
from random_solids import arrangement, tangencies, true_volume
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from solid_checks import assert_sound, sample, volumes

from cellcomplex import InputError
from iga.solids import Box, Cylinder, build


def disc(x, y, radius, inner=0):
    return Cylinder((x, y, 0), (inner, radius), 1)


def bar(x0, y0, x1, y1):
    return Box((x0, y0, -0.5), (x1, y1, 0.5))


def cap(radius, distance):
    """The area of a disc beyond a line at some distance from its centre."""
    return radius**2 * np.arccos(distance / radius) - distance * np.sqrt(radius**2 - distance**2)


RING, RING_AREA = disc(0, 0, 1.5, inner=1), 1.25 * np.pi
HOLES = [disc(i + 0.5, j + 0.5, 0.3) for i in range(8) for j in range(8)]
HONEYCOMB = [disc(1 + i + j % 2 / 2, 1 + j * 0.866, 0.45) for i in range(3) for j in range(3)]

# Shapes, labels, walls, the area of label 1, and the most quadrilaterals that the layout may take.
MODELS = {
    "plate with 64 holes": ([bar(0, 0, 8, 8), *HOLES], [1] + [0] * 64, {}, 64 * (1 - 0.09 * np.pi), 612),
    "honeycomb": ([bar(0, 0, 4.5, 3.7), *HONEYCOMB], [1] + [0] * 9, {}, 16.65 - 9 * np.pi * 0.45**2, 800),
    "disc beside a bar": ([disc(0, 0, 1), bar(1.2, -2, 1.7, 2)], [1, 2], {}, np.pi, 20),
    "rings side by side": ([RING, disc(3.5, 1, 1, inner=0.5)], [1, 2], {}, RING_AREA, 50),
    "ring in a ring": ([RING, disc(0.3, 0.1, 0.5, inner=0.3)], [1, 2], {}, RING_AREA, 150),
    "slit": ([RING, bar(0, -0.01, 2, 0.01)], [1, 0], {}, cap(1.5, 0.01) - cap(1, 0.01) + RING_AREA / 2, 35),
    "bar through a ring": ([RING, bar(-2, -0.2, 2, 0.2)], [1, 2], {}, 2 * (cap(1.5, 0.2) - cap(1, 0.2)), 40),
    "overlapping discs": ([disc(0, 0, 1), disc(1.2, 0, 1)], [1, 2], {}, np.pi - 2 * cap(1, 0.6), 150),
    "notch": ([bar(0, 0, 4, 3), disc(2, 2.6, 0.5)], [1, 0], {}, 12 - np.pi / 4 + cap(0.5, 0.4), 100),
    "shallow notch": ([bar(0, 0, 4, 3), disc(2, 52.99, 50)], [1, 0], {}, 12 - cap(50, 49.99), 100),
    "round ends": ([disc(0, 0, 1), disc(3, 0, 1), bar(0, -1, 3, 1)], [1, 1, 1], {}, 6 + np.pi, 100),
    "thin tube": ([disc(0, 0, 1, inner=0.9999), disc(0.4, 0.2, 0.3)], [1, 2], {}, 1.9999e-4 * np.pi, 200),
    "pinhole": ([disc(0, 0, 1), disc(0.4, 0.2, 1e-3)], [1, 0], {}, np.pi * (1 - 1e-6), 300),
    "narrow gap": ([disc(0, 0, 1), disc(1.2, 0.9, 0.5 - 1e-5)], [1, 2], {}, np.pi, 200),
    "touching a bar": ([disc(0, 0, 1), bar(1, -2, 2, 2)], [1, 2], {}, np.pi, 100),
    "touching inside": ([disc(0, 0, 1), disc(0.3, 0.4, 0.5)], [1, 0], {}, 0.75 * np.pi, 200),
    "cut off the axis": ([RING], [1], {"cuts": {"xmin": 0.3}}, cap(1.5, 0.3) - cap(1, 0.3), 20),
    "cut far off the axis": ([RING], [1], {"cuts": {"xmin": 0.9}}, cap(1.5, 0.9) - cap(1, 0.9), 70),
    "box in a round wall": ([bar(-1, -0.5, 1, 0.7)], [1], {"enclosure": disc(0, 0, 3)}, 2.4, 5),
    "box through a round wall": ([bar(0.5, -2, 2, 2)], [1], {"enclosure": disc(0, 0, 1)}, cap(1, 0.5), 60),
}


@pytest.mark.parametrize("name", MODELS)
def test_named_models_have_exact_areas_and_few_patches(name):
    shapes, labels, walls, area, most = MODELS[name]
    domain, painted = build(shapes, labels, **walls)
    assert_sound(domain, **walls, cusps=tangencies(shapes, **walls))
    assert volumes(domain)[painted == 1].sum() == pytest.approx(area, rel=1e-9)
    assert (domain.neighbours[:, 4] < 0).sum() <= most


@pytest.mark.parametrize("name", ["overlapping discs", "ring in a ring", "round ends", "touching inside"])
def test_knots_graded_towards_an_interface_stay_beside_one(name):
    domain, labels = build(*MODELS[name][:2])
    a, side_a, b, side_b = domain.interfaces[domain.interfaces[:, 1] < 4, :4].T
    # Node 2·patch + d stands for the knots in direction d. Neighbours share those along their common side.
    links = np.ones(len(a)), (2 * a + 1 - side_a // 2, 2 * b + 1 - side_b // 2)
    _, row = connected_components(sparse.coo_array(links, shape=(2 * len(domain),) * 2), directed=False)
    is_interface = labels[a] != labels[b]
    graded = np.append((2 * a + side_a // 2)[is_interface], (2 * b + side_b // 2)[is_interface])
    assert set(np.flatnonzero(np.isin(row, row[graded]))) == set(graded)


@pytest.mark.parametrize("step", [None, 0.25])
@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow
def test_random_arrangements_have_the_volumes_that_shapely_finds(seed, step):
    shapes, labels, enclosure, cuts = arrangement(seed, step=step, round_share=0.6 if seed % 5 else 0)
    domain, painted = build(shapes, labels, enclosure=enclosure, cuts=cuts)
    assert_sound(domain, enclosure, cuts, tangencies(shapes, enclosure, cuts))
    found = np.bincount(painted, volumes(domain), minlength=3)
    for label in (0, 1, 2) if enclosure else (1, 2):
        parts = ([enclosure, *shapes], [0, *labels]) if enclosure else (shapes, labels)
        assert found[label] == pytest.approx(true_volume(*parts, enclosure, cuts, label), rel=1e-5, abs=1e-5)


def moved(shape, scale, shift):
    if isinstance(shape, Box):
        return Box(np.multiply(shape.lower, scale) + shift, np.multiply(shape.upper, scale) + shift)
    center, radii = np.multiply(shape.center, scale) + shift, np.multiply(shape.radii, scale)
    return Cylinder(center, radii, shape.height * scale)


@pytest.mark.parametrize("name", ["slit", "rings side by side", "notch", "round ends", "touching inside"])
def test_layouts_do_not_depend_on_position_or_scale(name):
    shapes, labels = MODELS[name][:2]
    scale, shift = 1e-3, np.array([100, -31.7, 8.1])
    here, there = build(shapes, labels), build([moved(shape, scale, shift) for shape in shapes], labels)
    np.testing.assert_array_equal(here[1], there[1])
    np.testing.assert_array_equal(here[0].interfaces, there[0].interfaces)
    positions = [sample(domain, [np.array([0.3])] * 3)[0] for domain, _ in (here, there)]
    np.testing.assert_allclose((positions[1] - shift) / scale, positions[0], atol=1e-8)


@pytest.mark.parametrize("offset", [1e-3, 1e-6, 5e-9, 1e-9, 1e-12])
@pytest.mark.parametrize("sign", [-1, 1])
def test_a_contact_that_is_nearly_tangent_keeps_its_volume(offset, sign):
    shapes = [bar(1, -2, 2, 2), disc(sign * offset, 0, 1), disc(-1.2, 0.9, 0.5)]
    domain, painted = build(shapes, [2, 1, 2])
    lens = true_volume(shapes, [2, 1, 2], None, {}, 1)
    assert volumes(domain)[painted == 1].sum() == pytest.approx(lens, rel=1e-5)


def test_a_sliver_too_fine_for_double_precision_is_refused_with_its_position():
    with pytest.raises(InputError, match=r"near x = .* m, y = .* m"):
        build([disc(0, 0, 1), disc(1e-8, 0, 1)], [1, 2])
