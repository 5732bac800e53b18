"""What the mesher is asked for, and what it answers. Lengths are in millimetres, as in CAD files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np


class Refusal(Exception):
    """Bad input. It is no InputError, whose package would double the time that the mesher takes to start."""


@dataclass(frozen=True, eq=False)
class Outline:
    """A shape: the name of a function in `cad/shapes.py`, and its arguments."""

    kind: str
    values: dict[str, Any]


@dataclass(frozen=True)
class Fineness:
    """The cells in a body, as shares of its size, which is the side of a cube of the same area."""

    inside: float = np.inf
    at_edges: float = np.inf
    least: float = 0.0  # in millimetres: the edges ask for no smaller cells


@dataclass(frozen=True, eq=False)
class Body:
    """It stands once after each of its motions, and replaces the bodies before it. The label 0 is air."""

    name: str
    label: int
    outline: Outline
    motions: list[np.ndarray]
    fineness: Fineness


@dataclass(frozen=True)
class Attempt:
    """Settings of the mesher."""

    curvature: float  # about so many cells to a radius of curvature
    refines_edges: bool  # which makes some faces fail
    close_edges: float | None  # so many cells across the gap between two edges


# A coarse mesh of a thin, curved wall crosses itself.
ATTEMPTS = [Attempt(1, True, None), Attempt(1.5, False, None), Attempt(2.5, False, 0.5), Attempt(4, False, 1)]


@dataclass(frozen=True, eq=False)
class Job:
    """Near each of the `sources` (n, 3), the cells of bodies and walls are at most `spread` × (distance + its core)."""

    bodies: list[Body]
    enclosure: Outline | None
    planes: dict[str, float]  # such as {"zmin": 0}: all beyond them is dropped
    scale: float  # multiplies the sizes that curvature asks for
    grading: float  # what the size gains for each unit of distance
    surround: np.ndarray  # a box, (2, 3), for the air to be wrapped around if there is no body
    sources: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))
    cores: np.ndarray = field(default_factory=lambda: np.zeros(0))
    spread: float = 1.0
    attempt: int = 0  # its number in ATTEMPTS

    @property
    def names(self) -> str:
        """Of the bodies, for a message."""
        names = list(dict.fromkeys(f'"{body.name}"' for body in self.bodies if body.label))
        return ", ".join(names[:5]) + (", …" if names[5:] else "") or "the air"


@dataclass(frozen=True, eq=False)
class Meshed:
    corners: np.ndarray  # (n, 4)
    nodes: np.ndarray  # (n, nodes, 3), as for `Tetrahedra.sorted`
    labels: np.ndarray  # (n,)
    volumes: dict[int, float]  # of the solids themselves, by label
    remarks: Sequence[str]


@dataclass(frozen=True)
class Part:
    """A solid in a CAD file."""

    name: str
    volume: float
    bounds: list[list[float]]
