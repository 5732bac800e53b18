"""Where to report the fields, and how finely to compute them."""

from typing import Annotated, Literal

import numpy as np

from formulations.problem.table import Table
from formulations.problem.values import Name, Point, Vector, between, point_list, whole, word

MOST_PROBE_POINTS = 1_000_000


class Line(Table):
    """Evenly spaced points, both ends included. In Python the key `from` is spelled `from_`."""

    from_: Point
    to: Point
    points: Annotated[int, whole(1, MOST_PROBE_POINTS)]

    _lengths = ("from_", "to")


class Probe(Table):
    """Points at which B and J are reported."""

    name: Name
    points: Annotated[tuple[Vector, ...], point_list(MOST_PROBE_POINTS)] | None = None
    line: Line | None = None

    _lengths = ("points",)

    def coordinates(self) -> np.ndarray:
        """The points, of shape (n, 3), in the problem's unit."""
        if self.line is None:
            return np.array(self.points)
        return np.linspace(self.line.from_, self.line.to, self.line.points)

    def _check(self) -> None:
        self._require_one_of("points", "line")


Formulation = Annotated[
    Literal["h-phi", "t-omega", "a-phi"],
    word("h-phi", "t-omega", "a-phi", **{"h-φ": "h-phi", "t-ω": "t-omega", "a-φ": "a-phi"}),
]
Solver = Annotated[
    Literal["auto", "direct", "iterative", "petsc"], word("auto", "direct", "iterative", "petsc")
]


class Discretization(Table):
    """The settings of the method. Where one is None, the solver chooses."""

    formulation: Formulation | None = None
    degree: Annotated[int, whole(1, 8)] | None = None
    elements: Annotated[Literal["auto", "splines", "tetrahedra"], word("auto", "splines", "tetrahedra")] = (
        "auto"
    )
    refine: Annotated[int, whole(0, 6)] = 0
    tolerance: Annotated[float, between(1e-12, 0.5)] | None = None
    solver: Solver = "auto"
    cuts: Annotated[Literal["direct", "interface"], word("direct", "interface")] = "direct"
    element_size: Annotated[float, between(0.05, 20)] = 1.0
    growth: Annotated[float, between(0.05, 20)] | None = None
    residual: Annotated[float, between(1e-12, 0.1)] = 1e-8
