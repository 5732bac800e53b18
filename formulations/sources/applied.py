"""The sources whose fields are known in closed form: the coils, and then the uniform field if there is one."""

from dataclasses import dataclass, replace

import numpy as np

from cellcomplex import InputError
from formulations.model.model import MU0, Kind, Model
from formulations.problem import Problem
from formulations.windings import Winding, winding

TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Applied:
    """Each source is a column: a coil with one ampere in each turn, or the uniform field as it is given."""

    names: tuple[str, ...]
    windings: tuple[Winding, ...]
    turns: np.ndarray
    currents: np.ndarray
    uniform: np.ndarray | None  # H0
    gauge: np.ndarray | None = None  # (3, 4): A0/μ0 is this times (x, y, z, 1)

    @classmethod
    def of(cls, problem: Problem) -> "Applied":
        coils, uniform = problem.coils, problem.uniform_field
        return cls(
            tuple(coil.name for coil in coils),
            tuple(map(winding, coils)),
            np.array([coil.turns for coil in coils]),
            np.array([coil.phasor for coil in coils], complex),
            np.array(uniform.B) / MU0 if uniform else None,
        )

    def __len__(self) -> int:
        return len(self.windings) + (self.uniform is not None)

    @property
    def amplitudes(self) -> np.ndarray:
        return np.append(self.currents, np.ones(len(self) - len(self.windings)))

    @property
    def is_coil(self) -> np.ndarray:
        """Walls act on a coil's whole field, but only on the departure from a uniform one."""
        return np.arange(len(self)) < len(self.windings)

    @property
    def bounds(self) -> np.ndarray:
        """The corners of a box around the coils, or of a unit cube if there are none."""
        corners = np.array([w.bounds for w in self.windings] or [(np.zeros(3), np.ones(3))])
        return np.array([corners[:, 0].min(axis=0), corners[:, 1].max(axis=0)])

    def field(self, points: np.ndarray) -> np.ndarray:
        """H, (m, 3, columns)."""
        values = np.empty((len(points), 3, len(self)))
        for i, coil in enumerate(self.windings):
            values[:, :, i] = self.turns[i] * coil.field(points, TOLERANCE)
        if self.uniform is not None:
            values[:, :, -1] = self.uniform
        return values

    def total_field(self, points: np.ndarray) -> np.ndarray:
        """H of all the sources at their amplitudes, (m, 3, 1)."""
        total = np.zeros((len(points), 3), complex) + (0 if self.uniform is None else self.uniform)
        for i in np.flatnonzero(self.currents):
            total += self.currents[i] * self.turns[i] * self.windings[i].field(points, TOLERANCE)
        return total[:, :, None]

    def potential(self, points: np.ndarray) -> np.ndarray:
        """A, (m, 3, columns), whose curl is μ0 H."""
        values = np.empty((len(points), 3, len(self)))
        for i, coil in enumerate(self.windings):
            values[:, :, i] = self.turns[i] * coil.potential(points, TOLERANCE)
        if self.gauge is not None:
            values[:, :, -1] = points @ self.gauge[:, :3].T + self.gauge[:, 3]
        return MU0 * values

    def disturbed_by(self, kind: Kind, points: np.ndarray, areas: np.ndarray) -> list[Winding]:
        """The windings that do not meet a wall's condition by symmetry, judging by points on the wall."""
        stride = 1 + points.size // 3000
        points, areas = points.reshape(-1, 3)[::stride], areas.reshape(-1, 3)[::stride]
        normals = areas / np.maximum(np.linalg.norm(areas, axis=1, keepdims=True), 1e-300)
        fields = (
            (w, w.field(points) if kind == "flux-normal" else w.potential(points)) for w in self.windings
        )
        return [w for w, values in fields if abs(np.cross(normals, values)).max() > 1e-5 * abs(values).max()]

    def gauged(self, model: Model) -> "Applied":
        """With the potential of the uniform field chosen to be normal to the walls that metal touches.

        It is ½ B0 × r plus the gradient of a quadratic. What freedom the contacts leave goes to the other
        flux-parallel walls that run along B0, since those may be planes of symmetry.
        """
        if self.uniform is None:
            return self
        metal = model.points[model.conductor.indices(0)] if model.conductor.counts[0] else model.points
        centre, size = (metal.min(axis=0) + metal.max(axis=0)) / 2, np.ptp(metal, axis=0).max()
        turn = np.column_stack([np.cross(self.uniform, np.eye(3)).T / 2, np.zeros(3)])
        gradients = np.zeros((9, 3, 4))
        for n, (i, j) in enumerate(zip(*np.triu_indices(3, m=4), strict=True)):
            gradients[n, i, j] = 1
            gradients[n, j % 3, i] += j < 3
        rows, strength = [np.zeros((1, 10))], np.linalg.norm(self.uniform)
        contact = []
        for wall in (wall for wall in model.walls if wall.kind == "flux-parallel"):
            on = model.on(wall.faces)
            touching, along = (
                model.conductivity[on.cells] > 0,
                abs(on.normals @ self.uniform) <= 1e-6 * strength,
            )
            if (touching & ~along).any():
                raise InputError(
                    f'uniform_field: B is not parallel to the flux-parallel wall "{wall.name}", which metal '
                    "touches. Turn the field, or make the wall flux-normal."
                )
            x = np.column_stack([(on.points - centre) / size, np.ones(len(on.points))])
            tangential = np.cross(
                on.normals[:, :, None], np.einsum("nij,mj->min", [*gradients, turn], x), axis=1
            )
            near = along & (abs(x).max(axis=1) < 3)
            contact.append(tangential[touching].reshape(-1, 10))
            rows.append(1e-5 * tangential[near].reshape(-1, 10))
        system = np.vstack(rows + contact)
        amounts = np.linalg.lstsq(system[:, :9], -system[:, 9], rcond=1e-10)[0]
        if any(abs(part @ np.append(amounts, 1)).max(initial=0) > 1e-4 * strength for part in contact):
            raise InputError(
                "uniform_field: the metal touches flux-parallel walls on all sides of B, so no flux can pass "
                "and there is no solution. Leave a gap, or drive the field with a coil."
            )
        scaled = turn + np.einsum("n,nij->ij", amounts, gradients)
        return replace(
            self, gauge=np.column_stack([scaled[:, :3], size * scaled[:, 3] - scaled[:, :3] @ centre])
        )


def inner_points(coil: Winding) -> np.ndarray:
    """Points all through a winding, and up to a hair's breadth from its surface."""
    lines = coil.filaments(1.01 * coil.thickness)
    return (
        lines + 1e-2 * (lines.mean(axis=0) - lines) * coil.thickness / np.ptp(lines[:, 0], axis=0).max()
    ).reshape(-1, 3)


def overlap(coil: str, region: str, where: str) -> InputError:
    return InputError(
        f'the coil "{coil}" overlaps "{region}" at {where}. Move it out, or cut a slot of air for it.'
    )
