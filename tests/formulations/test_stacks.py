"""Round parts above one another on different axes, for which splines shear the air between them."""

import numpy as np
import pytest
from problems import COPPER, MU0, cylinder

from formulations import Problem, solve
from formulations.api import check

pytestmark = pytest.mark.filterwarnings("error::cellcomplex.InputWarning")


def rings(offset, gap=12, **more):
    """Of the radius 20, with a section of 1 by 1."""
    solids = [cylinder("lower", 19.5, 20.5, -1, 0), cylinder("upper", 19.5, 20.5, gap, gap + 1, x=offset)]
    ports = [
        {"name": "lower", "through": [20, 0, -0.5], "direction": [0, 1, 0], "current": 1},
        {"name": "upper", "through": [offset + 20, 0, gap + 0.5], "direction": [0, 1, 0], "current": 1},
    ]
    return Problem(unit="mm", frequency=1, materials=COPPER, solids=solids, ports=ports, **more)


def test_offset_rings_have_neumanns_mutual_inductance():
    circle = 0.02 * np.exp(2j * np.pi * np.arange(200) / 200)
    steps = 2j * np.pi / 200 * circle
    distances = np.hypot(abs(circle[:, None] - circle - 0.018), 0.013)
    expected = MU0 / (4 * np.pi) * (np.outer(steps, steps.conj()).real / distances).sum()
    solution = solve(rings(18))
    assert solution.elements == "splines"
    assert solution.matrix.inductance[0, 1] == pytest.approx(expected, rel=0.005)
    assert solution.regions["upper"].centroid == pytest.approx([0.018, 0, 0.0125], abs=1e-7)
    assert solution.matrix.resistance[1, 1] == pytest.approx(
        2 * np.pi / (5.8e4 * np.log(20.5 / 19.5)), rel=1e-4
    )


def test_round_off_in_the_axes_does_not_part_them():
    moved = rings(12).replace(ports=[], uniform_field={"B": [0, 0, 1]})
    solids = [solid.replace(translate=[0.1, 1 / 3, 0]) for solid in moved.solids]
    assert check(moved.replace(solids=solids)).unknowns == check(moved).unknowns


def test_an_offset_adds_few_unknowns():
    assert check(rings(12)).unknowns < 2.5 * check(rings(0)).unknowns


@pytest.mark.slow
def test_a_wall_across_the_offset_stays_flat():
    """That takes tetrahedra, and a mesher that copes with a large wall close to thin rings."""
    pytest.importorskip("netgen")
    walls = [{"kind": "flux-parallel", "xmin": -30}]
    assert check(rings(12, walls=walls), degree=1).model.points[:, 0].min() == pytest.approx(-0.03)
