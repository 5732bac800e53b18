import runpy
from pathlib import Path

import numpy as np


def test_each_hole_of_the_example_is_cut_by_the_edges_across_it(tmp_path):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "plate_cuts.py"))
    cuts = example["main"]((2, 1), str(tmp_path / "cuts.png"))
    assert np.diff(cuts.indptr).tolist() == [4 * 4, 4 * 4]
    assert (tmp_path / "cuts.png").read_bytes().startswith(b"\x89PNG")
