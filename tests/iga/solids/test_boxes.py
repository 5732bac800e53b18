import numpy as np
import pytest
from solid_checks import assert_sound, sample, volumes

from cellcomplex import InputError
from iga.solids import Box, Cylinder, build

PLATE = Box((0, 0, 0), (0.294, 0.294, 0.019))
HOLE = Box((0.018, 0.018, -1), (0.126, 0.126, 1))


def test_plate_with_a_hole_is_a_grid_in_c_order():
    domain, labels = build([PLATE, HOLE], [7, 0])
    assert_sound(domain)
    assert domain.grid == (5, 5, 3)
    assert [group.degrees for group in domain.groups] == [(1, 1, 1)]
    assert volumes(domain)[labels == 7].sum() == pytest.approx((0.294**2 - 0.108**2) * 0.019)
    corners = domain.groups[0].points[:, 0, 0, 0].reshape(5, 5, 3, 3)
    assert corners[1:, 3, 2, 0].tolist() == [0, 0.018, 0.126, 0.294]
    assert corners[0, 1:, 1, 1].tolist() == [0, 0.018, 0.126, 0.294]
    assert corners[4, 2, 1:, 2].tolist() == [0, 0.019]


def test_open_space_is_stretched_by_the_rational_map():
    domain, _ = build([Box((0, 0, 0), (4, 1, 1))], [1])
    t = np.linspace(0, 1, 9)
    positions, _ = sample(domain, [t, t, t])
    u = t * 2 * 1000 / 1001
    np.testing.assert_allclose(positions[-1, :, 3, 5, 0], 4 + u / (1 - u / 2))
    np.testing.assert_allclose(positions[0, 2, 7, ::-1, 2], -u / (1 - u / 2), atol=1e-9)


def test_faces_that_separate_nothing_make_no_patches():
    shapes = [
        Box((0, 0, 0), (0.1 + 0.2, 1, 1)),
        Box((0.3, 0, 0), (1, 1, 1)),
        Cylinder((0.5, 0.5, 0.5), (0, 0.2), 0.5),
        Cylinder((5, 5, 5), (0, 1), 1),
        Box((-1e6, -1e6, 0.9), (1e6, 1e6, 1e6)),
    ]
    domain, labels = build(shapes, [1, 1, 1, 0, 0])
    assert domain.grid == (3, 3, 3)
    assert volumes(domain)[labels == 1] == pytest.approx([0.9])


def test_cuts_and_an_enclosure_clip_the_solids_and_name_their_sides():
    enclosure, cuts = Box((-1, -1, -1), (0.2, 1, 0.019)), {"ymin": 0.126, "zmin": -1, "xmax": 3}
    domain, labels = build([PLATE, HOLE], [1, 0], enclosure=enclosure, cuts=cuts)
    assert_sound(domain, enclosure, cuts)
    assert set(domain.surfaces) == {"enclosure", "ymin", "zmin"}
    assert domain.grid == (2, 2, 2)
    assert volumes(domain)[labels == 1].sum() == pytest.approx(0.2 * 0.168 * 0.019)
    assert volumes(domain).sum() == pytest.approx(1.2 * 0.874 * 1.019)


@pytest.mark.parametrize(("shapes", "labels"), [([PLATE], [0]), ([PLATE, PLATE], [1, 0]), ([], [])])
@pytest.mark.parametrize("cuts", [{}, {"xmin": 0.1}, {"zmax": -0.5}])
@pytest.mark.parametrize("enclosure", [None, Box((-2, -2, -2), (2, 2, 2)), Cylinder((0, 0, 0), (0, 2), 2)])
def test_air_alone_gives_a_small_domain(shapes, labels, cuts, enclosure):
    domain, painted = build(shapes, labels, enclosure=enclosure, cuts=cuts)
    assert_sound(domain, enclosure, cuts)
    assert 0 < len(domain) <= 27
    assert not painted.any()


@pytest.mark.parametrize(
    ("enclosure", "cuts"),
    [
        (None, {"xmin": 1, "xmax": 0}),
        (None, {"zmin": 0.3, "zmax": 0.1 + 0.2}),
        (PLATE, {"ymin": 0.294}),
        (Cylinder((0, 0, 0), (0, 1), 1), {"xmin": 0.8, "ymin": 0.8}),
    ],
)
def test_walls_that_leave_nothing_are_refused(enclosure, cuts):
    with pytest.raises(InputError, match="leave nothing"):
        build([PLATE], [1], enclosure=enclosure, cuts=cuts)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Box((0, 0, 0), (1, 0, 1)), "no volume"),
        (lambda: Box((0, 0), (1, 1)), "3 finite numbers"),
        (lambda: Cylinder((0, 0, np.nan), (0, 1), 1), "3 finite numbers"),
        (lambda: Cylinder((0, 0, 0), (2, 1), 1), "no volume"),
        (lambda: build([PLATE], [1], cuts={"left": 0}), "xmin"),
        (lambda: build([PLATE], [1, 2]), "labels"),
        (lambda: build([PLATE], [0.5]), "whole numbers"),
        (lambda: build([PLATE], ["copper"]), "labels"),
        (lambda: build(PLATE, 1), "a list"),
        (lambda: build([None], [1]), "a Box or a Cylinder"),
        (lambda: build([PLATE], [1], enclosure=((0, 0, 0), (1, 1, 1))), "a Box or a Cylinder"),
        (lambda: build([PLATE], [1], cuts={"xmin": None}), "give a number"),
        (lambda: build([Cylinder((0, 0, 0), (0, 1), 1)], [1], circles=[(0, 0)]), "circles"),
        (lambda: Box("origin", (1, 1, 1)), "3 finite numbers"),
        (lambda: Cylinder((0, 0, 0), (0, 1), None), "height must be a finite number"),
        (lambda: build([Box((0, 0, 0), (1, 1, 1e-10))], [1]), "too thin"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
