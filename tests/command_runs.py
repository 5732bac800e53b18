"""Small problems for the command, and ways to run it."""

import contextlib
import io
import json
from dataclasses import dataclass

from formulations.command import main

# A plate of thickness d in a field B along it, between walls that make the problem one-dimensional.
# With k² = iωμσ, the field inside is B cosh(kz) / cosh(kd/2).
D, SIGMA, B0, AREA = 0.002, 5.8e7, 0.01, 0.004 * 0.003
SLAB = """
unit = "mm"
frequency = 2000
[materials.copper]
conductivity = 5.8e7
[[solids]]
name = "slab"
material = "copper"
box = [[0, 0, -1], [4, 3, 1]]
[uniform_field]
B = [0.01, 0, 0]
[[walls]]
kind = "flux-normal"
xmin = 0
xmax = 4
zmin = -2
zmax = 2
[[walls]]
kind = "flux-parallel"
ymin = 0
ymax = 3
[[probes]]
name = "depth"
line = { from = [2, 1, -1], to = [2, 1, 1], points = 5 }
"""

# A bar from wall to wall, whose resistance at 0 Hz is l / (σ A).
BAR_RESISTANCE = 0.01 / (5.8e7 * 4e-6)
BAR = """
unit = "mm"
frequency = 0
[materials.copper]
conductivity = 5.8e7
[[solids]]
name = "bar"
material = "copper"
box = [[-1, -1, 0], [1, 1, 10]]
[[walls]]
kind = "flux-parallel"
box = [[-3, -3, 0], [3, 3, 10]]
[[ports]]
name = "feed"
through = [0, 0, 5]
direction = [0, 0, 1]
current = 2
[discretization]
degree = 2
"""

FRAME = """
unit = "mm"
frequency = 50
[materials.copper]
conductivity = 5.8e7
[[solids]]
name = "frame"
material = "copper"
box = [[0, 0, 0], [30, 30, 10]]
[[solids]]
name = "window"
material = "air"
box = [[10, 10, 0], [20, 20, 10]]
[[coils]]
name = "coil"
current = 1
circular = { center = [15, 15, 25], radii = [10, 15], height = 5 }
[discretization]
degree = 2
element_size = 3
"""


@dataclass(frozen=True)
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def thickcut(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
    return Run(status, out.getvalue(), err.getvalue())


def saved(folder, text):
    (folder / "problem.toml").write_text(text, "utf-8")
    return folder / "problem.toml"


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }
