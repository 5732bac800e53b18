"""Partial impedances of thin, flat conductors by an integral equation on a square grid. It shares nothing with the
program: the current is even through the thickness, and the inductance is the double sum of 1/r over cells.

    python benchmarks/sheet_currents.py

It prints the reference values of the example `board_spiral`.
"""

import tomllib
from pathlib import Path

import numpy as np
from scipy import signal, sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

STEP = 0.125  # mm


def _mean_inverse_distance(count: int, step: float, height: float, thickness: float) -> np.ndarray:
    """Between two cells that are some steps apart each way, and a height."""
    nodes, weights = np.polynomial.legendre.leggauss(6)
    offsets, weights = np.append(nodes - 1, nodes + 1) / 2, np.tile(weights, 2) / 2
    weights = weights * (1 - abs(offsets))  # The difference of two even variables has a triangular density.
    x = step * (np.arange(1 - count, count)[:, None] + offsets)
    kernel = 0
    for z, of_z in zip(height + thickness * offsets, weights, strict=True):
        squares = x[:, :, None, None] ** 2 + x**2 + z**2
        kernel += of_z * np.einsum("iajb,a,b->ij", squares**-0.5, weights, weights)
    return kernel


def impedance(
    track: np.ndarray,
    plane: np.ndarray,
    ends: list[np.ndarray],
    step: float,
    gap: float,
    thickness: float,
    conductivity: float,
    frequency: float,
) -> tuple[float, float]:
    """`track` and `plane` are square masks of cells whose middles are `gap` apart, and `ends` two masks in the track.

    Those are the cells whose faces towards −x or +x are the terminals.
    """
    n, resistance = len(track), 1 / (conductivity * thickness)
    difference, mean = (
        sparse.eye_array(n + 1, n, k=-1) - sparse.eye_array(n + 1, n),
        sparse.eye_array(n + 1, n),
    )
    # Links join cells: those along x, and then those along y, each on a grid of n + 1 by n + 1.
    drops = sparse.vstack([sparse.kron(difference, mean), sparse.kron(mean, difference)]).tocsr()
    around = sparse.eye_array(n + 1, k=1) - sparse.eye_array(n + 1)
    same = sparse.eye_array(n + 1)
    curl = sparse.vstack([sparse.kron(same, around), -sparse.kron(around, same)]).tocsc()

    inside = abs(drops) @ track.ravel() == 2
    is_along_x = np.arange(len(inside)) < len(inside) / 2
    first, second = ((abs(drops) @ end.ravel() == 1) & ~inside & is_along_x for end in ends)
    conductances = inside + 2.0 * (first | second)
    in_track = drops[:, track.ravel()]
    driving = -(drops @ track.ravel()) * first
    laplacian = in_track.T @ sparse.diags_array(conductances) @ in_track
    direct = conductances * (
        driving + in_track @ splu(laplacian.tocsc()).solve(-in_track.T @ (conductances * driving))
    )
    direct /= abs(direct[first].sum())
    lengths = np.where(first | second, 0.5, 1)

    inner_nodes = [
        np.pad(m[1:, 1:] & m[:-1, 1:] & m[1:, :-1] & m[:-1, :-1], 1).ravel() for m in (track, plane)
    ]
    loops = sparse.block_diag([curl[:, nodes] for nodes in inner_nodes]).tocsr()
    own, mutual = (1e-7 * step**2 * _mean_inverse_distance(n + 1, step, h, thickness) for h in (0, gap))
    lengths, omega = np.tile(lengths, 2), 2 * np.pi * max(frequency, 1e-3)

    def voltages(currents: np.ndarray) -> np.ndarray:
        a, b = (lengths * currents).reshape(2, 2, n + 1, n + 1)
        flux = [
            signal.fftconvolve(one, own[None], "same", (1, 2))
            + signal.fftconvolve(other, mutual[None], "same", (1, 2))
            for one, other in ((a, b), (b, a))
        ]
        return lengths * (resistance * currents + 1j * omega * np.ravel(flux))

    currents, shape = np.append(direct, 0 * direct), (loops.shape[1],) * 2
    factors = splu((loops.T @ loops).tocsc().astype(complex))
    matrix = LinearOperator(shape, lambda stream: loops.T @ voltages(loops @ stream), dtype=complex)
    nearly_inverse = LinearOperator(shape, factors.solve, dtype=complex)
    stream, failed = gmres(
        matrix, -loops.T @ voltages(currents), M=nearly_inverse, restart=200, maxiter=3, atol=1e-12
    )
    if failed:
        raise SystemExit("The iteration did not converge.")
    currents = currents + loops @ stream
    whole = currents @ voltages(currents)
    return whole.real, whole.imag / omega


def main() -> None:
    example = tomllib.loads((Path(__file__).parents[1] / "examples" / "board_spiral.toml").read_text())
    ground, *legs = (np.array(solid["box"]) for solid in example["solids"])
    middles = np.arange(ground[0, 0], ground[1, 0], STEP) + STEP / 2
    cells = np.stack(np.meshgrid(middles, middles, indexing="ij"), axis=2)
    plane, *on_legs = (((low[:2] < cells) & (cells < high[:2])).all(axis=2) for low, high in (ground, *legs))
    first, second = (abs(cells[:, :, 0] - x) < STEP for x, _, _ in example["ports"][0]["terminals"])
    ends = [first & on_legs[0], second & on_legs[-1]]
    gap, thickness = (legs[0] - ground)[0, 2], np.ptp(ground[:, 2])
    conductivity = example["materials"]["copper"]["conductivity"]
    for frequency in example["frequency"]:
        sizes = 1e-3 * np.array([STEP, gap, thickness])
        R, L = impedance(np.any(on_legs, axis=0), plane, ends, *sizes, conductivity, frequency)
        print(f"{frequency:g} Hz: {1e3 * R:.2f} mΩ, {1e9 * L:.1f} nH")


if __name__ == "__main__":
    main()
