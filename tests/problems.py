"""Small problems for the tests, in millimetres."""

import numpy as np

from formulations import Problem

ALL = ["t-omega", "h-phi", "a-phi"]
MU0 = 4e-7 * np.pi
COPPER = {"metal": {"conductivity": 5.8e7}}


def _round(inner, outer, low, high, x):
    return {"center": [x, 0, (low + high) / 2], "radii": [inner, outer], "height": high - low}


def cylinder(name, inner, outer, low, high, material="metal", x=0):
    return {"name": name, "material": material, "cylinder": _round(inner, outer, low, high, x)}


def box(name, lower, upper, material="metal"):
    return {"name": name, "material": material, "box": [lower, upper]}


def coil(inner, outer, low, high, x=0, name="coil", current=1, **more):
    return {"name": name, "current": current, "circular": _round(inner, outer, low, high, x), **more}


def ring(**changes):
    """The paper's hollow cylinder."""
    return Problem(
        unit="mm",
        frequency=50,
        materials={"metal": {"conductivity": 3.256e7}},
        solids=[cylinder("ring", 10, 15, -5, 5)],
        coils=[coil(18, 20, -5, 5, turns=20)],
    ).replace(**changes)


def frame(*more_solids, **changes):
    """A square frame under a coil."""
    solids = [
        box("frame", [-10, -10, 0], [10, 10, 4]),
        box("hole", [-5, -5, 0], [5, 5, 4], "air"),
        *more_solids,
    ]
    problem = Problem(unit="mm", frequency=200, materials=COPPER, solids=solids, coils=[coil(6, 10, 10, 15)])
    return problem.replace(**changes)
