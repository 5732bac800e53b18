"""The examples with a checked number. Each file names its source."""

import numpy as np
import pytest

from formulations import Problem, solve, sweep
from formulations.command.examples import bundled

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::cellcomplex.InputWarning")]


def test_busbars():
    still, mains = sweep(Problem.load(bundled()["busbars"]), [0, 50])
    assert still.matrix.resistance == pytest.approx(43.103e-6 * np.eye(3), rel=1e-4)
    assert still.matrix.inductance[0] == pytest.approx([840.1e-9, 624.85e-9, 507.09e-9], rel=0.002)
    assert mains.matrix.resistance.diagonal() == pytest.approx([46.21e-6, 46.67e-6, 46.21e-6], rel=0.002)
    assert mains.matrix.inductance[0] == pytest.approx([836.98e-9, 623.25e-9, 506.79e-9], rel=0.002)


def test_charging_pads():
    """At resonance, the receiver's current is the source's voltage over ωM, but for the losses."""
    solution = solve(Problem.load(bundled()["charging_pads"]))
    assert solution.matrix.inductance[0] == pytest.approx([6.522e-6, 3.855e-6], rel=0.002)
    assert abs(solution.circuit["load"].current) == pytest.approx(5 / (2e5 * np.pi * 3.855e-6), rel=0.02)


def test_board_spiral():
    matrices = [solution.matrix for solution in sweep(Problem.load(bundled()["board_spiral"]))]
    assert [matrix.resistance[0, 0] for matrix in matrices] == pytest.approx([16.63e-3, 21.10e-3], rel=0.005)
    assert [matrix.inductance[0, 0] for matrix in matrices] == pytest.approx([114.8e-9, 63.5e-9], rel=0.005)
