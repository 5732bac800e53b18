"""Patches of equal shape, stored and evaluated as one array."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iga import bsplines
from iga.geometry.patch import Patch
from iga.tensor import contract, contract_at, take


@dataclass(frozen=True, eq=False)
class PatchGroup:
    """n patches that differ only in their control points and in where their knots lie.

    In direction d, `breaks[d]`, (n, k) or (1, k), runs from 0 to 1 over the ends of the elements, and
    `multiplicities[d]`, (k,), says how often each is a knot of the map. At a break of multiplicity 0 the
    map is smooth, and only the fields have a knot.
    """

    numbers: np.ndarray  # (n,) the patches' numbers in their domain
    degrees: tuple[int, ...]
    breaks: tuple[np.ndarray, ...]
    multiplicities: tuple[np.ndarray, ...]
    points: np.ndarray  # (n, n0, n1, n2, 3)
    weights: np.ndarray  # (n, n0, n1, n2)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, rows: np.ndarray | slice) -> "PatchGroup":
        breaks = tuple(take(b, rows) for b in self.breaks)
        return PatchGroup(
            self.numbers[rows],
            self.degrees,
            breaks,
            self.multiplicities,
            self.points[rows],
            self.weights[rows],
        )

    @cached_property
    def knots(self) -> tuple[np.ndarray, ...]:
        return tuple(np.repeat(b, m, axis=1) for b, m in zip(self.breaks, self.multiplicities, strict=True))

    @cached_property
    def _net(self) -> np.ndarray:
        """Homogeneous control points, measured from each patch's corner so that its position costs no digits."""
        w = self.weights[..., None]
        return np.concatenate([(self.points - self.points[:, :1, :1, :1]) * w, w], axis=-1)

    @cached_property
    def _constant_jacobians(self) -> np.ndarray | None:
        """(n, 3, 3) if all the patches are parallelepipeds, whose maps need no splines."""
        if self.weights.shape[1:] != (2, 2, 2) or (self.weights != 1).any():
            return None
        x = self.points
        sides = np.stack([x[:, 1] - x[:, 0], x[:, :, 1] - x[:, :, 0], x[:, :, :, 1] - x[:, :, :, 0]], axis=-1)
        return sides[:, 0, 0] if (sides == sides[:, :1, :1]).all() else None

    def patch(self, row: int) -> Patch:
        knots = tuple(k[row % len(k)] for k in self.knots)
        return Patch(self.degrees, knots, self.points[row], self.weights[row])

    def map(self, parameters: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """Positions (n, q0, q1, q2, 3) and Jacobians ∂x_i/∂u_j (n, q0, q1, q2, 3, 3) on a grid.

        The grid is given by three arrays of parameters, each (n, q_d) or (1, q_d).
        """
        x, jacobian = self.compact_map(parameters)
        if jacobian.ndim == 3:
            jacobian = jacobian.repeat(math.prod(x.shape[1:4]), axis=0).reshape(*x.shape, 3)
        return x, jacobian

    def compact_map(self, parameters: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """Like `map`, but parallelepipeds have one Jacobian each, (n, 3, 3)."""
        if (constant := self._constant_jacobians) is not None:
            x0, x1, x2 = (u[:, :, None] * constant[:, None, :, d] for d, u in enumerate(parameters))
            x = (x0[:, :, None] + x1[:, None])[:, :, :, None] + x2[:, None, None] + self.points[:, :1, :1, :1]
            return x, constant
        tables = [bsplines.basis(*args) for args in zip(self.knots, self.degrees, parameters, strict=True)]
        values = [b for b, _ in tables]
        slopes = [
            contract([*values[:d], bsplines.derivatives(tables[d][1]), *values[d + 1 :]], self._net)
            for d in range(3)
        ]
        x, jacobian = _project(contract(values, self._net), slopes)
        return x + self.points[:, :1, :1, :1], jacobian

    def map_points(self, rows: np.ndarray, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Positions (m, 3) and Jacobians (m, 3, 3) at the parameters (m, 3) of the patches in `rows`, (m,)."""
        if (constant := self._constant_jacobians) is not None:
            jacobian = constant.take(rows, axis=0)
            return np.einsum("mij,mj->mi", jacobian, parameters) + self.points[rows, 0, 0, 0], jacobian
        first, local = self._local_bases(rows, parameters)
        tables = [np.concatenate([values, bsplines.derivatives(lower)], axis=1) for values, lower in local]
        net = contract_at(first, tables, rows, self._net)
        x, jacobian = _project(net[:, 0, 0, 0], [net[:, 1, 0, 0], net[:, 0, 1, 0], net[:, 0, 0, 1]])
        return x + self.points[rows, 0, 0, 0], jacobian

    def positions(self, rows: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """`map_points` without the Jacobians."""
        if self._constant_jacobians is not None:
            return self.map_points(rows, parameters)[0]
        first, local = self._local_bases(rows, parameters)
        net = contract_at(first, [values for values, _ in local], rows, self._net)[:, 0, 0, 0]
        return net[:, :3] / net[:, 3:] + self.points[rows, 0, 0, 0]

    def _local_bases(
        self, rows: np.ndarray, parameters: np.ndarray
    ) -> tuple[list[np.ndarray], list[tuple[np.ndarray, np.ndarray]]]:
        local = [
            bsplines.local_basis(take(self.knots[d], rows), self.degrees[d], parameters[:, d, None])
            for d in range(3)
        ]
        return [first[:, 0] for first, _, _ in local], [(values, lower) for _, values, lower in local]


def _project(value: np.ndarray, slopes: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """From homogeneous coordinates to space, by the quotient rule."""
    w = value[..., 3:]
    x = value[..., :3] / w
    return x, np.stack([(s[..., :3] - x * s[..., 3:]) / w for s in slopes], axis=-1)


def group_patches(patches: Sequence[Patch]) -> tuple[PatchGroup, ...]:
    """Stack the patches that have the same degrees and the same multiplicities of knots."""
    knots = [[np.unique(k, return_counts=True) for k in patch.knots] for patch in patches]
    alike = defaultdict(list)
    for number, patch in enumerate(patches):
        alike[patch.degrees, tuple(tuple(counts) for _, counts in knots[number])].append(number)
    return tuple(
        PatchGroup(
            np.array(numbers),
            degrees,
            tuple(np.array([knots[i][d][0] for i in numbers], float) for d in range(3)),
            tuple(np.array(m) for m in multiplicities),
            np.array([patches[i].points for i in numbers], float),
            np.array([patches[i].weights for i in numbers], float),
        )
        for (degrees, multiplicities), numbers in alike.items()
    )
