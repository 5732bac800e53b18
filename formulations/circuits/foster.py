"""A passive network with given impedances at some frequencies.

Any network of resistors and inductors has Foster's form

    Z(s) = X₀ + s X∞ + Σ Xₖ s / (s + pₖ),

with poles pₖ > 0 and positive semidefinite matrices X. On a fixed, fine grid of poles the best X are a convex problem.
It is solved by the alternating direction method of multipliers: least squares for each entry, in turn with the nearest
semidefinite matrix for each pole. Whenever that is stopped, the network is passive.
"""

from dataclasses import dataclass

import numpy as np

POLES_PER_DECADE, BEYOND = 12, 10  # The poles reach so many times beyond both ends of the sweep.
LEAST_PART = 1e-3  # a resistance or a reactance counts as at least this share of the impedance
# A mutual term counts as at least these shares of those on the diagonal in its row and column: in the fit, and in
# judging it, where the noise of a term that symmetry cancels must not count.
LEAST_MUTUAL, LEAST_JUDGED = 2e-4, 1e-2
MOST_FREQUENCIES = 120
GOAL, MOST_ROUNDS, STEPS_PER_ROUND = 1e-3, 25, 100
PENALTY = 0.2  # for the distance between the two kinds of step
NEGLIGIBLE = 1e-6


@dataclass(frozen=True, eq=False)
class Foster:
    """Z(s) = Σ φ(s) v vᵀ over the rows v of `ratios`.

    φ is s / (s + p) for a term's pole p: one ohm in parallel with 1/p henries. For p = 0 it is one ohm alone, and for
    an infinite p it is `inductance` alone.
    """

    poles: np.ndarray
    ratios: np.ndarray
    inductance: float

    def impedance(self, omegas: np.ndarray) -> np.ndarray:
        """(frequencies, n, n)."""
        return np.einsum(
            "fk,ki,kj->fij", _shapes(omegas, self.poles, self.inductance), self.ratios, self.ratios
        )


def fit(omegas: np.ndarray, Z: np.ndarray) -> Foster:
    """For rising angular frequencies, of which the last is not 0, and the impedances (frequencies, n, n)."""
    some = np.unique(np.linspace(0, len(omegas) - 1, MOST_FREQUENCIES).round().astype(int))
    omegas, Z, inductance = omegas[some], Z[some], 1 / omegas[-1]
    lowest, highest = omegas[omegas > 0][0] / BEYOND, omegas[-1] * BEYOND
    grid = np.geomspace(lowest, highest, round(POLES_PER_DECADE * np.log10(highest / lowest)))
    poles = np.concatenate([[0], grid, [np.inf]])
    shapes = _shapes(omegas, poles, inductance)

    # A row is a real or an imaginary part at a frequency. Each X is scaled so that its largest effect is about 1.
    rows, data, (own, weights) = (
        np.vstack([shapes.real, shapes.imag]),
        np.vstack([Z.real, Z.imag]),
        _weights(Z),
    )
    effects = (abs(rows)[:, :, None] * own[:, None]).max(axis=0)
    scales = np.divide(1, np.sqrt(effects), out=np.zeros_like(effects), where=effects > 0)
    design = np.einsum("rij,rk,ki,kj->ijrk", weights, rows, scales, scales)
    X = _semidefinite_least_squares(design, np.moveaxis(weights * data, 0, 2))

    values, vectors = np.linalg.eigh(X)
    term, column = np.nonzero(values > NEGLIGIBLE)
    ratios = np.sqrt(values[term, column, None]) * vectors[term, :, column] * scales[term]
    return Foster(poles[term], ratios, inductance)


def misfit(model: np.ndarray, Z: np.ndarray) -> np.ndarray:
    """For each frequency, the largest error of an entry, relative to itself or to its least size."""
    roots = np.sqrt(abs(np.diagonal(Z, axis1=1, axis2=2)))
    sizes = np.maximum(abs(Z), LEAST_JUDGED * roots[:, :, None] * roots[:, None])
    return (abs(model - Z) / np.where(sizes > 0, sizes, np.inf)).max(axis=(1, 2))


def _shapes(omegas: np.ndarray, poles: np.ndarray, inductance: float) -> np.ndarray:
    """φ, (frequencies, poles)."""
    s, is_finite = 1j * omegas[:, None], (poles > 0) & (poles < np.inf)
    return np.select([is_finite, poles == 0], [s / (s + np.where(is_finite, poles, 1)), 1], s * inductance)


def _weights(Z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For the real and then the imaginary parts, one over their sizes: on the diagonal, and of all entries."""
    diagonal = np.diagonal(Z, axis1=1, axis2=2)
    sizes = np.maximum(np.vstack([diagonal.real, diagonal.imag]), LEAST_PART * np.tile(abs(diagonal), (2, 1)))
    # An ideal coil has no impedance at 0 Hz. The smallest that it has elsewhere stands in.
    sizes = np.where(sizes > 0, sizes, np.where(sizes > 0, sizes, np.inf).min(axis=0))
    roots, magnitudes = np.sqrt(sizes), np.tile(abs(Z), (2, 1, 1))
    usual = roots[:, :, None] * roots[:, None]
    return 1 / sizes, 1 / np.clip(magnitudes, LEAST_MUTUAL * usual, usual)


def _semidefinite_least_squares(design: np.ndarray, data: np.ndarray) -> np.ndarray:
    """The X (k, n, n) that bring `design` (n, n, rows, k) times each entry nearest to the `data` (n, n, rows)."""
    U, singular, V = np.linalg.svd(design, full_matrices=False)
    gains, target = singular / (singular**2 + PENALTY), np.einsum("ijrm,ijr->ijm", U, data)
    X, multipliers = np.zeros((2, design.shape[3], *design.shape[:2]))
    for _ in range(MOST_ROUNDS):
        for _ in range(STEPS_PER_ROUND):
            start = np.moveaxis(X - multipliers, 0, 2)
            lacking = target - singular * (V @ start[..., None])[..., 0]
            free = np.moveaxis(start + ((gains * lacking)[:, :, None] @ V)[:, :, 0], 2, 0) + multipliers
            values, vectors = np.linalg.eigh(free)
            X = (vectors * np.maximum(values, 0)[:, None]) @ vectors.mT
            multipliers = free - X
        if abs(np.einsum("ijrk,kij->ijr", design, X) - data).max() < GOAL:
            break
    return X
