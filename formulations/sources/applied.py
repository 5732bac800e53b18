"""The sources whose fields are known in closed form: the coils, and then the uniform field if there is one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from cellcomplex import InputError
from formulations.linalg.threads import cores, side_by_side
from formulations.materials import MU0
from formulations.model.model import Kind, Model
from formulations.problem import Problem
from formulations.sources.gauge import uniform_gauge
from formulations.windings import Winding, winding

FEWEST_SHARED = 10_000  # points, below which one core takes them all


@dataclass(frozen=True, eq=False)
class Applied:
    """Each source is a column: a coil with one ampere in each turn, or the uniform field as it is given."""

    names: tuple[str, ...]
    windings: tuple[Winding, ...]
    turns: np.ndarray
    uniform: np.ndarray | None  # H0
    tolerance: float  # of the coils' fields and potentials
    gauge: np.ndarray | None = None  # (3, 4): A0/μ0 is this times (x, y, z, 1)

    @classmethod
    def of(cls, problem: Problem) -> "Applied":
        coils, uniform, settings = problem.coils, problem.uniform_field, problem.discretization
        finest = 1e-6 if settings.tolerance else 1e-5  # The true errors are ten times smaller, or more.
        return cls(
            tuple(coil.name for coil in coils),
            tuple(map(winding, coils)),
            np.array([coil.turns for coil in coils]),
            np.array(uniform.B) / MU0 if uniform else None,
            float(np.clip(settings.residual / 10, finest, 1e-3)),
        )

    def __len__(self) -> int:
        return len(self.windings) + (self.uniform is not None)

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
        values = self._of_coils(lambda coil, some: coil.field(some, self.tolerance), points)
        if self.uniform is not None:
            values[:, :, -1] = self.uniform
        return values

    def total_field(self, points: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
        """H, (m, 3, n), for n sets of amplitudes, (columns, n)."""
        total = np.zeros((len(points), 3, amplitudes.shape[1]), amplitudes.dtype)
        if self.uniform is not None:
            total += np.outer(self.uniform, amplitudes[-1])
        for coil, turns, currents in zip(self.windings, self.turns, amplitudes, strict=False):
            if currents.any():
                total += currents * turns * coil.field(points, self.tolerance)[:, :, None]
        return total

    def potential(self, points: np.ndarray) -> np.ndarray:
        """A, (m, 3, columns), whose curl is μ0 H."""
        values = self._of_coils(lambda coil, some: coil.potential(some, self.tolerance), points)
        if self.gauge is not None:
            values[:, :, -1] = points @ self.gauge[:, :3].T + self.gauge[:, 3]
        return MU0 * values

    def _of_coils(
        self, of_one_turn: Callable[[Winding, np.ndarray], np.ndarray], points: np.ndarray
    ) -> np.ndarray:
        """The column of the uniform field is left to be filled."""
        values = np.empty((len(points), 3, len(self)))

        def fill(task: tuple[int, slice]) -> None:
            i, some = task
            values[some, :, i] = self.turns[i] * of_one_turn(self.windings[i], points[some])

        count = cores() if len(points) > FEWEST_SHARED else 1
        runs = [slice(*ends) for ends in pairwise(np.arange(count + 1) * len(points) // count)]
        side_by_side(fill, list(product(range(len(self.windings)), runs)))
        return values

    def only(self, column: int, tolerance: float) -> "Applied":
        """One of the sources by itself."""
        own = slice(column, column + 1)
        if column == len(self.windings):
            return replace(self, names=(), windings=(), turns=self.turns[own])
        return Applied(self.names[own], self.windings[own], self.turns[own], None, tolerance)

    def disturbed_by(self, kind: Kind, points: np.ndarray, areas: np.ndarray) -> list[Winding]:
        """The windings that do not meet a wall's condition by symmetry, judging by points on the wall."""
        stride = 1 + points.size // 3000
        points, areas = points.reshape(-1, 3)[::stride], areas.reshape(-1, 3)[::stride]
        normals = areas / np.maximum(np.linalg.norm(areas, axis=1, keepdims=True), 1e-300)

        def has_tangential_part(coil: Winding) -> bool:
            values = coil.field(points) if kind == "flux-normal" else coil.potential(points)
            return bool(abs(np.cross(normals, values)).max() > 1e-5 * abs(values).max())

        return list(filter(has_tangential_part, self.windings))

    def gauged(self, model: Model) -> "Applied":
        """With a potential for the uniform field that suits the model's walls."""
        return self if self.uniform is None else replace(self, gauge=uniform_gauge(model, self.uniform))


def inner_points(coil: Winding) -> np.ndarray:
    """Points all through a winding, and up to a hair's breadth from its surface."""
    lines = coil.filaments(1.01 * coil.thickness)
    inward = lines.mean(axis=0) - lines
    width = np.ptp(lines[:, 0], axis=0).max()
    return (lines + 1e-2 * coil.thickness * inward / width).reshape(-1, 3)


def overlap(coil: str, region: str, where: str) -> InputError:
    return InputError(
        f'the coil "{coil}" overlaps "{region}" at {where}. Move it out, or cut a slot of air for it.'
    )
