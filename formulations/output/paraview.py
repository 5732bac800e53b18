"""The fields in the bodies and in the air near them, as VTU files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

from cellcomplex.io.vtu import write_vtu
from formulations.model.model import Model
from formulations.output.scene import Scene, Selection, grown, lattice, merged
from formulations.results.fields import Fields

MOST_NAMED = 20  # regions that get an array with their name
_CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


@dataclass(frozen=True, eq=False)
class Grid:
    """Hexahedra over points. A region's elements share points, so fields jump only between regions."""

    where: Selection
    hexahedra: np.ndarray

    @classmethod
    def of(cls, scene: Scene) -> "Grid":
        model = scene.model
        # Without bodies the elements are few and large, and tell nothing of the coils' field.
        finest = model.space.degree + 1 if model.labels.any() else 12
        whole, grids = lattice(model, np.ones(len(model.labels), bool), finest)
        x, labels = whole.points.reshape(len(grids), -1, 3), model.labels[whole.cells]
        lower, upper, limits = x.min(axis=1), x.max(axis=1), grown(scene.view, 1)
        near = ((upper > scene.view[0]) & (lower < scene.view[1])).all(axis=1)
        kept = (labels[grids[:, 0, 0, 0]] > 0) | near & ((lower > limits[0]) & (upper < limits[1])).all(
            axis=1
        )
        grids = grids[kept if kept.any() else near]

        first, numbers = merged(whole.points[grids.ravel()], labels[grids.ravel()])
        where, n = Selection(whole, grids.ravel()[first]), grids.shape[1] - 1
        numbers = numbers.reshape(grids.shape)
        corners = [numbers[:, i : i + n, j : j + n, k : k + n].ravel() for i, j, k in _CORNERS]
        return cls(where, _right_handed(where.points, np.column_stack(corners)))


def write_fields(path: Path, grid: Grid, fields: Fields) -> None:
    """The fields at one frequency."""
    model, where = fields.model, grid.where
    # On a collapsed side of a patch the fields have no value.
    with np.errstate(all="ignore"):
        J, B = (_finite(field(where)[:, :, 0]) for field in (fields.J, fields.B))
        generators = _finite(where.evaluate(1, model.generators.sum(axis=1)[:, None].astype(float))[:, :, 0])
    point_data = {"loss_density": model.resistivity[where.cells] * (abs(J) ** 2).sum(axis=1) / 2}
    for name, field in {"J": J, "B": B}.items():
        point_data |= {f"{name}_real": field.real, f"{name}_imag": field.imag}
        point_data[f"{name}_magnitude"] = np.linalg.norm(field, axis=1)
    point_data["generators"] = generators
    labels = model.labels[where.cells[grid.hexahedra[:, 0]]].astype(np.int32)
    named = {f"region {i}: {name}": labels == i for i, name in enumerate(model.regions[:MOST_NAMED], 1)}
    write_vtu(
        path,
        where.points,
        {"hexahedron": grid.hexahedra},
        {name: values.astype(np.float32) for name, values in point_data.items()},
        {"region": labels, **named},
    )


def write_generators(path: Path, model: Model) -> None:
    """One line from tail to head for each edge of the control mesh in each generator."""
    generators = sparse.csc_array(model.generators)
    used, lines = np.unique(model.mesh.edges[generators.indices], return_inverse=True)
    number = np.repeat(np.arange(generators.shape[1]) + 1, np.diff(generators.indptr))
    data = {"generator": number, "coefficient": generators.data}
    write_vtu(path, model.points[used], {"line": lines.reshape(-1, 2)}, cell_data=data)


def _right_handed(points: np.ndarray, hexahedra: np.ndarray) -> np.ndarray:
    steps = 2 * np.array(_CORNERS).T - 1
    mirrored = np.linalg.det(steps @ points[hexahedra]) < 0
    return np.where(mirrored[:, None], np.roll(hexahedra, 4, axis=1), hexahedra)


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), values, 0)
