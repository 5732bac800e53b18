"""A Galerkin iteration for (K + iω S) t = b₀ + iω b₁, in which the frequencies share their work.

The real and imaginary parts of each preconditioned residual join a real subspace, on which the system is
solved exactly. That cannot break down, and what one frequency has added serves the next. The preconditioner
is the real, positive definite K + ω₀ M on the ungauged columns T; it is spectrally equivalent to K + ω₀ S,
whatever the mesh and the degree.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from formulations.solvers.factor import SolverError
from formulations.solvers.pencil import Pencil

BAND = 100  # frequencies within this ratio share one preconditioner
LARGEST_SUBSPACE = 800


def solve_iteratively(pencil: Pencil, omegas: np.ndarray, residual: float) -> tuple[np.ndarray, int]:
    """The solutions less their liftings, (frequencies, 2, edges, sources), and the most iterations of any source."""
    b0, b1 = pencil.right_sides
    t, most = np.zeros((len(b0), len(omegas), b0.shape[1]), complex), 0
    for band in _bands(omegas):
        if not (b0.any() or (omegas[band[0]] > 0 and b1.any())):
            continue
        preconditioner = _Preconditioner(pencil, np.sqrt(omegas[band[0]] * omegas[band[-1]]))
        for source in range(b0.shape[1]):
            subspace = _Subspace(preconditioner, len(b0))
            for i in band:
                t[:, i, source] = subspace.solve(
                    omegas[i], b0[:, source] + 1j * omegas[i] * b1[:, source], residual
                )
            most = max(most, subspace.iterations)
    return pencil.completed(t, omegas), most


def _bands(omegas: np.ndarray) -> Iterator[np.ndarray]:
    order = np.argsort(-omegas)
    while len(order):
        count = np.count_nonzero(omegas[order] * BAND >= omegas[order[0]])
        yield order[:count]
        order = order[count:]


class _Preconditioner:
    def __init__(self, pencil: Pencil, omega: float) -> None:
        self._pencil, self.omega = pencil, omega
        # Gradients have no stiffness, and at a low frequency almost no mass. This keeps them above round-off.
        floor = pencil.T.power(2).T @ (
            1e-11 * pencil.K.diagonal() * (pencil.team.total(pencil.M.diagonal()) > 0)
        )
        self._floor = pencil.team.total(floor)
        self.solve = pencil.team.factorise(
            pencil.on_T(pencil.K + omega * pencil.M) + sparse.diags_array(floor)
        )

    def images(self, solutions: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        """Its solutions as rows, with their products by K and by S. Knowing the residuals saves applying K."""
        mass, schur = self._pencil.apply_M_and_S(solutions)
        stiffness = residuals - self.omega * mass - self._floor[:, None] * solutions
        return np.stack([solutions.T, stiffness.T, schur.T])


class _Subspace:
    """Rows V, orthonormal in K + ω₀ S, with their images V K and V S and the projections of K and S."""

    def __init__(self, preconditioner: _Preconditioner, length: int) -> None:
        self._preconditioner, self._middle = preconditioner, preconditioner.omega
        self._rows = np.empty((3, 64, length))
        self._projections = np.zeros((2, LARGEST_SUBSPACE + 2, LARGEST_SUBSPACE + 2))
        self._size = self.iterations = 0

    def solve(self, omega: float, right: np.ndarray, tolerance: float) -> np.ndarray:
        precondition = self._preconditioner.solve
        goal = tolerance**2 * np.vdot(right, precondition(right[:, None])).real
        projected = np.zeros(0, complex)
        while True:
            V, VK, VS = self._rows[:, : self._size]
            K, S = self._projections[:, : self._size, : self._size]
            projected = np.append(projected, _times(V[len(projected) :], right))
            y = np.linalg.solve(K + 1j * omega * S, projected)
            residual = right - _times(VK.T, y) - _times(VS.T, 1j * omega * y)
            direction = precondition(residual[:, None])
            norm = np.vdot(residual, direction).real
            if norm <= goal:
                return _times(V.T, y)
            if self._size >= LARGEST_SUBSPACE or not self._extend(
                self._preconditioner.images(direction.view(float), residual[:, None].view(float))
            ):
                raise SolverError(
                    f"the iterative solver did not converge: after {self.iterations} iterations the residual "
                    f"is {tolerance * np.sqrt(norm / goal):.1e}. Use the direct solver."
                )
            self.iterations += 1

    def _extend(self, new: np.ndarray) -> bool:
        """Add what is new in two rows with their images, and say whether there was anything."""
        before = self._size
        if before + 2 > self._rows.shape[1]:
            self._rows = np.concatenate([self._rows, np.empty_like(self._rows)], axis=1)
        start = self._squares(new)
        new -= (new[1] + self._middle * new[2]) @ self._rows[0, :before].T @ self._rows[:, :before]
        for row, square in zip(new.swapaxes(0, 1), start, strict=True):
            recent = self._rows[:, before : self._size]
            row -= recent[0] @ (row[1] + self._middle * row[2]) @ recent
            if (left := self._squares(row)) > 1e-10 * square and left > 1e-20 * start.max():
                self._rows[:, self._size] = row / np.sqrt(left)
                self._size += 1
        V, images_now = self._rows[0, : self._size], self._rows[1:, before : self._size]
        self._projections[:, before : self._size, : self._size] = images_now @ V.T
        self._projections[:, :before, before : self._size] = self._projections[
            :, before : self._size, :before
        ].mT
        return self._size > before

    def _squares(self, rows: np.ndarray) -> np.ndarray:
        return np.einsum("...i,...i->...", rows[0], rows[1] + self._middle * rows[2])


def _times(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """A real matrix times a complex vector, with no complex copy of the matrix."""
    real, imaginary = np.stack([vector.real, vector.imag]) @ matrix.T
    return real + 1j * imaginary
