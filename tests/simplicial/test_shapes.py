"""Each shape is meshed with the volume and the place that geometry gives it."""

import numpy as np
import pytest
from problems import COPPER

from formulations import InputError, Problem
from formulations.api import check

pytest.importorskip("netgen")
pytestmark = pytest.mark.filterwarnings("error::cellcomplex.InputWarning")

PI = np.pi
FRAME = [[0, 0, 0], [20, 0, 0], [20, 10, 0], [0, 10, 0], [0, 0, 0]]
# The keys, and then the volume, the centroid and the number of holes.
SHAPES = {
    "tube along x": (
        {"cylinder": {"center": [1, 2, 3], "radii": [3, 5], "height": 4, "axis": [2, 0, 0]}},
        64 * PI,
        [1, 2, 3],
        1,
    ),
    "shell": ({"sphere": {"radii": [3, 5]}}, 4 / 3 * PI * 98, [0, 0, 0], 0),
    "torus": (
        {"torus": {"center": [0, 0, 7], "radius": 5, "wire_radius": 2, "axis": [1, 1, 0]}},
        40 * PI**2,
        [0, 0, 7],
        1,
    ),
    "prism": ({"prism": {"outline": [[0, 0], [0, 6], [9, 0]], "z": [1, 3]}}, 54, [3, 2, 2], 0),
    "cone": (
        {"revolved": {"outline": [[0, 0], [3, 0], [0, 8]], "center": [1, 0, 0], "axis": [0, 1, 0]}},
        24 * PI,
        [1, 2, 0],
        0,
    ),
    "mitred frame": ({"bar": {"points": FRAME, "section": [2, 3]}}, 360, [10, 5, 0], 1),
    "bent frame": (
        {"bar": {"points": FRAME, "radius": 1.5, "bend_radius": 3}},
        2.25 * PI * (36 + 6 * PI),
        [10, 5, 0],
        1,
    ),
    "mitred rod": (
        {"bar": {"points": [[0, 0, 0], [0, 0, 8], [8, 0, 8]], "radius": 2}},
        64 * PI,
        [2 - 3 / 32, 0, 6 + 3 / 32],
        0,
    ),
    "helix": ({"helix": {"radius": 8, "pitch": 6, "turns": 1, "section": [3, 2]}}, 96 * PI, [0, 0, 0], 0),
    "round helix": (
        {"helix": {"radius": 8, "pitch": 6, "turns": 1, "wire_radius": 2}},
        4 * PI * np.hypot(16 * PI, 6),
        [0, 0, 0],
        0,
    ),
    "turned, then moved": (
        {
            "box": [[0, 0, 0], [4, 2, 2]],
            "rotate": {"axis": [0, 0, 1], "degrees": 90, "about": [1, 0, 0]},
            "translate": [0, 0, 5],
        },
        16,
        [0, 1, 6],
        0,
    ),
    "copies": (
        {"box": [[2, -1, 0], [4, 1, 2]], "copies": {"count": 2, "rotate": {"degrees": 90}}},
        16,
        [1.5, 1.5, 1],
        0,
    ),
}


def meshed(*solids, **changes):
    problem = Problem(
        unit="mm", frequency=1, materials=COPPER, uniform_field={"B": [0, 0, 1e-3]}, solids=solids
    )
    return check(problem.replace(**changes), degree=1)


def metal(name="part", **keys):
    return {"name": name, "material": "metal", **keys}


def volumes(model):
    where = model.space.volume(model.labels > 0, 4)
    return 1e9 * np.bincount(model.labels[where.cells], where.weights)[1:]


QUICK = ("tube along x", "mitred frame", "turned, then moved")


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=() if n in QUICK else pytest.mark.slow) for n in SHAPES]
)
def test_a_shape_has_its_volume_its_centroid_and_its_holes(name):
    keys, volume, centroid, holes = SHAPES[name]
    checked = meshed(metal(**keys))
    where = checked.model.space.volume(checked.model.labels > 0, 4)
    assert checked.elements == "tetrahedra"
    assert volumes(checked.model) == pytest.approx([volume], rel=2e-3)
    assert 1e3 * where.weights @ where.points / where.weights.sum() == pytest.approx(centroid, abs=0.01)
    assert len(checked.model.openings.holes) == holes


@pytest.mark.slow
def test_later_solids_replace_earlier_ones_and_walls_cut_them():
    block, ball = metal("block", box=[[-6, -6, -6], [6, 6, 0]]), metal("ball", sphere={"radii": [0, 4]})
    bore = {
        "name": "bore",
        "material": "air",
        "cylinder": {"center": [0, 0, -6], "radii": [0, 2], "height": 2},
    }
    walls = [{"kind": "flux-parallel", "xmin": 0}, {"kind": "flux-normal", "sphere": {"radii": [0, 30]}}]
    model = meshed(block, ball, bore, walls=walls).model
    assert 2 * volumes(model) == pytest.approx([864 - 128 * PI / 3 - 4 * PI, 256 * PI / 3], rel=2e-3)
    assert [(wall.name, wall.kind) for wall in model.walls] == [
        ("xmin", "flux-parallel"),
        ("enclosure", "flux-normal"),
    ]


def test_moved_and_copied_boxes_stay_on_splines():
    checked = meshed(
        metal(box=[[0, 0, 0], [2, 2, 2]], translate=[0, 0, 1], copies={"count": 3, "translate": [5, 0, 0]})
    )
    assert checked.elements == "splines"
    assert checked.model.points[checked.model.conductor.indices(0)].max(axis=0) == pytest.approx(
        [0.012, 0.002, 0.003]
    )
    assert volumes(checked.model) == pytest.approx([24])


MISTAKES = [
    ({"prism": {"outline": [[0, 0], [1, 1], [1, 0], [0, 1]], "z": [0, 1]}}, r"prism.outline: crosses itself"),
    ({"prism": {"outline": [[0, 0], [1, 1], [2, 2]], "z": [0, 1]}}, "no area"),
    ({"revolved": {"outline": [[-1, 0], [1, 0], [1, 1]]}}, "crosses the axis"),
    ({"torus": {"radius": 1, "wire_radius": 1}}, "leaves no hole"),
    ({"helix": {"radius": 9, "pitch": 2, "turns": 3, "wire_radius": 1}}, "lets the turns touch"),
    ({"bar": {"points": FRAME, "radius": 1, "bend_radius": 6}}, "from point 2 to point 3 is too short"),
    ({"bar": {"points": [[0, 0, 0], [9, 0, 0], [1, 0, 0]], "radius": 1}}, "too short for its bends"),
    ({"bar": {"points": FRAME}}, 'needs "radius" or "section"'),
    ({"sphere": {"radii": [0, 1]}, "part": 1}, "there is none"),
    ({"sphere": {"radii": [0, 1]}, "copies": {"count": 900, "translate": [3, 0, 0]}}, "tetrahedra take 300"),
]


@pytest.mark.parametrize(("keys", "message"), MISTAKES)
def test_a_mistake_in_a_shape_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        meshed(metal(**keys))


def test_splines_refuse_other_shapes_by_name():
    with pytest.raises(InputError, match='"part" is a sphere'):
        meshed(metal(sphere={"radii": [0, 1]}), discretization={"elements": "splines"})
