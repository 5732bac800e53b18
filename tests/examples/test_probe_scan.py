import runpy
from pathlib import Path

import pytest


@pytest.mark.slow
def test_the_slot_gives_a_symmetric_signal(tmp_path):
    scan = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "probe_scan.py"))
    left, middle, right = scan["main"](str(tmp_path / "scan.png"), positions=3)
    assert left.real > 0 > left.imag
    assert right == pytest.approx(left, rel=1e-2)
    # The slot hinders the eddy currents, which then take less of the coil's inductance.
    assert middle.imag > 0.95 * left.imag
    assert (tmp_path / "scan.png").exists()
