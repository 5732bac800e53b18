"""The fields in the bodies and in the air near them, as VTU files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cellcomplex.io.vtu import write_vtu
from formulations.model.seam import Points
from formulations.output.lattice import Selection, lattice, merged
from formulations.output.scene import Scene, grown
from formulations.results.fields import Fields

MOST_NAMED = 20  # regions that get an array with their name
_CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


@dataclass(frozen=True, eq=False)
class Grid:
    """Hexahedra over points. A region's elements share points, so fields jump only between regions."""

    where: Selection
    hexahedra: np.ndarray

    @classmethod
    def of(cls, whole: Points, elements: np.ndarray, labels: np.ndarray) -> "Grid":
        """From a lattice, some of its elements (e, n, n, n), and the label of each solid."""
        rows, n = elements.ravel(), elements.shape[1] - 1
        first, numbers = merged(whole.points[rows], labels[whole.cells[rows]])
        where, numbers = Selection(whole, rows[first]), numbers.reshape(elements.shape)
        corners = [numbers[:, i : i + n, j : j + n, k : k + n].ravel() for i, j, k in _CORNERS]
        return cls(where, _right_handed(where.points, np.column_stack(corners)))


def grids(scene: Scene) -> list[Grid]:
    """The bodies, finely, and the elements of air that are near them and not stretched far away."""
    model, view, limits = scene.model, scene.view, grown(scene.view, 1)
    bodies = lattice(model, model.labels > 0, model.space.degree + 2)
    # Without bodies the elements are few and large, and tell nothing of the coils' field.
    air, elements = lattice(model, model.labels == 0, model.space.degree + 1 if model.labels.any() else 12)
    lower, upper = air.points[elements].min(axis=(1, 2, 3)), air.points[elements].max(axis=(1, 2, 3))
    near = ((upper > view[0]) & (lower < view[1])).all(axis=1)
    kept = near & ((lower > limits[0]) & (upper < limits[1])).all(axis=1)
    parts = bodies, (air, elements[kept if kept.any() or model.labels.any() else near])
    return [Grid.of(whole, chosen, model.labels) for whole, chosen in parts if len(chosen)]


def write_fields(path: Path, parts: list[Grid], fields: Fields) -> None:
    """The fields at one frequency."""
    model, data = fields.model, [_point_data(part.where, fields) for part in parts]
    starts = np.cumsum([0, *(len(part.where.points) for part in parts)])
    cells = np.concatenate([part.where.cells[part.hexahedra[:, 0]] for part in parts])
    labels = model.labels[cells].astype(np.int32)
    named = {f"region {i}: {name}": labels == i for i, name in enumerate(model.regions[:MOST_NAMED], 1)}
    write_vtu(
        path,
        np.vstack([part.where.points for part in parts]),
        {"hexahedron": np.vstack([part.hexahedra + starts[i] for i, part in enumerate(parts)])},
        {name: np.concatenate([arrays[name] for arrays in data], dtype=np.float32) for name in data[0]},
        {"region": labels, **named},
    )


def _point_data(where: Points, fields: Fields) -> dict[str, np.ndarray]:
    model, J, B = fields.model, fields.J(where)[:, :, 0], fields.B(where)[:, :, 0]
    data = {"loss_density": model.resistivity[where.cells] * (abs(J) ** 2).sum(axis=1) / 2}
    for name, field in {"J": J, "B": B}.items():
        data |= {f"{name}_real": field.real, f"{name}_imag": field.imag}
        data[f"{name}_magnitude"] = np.linalg.norm(field, axis=1)
    data["generators"] = where.evaluate(1, model.generators.sum(axis=1)[:, None].astype(float))[:, :, 0]
    return data


def _right_handed(points: np.ndarray, hexahedra: np.ndarray) -> np.ndarray:
    steps = 2 * np.array(_CORNERS).T - 1
    mirrored = np.linalg.det(steps @ points[hexahedra]) < 0
    return np.where(mirrored[:, None], np.roll(hexahedra, 4, axis=1), hexahedra)
