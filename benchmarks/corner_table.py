"""Makes formulations/materials/corner_table.json, in about a minute.

A wedge of metal lies in a field that runs around its edge, in 2D. The height in the table is that for which coarse
splines with the surface impedance of `formulations.materials.corner` give the true loss. That is the loss with a plain
impedance on fine splines, plus what a resolved skin adds to a plain impedance on a polar grid. Each difference is
between grids that are the same far from the edge, so that their errors there cancel.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.optimize import newton
from scipy.sparse.linalg import splu

from formulations.materials import corner

DEGREES = [1, 2, 3, 4, 5]
ANGLES = [20, 30, 45, 60, 75, 90, 105, 120, 135, 150]
PERMEABILITIES = [1, 1.5, 2.5, 5, 12, 100]
ROUNDINGS = 2.0 ** np.arange(-10, 2)
PHASE = np.exp(-0.25j * np.pi)  # of d
GROWTH = 2.5  # from one of the splines' elements to the next


@dataclass(frozen=True)
class Line:
    """Splines at their Gauss points. The first and the last are 1 at the ends."""

    points: np.ndarray
    weights: np.ndarray
    values: sparse.csr_array
    slopes: sparse.csr_array

    @classmethod
    def on(cls, breaks: np.ndarray, degree: int, multiplicity: int) -> "Line":
        (x, w), halves = legendre.leggauss(max(3, degree + 1)), np.diff(breaks) / 2
        knots = breaks.repeat([degree + 1, *[multiplicity] * (len(breaks) - 2), degree + 1])
        splines = BSpline(knots, np.eye(len(knots) - degree - 1), degree)
        points = (breaks[:-1, None] + np.outer(halves, x + 1)).ravel()
        values, slopes = (sparse.csr_array(splines(points, order)) for order in (0, 1))
        return cls(points, np.outer(halves, w).ravel(), values, slopes)

    def __len__(self) -> int:
        return self.values.shape[1]

    def mass(self, weight: np.ndarray | float = 1.0) -> sparse.csr_array:
        return self.values.T @ sparse.diags_array(self.weights * weight) @ self.values

    def stiffness(self, weight: np.ndarray | float = 1.0) -> sparse.csr_array:
        return self.slopes.T @ sparse.diags_array(self.weights * weight) @ self.slopes


def _inverse(matrix: sparse.sparray) -> Callable[[np.ndarray], np.ndarray]:
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve


def of_the_true_skin(angle: float, permeability: float) -> complex:
    """What it adds to the energy with a plain impedance, for H = r^(λ − 1) far away and |μr d| = 1.

    The unknown is A on half of a sector, in the coordinates ln r and θ. The metal is at θ < 0.
    """
    radial, power = Line.on(np.log(2) * np.arange(-18, 15), 4, 4), corner.exponent(np.array(angle))
    r, in_air = np.exp(radial.points), (np.pi - angle / 2) * np.array([0, 0.1, 0.4, 1])

    def energy(breaks: np.ndarray) -> complex:
        around = Line.on(breaks, 4, 4)
        is_metal = around.points < 0
        nu = np.where(is_metal, 1 / permeability, 1)
        matrix = sparse.kron(around.mass(nu), radial.stiffness()) + sparse.kron(
            around.stiffness(nu), radial.mass()
        )
        if is_metal.any():
            matrix += sparse.kron(around.mass(is_metal * permeability / PHASE**2), radial.mass(r**2))
        else:
            matrix += sparse.kron(sparse.diags_array(np.eye(len(around))[0]), radial.mass(r / PHASE))
        load = np.zeros((len(around), len(radial)), complex)
        load[:, -1] = around.values.T @ (around.weights * ~is_metal * np.sin(power * around.points))
        return complex(load.ravel() @ _inverse(matrix)(load.ravel()))

    layers = -angle / 2 * 0.4 ** np.arange(18)
    return 2 * 2 ** (14 * 2 * power) * (energy(np.append(layers, in_air)) - energy(in_air))


class Air:
    """Three rhombs around the edge, with the scalar potential, condensed onto the metal's two faces.

    It is odd between them, so that one of them stands for both.
    """

    def __init__(self, angle: float, degree: int, breaks: np.ndarray) -> None:
        self.line = line = Line.on(breaks, degree, 1)
        n, opening, power = len(line), (2 * np.pi - angle) / 3, corner.exponent(np.array(angle))
        M, K, C = (
            line.mass(),
            line.stiffness(),
            line.slopes.T @ sparse.diags_array(line.weights) @ line.values,
        )
        mixed = sparse.kron(C, C.T) + sparse.kron(C.T, C)
        rhomb = (sparse.kron(K, M) + sparse.kron(M, K) - np.cos(opening) * mixed) / np.sin(opening)
        # Each ray has n − 1 unknowns, and each rhomb those inside. The potential at the edge is 0.
        rays, size = np.arange(4 * (n - 1)).reshape(4, -1), (n - 1) * (3 * n + 1)
        matrix, load = sparse.csr_array((size, size)), np.zeros(size)
        for i in range(3):
            numbers = np.full((n, n), size)
            numbers[1:, 0], numbers[0, 1:] = rays[i], rays[i + 1]
            numbers[1:, 1:] = rays.size + i * (n - 1) ** 2 + np.arange((n - 1) ** 2).reshape(n - 1, -1)
            gather = sparse.eye_array(size + 1, size, format="csr")[numbers.ravel()]
            fluxes = np.zeros((n, n))
            for side, own, other, turn in ((fluxes[-1], i, i + 1, -1j), (fluxes[:, -1], i + 1, i, 1j)):
                along = np.exp(1j * opening * other)
                z = breaks[-1] * np.exp(1j * opening * own) + line.points * along
                slope = abs(z) ** (power - 1) * np.exp(1j * (power - 1) * (np.angle(z) % (2 * np.pi)))
                side += line.values.T @ (line.weights * (slope * turn * along).real)
            matrix, load = matrix + gather.T @ rhomb @ gather, load + gather.T @ fluxes.ravel()
        odd = sparse.eye_array(size, format="csc")
        face, rest = odd[:, rays[0]] - odd[:, rays[3]], odd[:, np.setdiff1d(range(size), rays[[0, 3]])]
        solve, coupling = _inverse(rest.T @ matrix @ rest), (rest.T @ matrix @ face).toarray()
        self.matrix = (face.T @ matrix @ face).toarray() - coupling.T @ solve(coupling)
        self.load, self.slopes = (
            face.T @ load - coupling.T @ solve(rest.T @ load),
            line.slopes.toarray()[:, 1:],
        )

    def loss(self, permeance: np.ndarray | complex) -> float:
        """The imaginary part of the energy, with μr d and its factors at the points of the faces."""
        of_faces = 2 * (self.slopes.T * self.line.weights * permeance) @ self.slopes
        return -(self.load @ np.linalg.solve(self.matrix + of_faces, self.load)).imag


def heights(angle: float, degree: int, corrections: list[complex]) -> np.ndarray:
    """(permeabilities, roundings), for a reach of 1. Beyond the deepest skin that it allows, the last is held."""
    breaks = np.append(0, np.cumsum(GROWTH ** np.arange(10))) / corner.REACH
    coarse = Air(angle, degree, breaks)
    fine = Air(angle, degree, np.union1d(breaks, breaks[1] / 2.0 ** np.arange(14)))
    hump, table = corner.hump(coarse.line.points), np.zeros((len(PERMEABILITIES), len(ROUNDINGS)))
    shared = corner.overlap(np.array([angle])) / 2
    for column, rounding in enumerate(ROUNDINGS):
        plain, scale = fine.loss(PHASE * rounding), rounding ** (2 * corner.exponent(np.array(angle)))
        for row, permeability in enumerate(PERMEABILITIES):
            factor, loss = (
                1 + shared * PHASE * rounding / permeability * hump,
                plain + scale * corrections[row].imag,
            )

            def excess(
                height: float, factor: np.ndarray = factor, loss: float = loss, r: float = rounding
            ) -> float:
                return coarse.loss(PHASE * r * (factor + height * hump)) - loss

            table[row, column] = last = table[row, column - 1]
            if corner.least_reach(np.array([angle])) * rounding <= 1.42 * permeability:
                table[row, column] = newton(excess, last, x1=last - 0.01, tol=1e-4)
    return table


def main() -> None:
    values = []
    for angle in np.radians(ANGLES):
        corrections = [of_the_true_skin(angle, permeability) for permeability in PERMEABILITIES]
        values.append([heights(angle, degree, corrections) for degree in DEGREES])
    table = {
        "degree": DEGREES,
        "angle": ANGLES,
        "permeability": PERMEABILITIES,
        "rounding": ROUNDINGS.tolist(),
    }
    table["height"] = (np.swapaxes(values, 0, 1).round(3) + 0.0).tolist()
    corner.TABLE.write_text(json.dumps(table).replace("], ", "],\n") + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
