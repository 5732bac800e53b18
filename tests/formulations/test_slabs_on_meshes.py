"""Shields and driven forces on a mesh. Walls make two plates endless, so that there are closed forms."""

import numpy as np
import pytest
from problems import ALL, COPPER, MU0

from cellcomplex.io.vtu import write_vtu
from formulations import Problem, solve

pytestmark = pytest.mark.filterwarnings("error::cellcomplex.InputWarning")

SIGMA, SIDE, GAP, THICKNESS = 5.8e7, 0.01, 0.002, 0.001  # the plates are at GAP < |z| < GAP + THICKNESS


@pytest.fixture
def plates(tmp_path):
    above = np.r_[np.linspace(GAP, GAP + THICKNESS, 17), 0.005]
    axes = [0, SIDE], np.linspace(0, SIDE, 3), np.r_[-above[::-1], above]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    numbers = np.arange(points[..., 0].size).reshape(points.shape[:3])
    x, y, z = numbers[1, 0, 0], numbers[0, 1, 0], 1
    cells = numbers[:-1, :-1, :-1].reshape(-1, 1) + np.array([0, x, x + y, y, z, x + z, x + y + z, y + z])
    heights = points.reshape(-1, 3)[cells, 2].mean(axis=1)
    in_plate = (abs(heights) > GAP) & (abs(heights) < GAP + THICKNESS)
    regions = {"region": 1 + in_plate * (1 + (heights > 0))}
    write_vtu(tmp_path / "plates.vtu", points.reshape(-1, 3), {"hexahedron": cells}, {}, regions)
    return Problem(
        materials=COPPER,
        geometry=tmp_path / "plates.vtu",
        regions=[{"name": "2", "material": "metal"}, {"name": "3", "material": "metal"}],
        walls=[
            {"kind": "flux-normal", "xmin": 0, "xmax": SIDE, "zmin": -0.005, "zmax": 0.005},
            {"kind": "flux-parallel", "ymin": 0, "ymax": SIDE},
        ],
    )


@pytest.mark.parametrize("formulation", ALL)
@pytest.mark.slow
def test_the_field_between_two_plates_that_take_off_90_decibels(plates, formulation):
    frequency, probes = 2.5e5, [{"name": "p", "points": [[0.004, 0.003, 0.001]]}]
    k = np.sqrt(2j * np.pi * frequency * MU0 * SIGMA)
    expected = 1 / (np.cosh(k * THICKNESS) + k * GAP * np.sinh(k * THICKNESS))
    problem = plates.replace(uniform_field={"B": [1, 0, 0]}, probes=probes)
    assert solve(problem, frequency, formulation=formulation).probes["p"].B[0, 0] == pytest.approx(
        expected, rel=0.02
    )


@pytest.mark.parametrize("formulation", ALL)
def test_the_plates_of_a_strip_line_repel_each_other(plates, formulation):
    port = {"name": "feed", "through": [0.005, 0.005, 0.0025], "direction": [0, 1, 0], "current": 100}
    regions = solve(plates.replace(ports=[port]), 2e4, formulation=formulation).regions
    pressure = MU0 * (100 / SIDE) ** 2 / 4
    assert regions["3"].force == pytest.approx([0, 0, pressure * SIDE**2], rel=0.01)
    assert regions["2"].force == pytest.approx([0, 0, -pressure * SIDE**2], rel=0.01)
