"""The fields in the bodies and in the air near them, as VTU files."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cellcomplex.io.vtu import write_vtu
from formulations.model.model import Model
from formulations.output.lattice import MOST_POINTS, Selection, merged
from formulations.output.scene import Scene, grown
from formulations.results.fields import Fields
from formulations.space import Lattice, Points

MOST_NAMED = 20  # regions that get an array with their name


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells of one kind over points. A region's elements share points, so fields jump only between regions."""

    where: Selection
    kind: str
    corners: np.ndarray

    @classmethod
    def of(cls, lattice: Lattice, elements: np.ndarray, labels: np.ndarray) -> "Grid":
        """From a mask of the lattice's elements, and the label of each solid."""
        rows = np.flatnonzero(elements.repeat(len(lattice.points) // len(elements)))
        first, numbers = merged(lattice.points[rows], labels[lattice.cells[rows]])
        renumbered = np.zeros(len(lattice.points), int)
        renumbered[rows] = numbers
        corners = renumbered[lattice.pieces[elements]]
        return cls(Selection(lattice, rows[first]), lattice.kind, corners.reshape(-1, corners.shape[2]))


def grids(scene: Scene, fewer: int = 0) -> list[Grid]:
    """The bodies, finely, and the elements of air that are near them and not stretched far away.

    Along each edge of an element there may be `fewer` points than usual.
    """
    model, view, limits = scene.model, scene.view, grown(scene.view, 1)
    space, has_bodies = model.space, model.labels.any()
    bodies = space.lattice(model.labels > 0, space.degree + 2 - fewer, MOST_POINTS)
    # Without bodies the elements are few and large, and tell nothing of the coils' field.
    air = space.lattice(
        model.labels == 0, max(space.degree + 1 - fewer, 2) if has_bodies else 12, MOST_POINTS
    )
    corners = air.points[air.pieces]
    lower, upper = corners.min(axis=(1, 2)), corners.max(axis=(1, 2))
    near = ((upper > view[0]) & (lower < view[1])).all(axis=1)
    kept = near & ((lower > limits[0]) & (upper < limits[1])).all(axis=1)
    parts = (bodies, np.ones(len(bodies.pieces), bool)), (air, kept if kept.any() or has_bodies else near)
    return [Grid.of(lattice, chosen, model.labels) for lattice, chosen in parts if chosen.any()]


def write_fields(path: Path, parts: list[Grid], fields: Fields) -> None:
    """The fields at one frequency, or at rest."""
    data = [_point_data(part.where, fields) | _generators(part.where, fields.model) for part in parts]
    _write(path, parts, fields.model, data)


@dataclass(frozen=True, eq=False)
class Film:
    """What the files of one transient share."""

    parts: list[Grid]
    applied: list[np.ndarray]  # on each part, the H of each applied source

    @classmethod
    def of(cls, scene: Scene, fields: Fields) -> "Film":
        parts = grids(scene, fewer=1)
        return cls(parts, [fields.sources.applied.field(part.where.points) for part in parts])

    def write(self, path: Path, fields: Fields) -> None:
        rows, fields = zip(self.parts, self.applied, strict=True), fields[:]
        data = [_point_data(part.where, fields, each @ fields.amplitudes) for part, each in rows]
        _write(path, self.parts, fields.model, data)


def write_collection(path: Path, times: Mapping[str, float]) -> None:
    """The file that ParaView plays: the names of some VTU files, each with its time."""
    entries = (f'<DataSet timestep="{time!r}" part="0" file="{name}"/>\n' for name, time in times.items())
    head = '<?xml version="1.0"?>\n<VTKFile type="Collection" version="1.0">\n<Collection>\n'
    path.write_text(f"{head}{''.join(entries)}</Collection>\n</VTKFile>\n", "ascii")


def _write(path: Path, parts: list[Grid], model: Model, data: list[dict[str, np.ndarray]]) -> None:
    starts = np.cumsum([0, *(len(part.where.points) for part in parts)])
    cells = np.concatenate([part.where.cells[part.corners[:, 0]] for part in parts])
    labels = model.labels[cells].astype(np.int32)
    named = {f"region {i}: {name}": labels == i for i, name in enumerate(model.regions[:MOST_NAMED], 1)}
    write_vtu(
        path,
        np.vstack([part.where.points for part in parts]),
        {parts[0].kind: np.vstack([part.corners + starts[i] for i, part in enumerate(parts)])},
        {name: np.concatenate([arrays[name] for arrays in data], dtype=np.float32) for name in data[0]},
        {"region": labels, **named},
    )


def _point_data(where: Points, fields: Fields, applied: np.ndarray | None = None) -> dict[str, np.ndarray]:
    J, B = fields.J(where), fields.B(where, fields.H(where, applied))
    data = {"loss_density": fields.loss_density(where, J)[:, 0]}
    for name, field in {"J": J[:, :, 0], "B": B[:, :, 0]}.items():
        data |= (
            {f"{name}_real": field.real, f"{name}_imag": field.imag} if fields.are_phasors else {name: field}
        )
        data[f"{name}_magnitude"] = np.linalg.norm(field, axis=1)
    return data


def _generators(where: Points, model: Model) -> dict[str, np.ndarray]:
    return {"generators": where.evaluate(1, model.generators.sum(axis=1)[:, None].astype(float))[:, :, 0]}
