import re
import runpy
from pathlib import Path

import pytest


@pytest.mark.slow
def test_a_rough_solution_is_near_the_measurements(tmp_path, capsys):
    demo = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "team7_demo.py"))
    deviations = demo["main"](str(tmp_path), frequencies=(50,), degree=2, element_size=2)
    # The converged solution, whose loss is 4.738 W, is itself about 2% from the measurements.
    assert max(deviations["A1-B1", 50], deviations["A2-B2", 50]) < 0.03
    assert max(deviations["A3-B3", 50], deviations["A4-B4", 50]) < 0.1
    assert float(re.search(r"Loss at 50 Hz: (\S+) W", capsys.readouterr().out)[1]) == pytest.approx(
        4.738, rel=0.02
    )
    assert {"currents.png", "measurements.png"} <= {path.name for path in tmp_path.iterdir()}
