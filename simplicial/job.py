"""What the mesher is asked for, and what it answers. Lengths are in millimetres, as in CAD files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

ORDER = 3  # of the curved cells
OPEN_SPACE = 20  # it ends at this many times the bodies' radius, which changes a loss by less than 0.05%
MOST_NAMED = 60  # parts in a message


class Refusal(Exception):
    """Bad input. It is no InputError, whose package would double the time that the mesher takes to start."""


def no_such_part(path: object, wanted: str | int, names: Sequence[str]) -> str:
    """The message, given the name of each of the file's parts."""
    known = ", ".join([f'"{name}"' for name in dict.fromkeys(names) if name][:MOST_NAMED]) or "no names"
    asked = f'"{wanted}"' if isinstance(wanted, str) else wanted
    return f"{path}: there is no part {asked}. It has {known}; or give a number up to {len(names)}."


@dataclass(frozen=True, eq=False)
class Outline:
    """A shape: the name of a function in `cad/shapes.py`, and its arguments."""

    kind: str
    values: dict[str, Any]


@dataclass(frozen=True)
class Fineness:
    """The cells in a body, or at some distance from a coil."""

    wanted: float = np.inf
    shares: tuple[float, float] = (np.inf, np.inf)  # of that size or distance, between which they stay

    def cells(self, size: Any) -> Any:
        least, most = self.shares
        return np.clip(self.wanted, least * size, most * size)


@dataclass(frozen=True, eq=False)
class Body:
    """It stands once after each of its motions, and replaces the bodies before it. The label 0 is air."""

    name: str
    label: int
    outline: Outline
    motions: list[np.ndarray]
    fineness: Fineness
    is_meshed: bool = False  # whether it has tetrahedra of its own, for which the job may have a void
    is_a_mirror: bool = False  # whether it only reflects the field of the sources, and loses nothing by it
    is_a_source: bool = False  # whether its edges give a field detail, as those of a magnet do


@dataclass(frozen=True, eq=False)
class Voids:
    """Closed surfaces, up to which the air is to be meshed."""

    points: np.ndarray  # (n, 3)
    triangles: np.ndarray  # (t, 3), anticlockwise as seen from the air


@dataclass(frozen=True)
class Attempt:
    """Settings of the mesher."""

    curvature: float  # about so many cells to a radius of curvature
    close_edges: float | None  # so many cells across the gap between two edges


# A coarse mesh of a thin, curved wall crosses itself.
ATTEMPTS = [Attempt(1, None), Attempt(1.5, None), Attempt(2.5, 0.5), Attempt(4, 1)]


@dataclass(frozen=True, eq=False)
class Job:
    """Near each of the `sources` (n, 3), the cells of bodies and walls follow the distance plus its core."""

    bodies: list[Body]
    enclosure: Outline | None
    planes: dict[str, float]  # such as {"zmin": 0}: all beyond them is dropped
    scale: float  # multiplies the sizes that curvature asks for
    grading: float  # what the size gains for each unit of distance
    surround: np.ndarray  # a box, (2, 3), for the air to be wrapped around if there is no body
    sources: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))
    cores: np.ndarray = field(default_factory=lambda: np.zeros(0))
    roundness: float = 1  # cells to a radius of curvature, in the first attempt and at a scale of 1
    near_sources: Fineness = Fineness()
    near_mirrors: float = np.inf  # the cells on those, over the distance plus the core
    voids: Voids | None = None  # they take the place of the meshed bodies, if they touch nothing else
    most_shortening: float = 1  # of long bars, which gives them long cells, and less air beside them
    order: int = ORDER
    reach: float = OPEN_SPACE
    attempt: int = 0  # its number in ATTEMPTS

    @property
    def names(self) -> str:
        """Of the bodies, for a message."""
        names = list(dict.fromkeys(f'"{body.name}"' for body in self.bodies if body.label))
        return ", ".join(names[:5]) + (", …" if names[5:] else "") or "the air"


@dataclass(frozen=True, eq=False)
class Film:
    """A thin layer of a piece that is to get another label.

    It lies under the piece's contact with the one that it is `facing`, or under its flat face with a given normal.
    """

    piece: int
    thickness: float
    label: int
    facing: int | None = None
    outwards: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Meshed:
    corners: np.ndarray  # (n, 4)
    nodes: np.ndarray  # (n, nodes, 3), as for `Tetrahedra.sorted`
    pieces: np.ndarray  # (n,): the number of each one's solid
    labels: np.ndarray  # of those solids
    films: Sequence[Film]
    volumes: dict[int, float]  # of the solids themselves, by label
    remarks: Sequence[str]
    ends: np.ndarray  # of bars whose cells are long, (m, 3)
    details: np.ndarray  # the size of the field's detail that matters at each
    spread: float  # what the cells gain for each unit of distance from those
    has_voids: bool


@dataclass(frozen=True)
class Part:
    """A solid in a file."""

    name: str
    bounds: list[list[float]]
