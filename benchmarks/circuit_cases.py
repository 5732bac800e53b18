"""Terminals, coils and circuits whose values are known. Each case gives rows of (what, found, expected), in SI units.

The values are from bundles of filaments, axisymmetric finite elements and closed forms.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import ellipe, ellipk

from formulations import InputWarning, Problem, solve, sweep

Rows = Iterator[tuple[str, complex, complex]]
EXAMPLES = Path(__file__).parents[1] / "examples"
MU0, BOUND = 4e-7 * np.pi, 0.01


def _of_copper(*solids: dict[str, Any], **tables: Any) -> Problem:
    bodies = [solid | {"material": "copper"} for solid in solids]
    return Problem(unit="mm", materials={"copper": {"conductivity": 5.8e7}}, solids=bodies, **tables)


def _ring(inner: float, outer: float, low: float, high: float) -> dict[str, Any]:
    return {"center": [0, 0, (low + high) / 2], "radii": [inner, outer], "height": high - low}


def flat_bar(**settings: Any) -> Rows:
    port = {"name": "feed", "terminals": [[0, 5, 1], [250, 5, 1]], "current": 1}
    problem = _of_copper({"name": "bar", "box": [[0, 0, 0], [250, 10, 2]]}, ports=[port])
    for frequency, R, L in (0, 215.52e-6, 212.05e-9), (1e4, 394.8e-6, 206.6e-9):
        matrix = solve(problem, frequency, **settings).matrix
        yield f"R at {frequency:g} Hz", matrix.resistance[0, 0], R
        yield f"L at {frequency:g} Hz", matrix.inductance[0, 0], L


def three_bars(**settings: Any) -> Rows:
    problem = Problem.load(EXAMPLES / "busbars.toml")
    resistances = [43.103e-6, 43.103e-6], [46.21e-6, 46.67e-6]
    inductances = [840.1e-9, 624.85e-9, 507.09e-9], [836.98e-9, 623.25e-9, 506.79e-9]
    for solution, Rs, Ls in zip(sweep(problem, [0, 50], **settings), resistances, inductances, strict=True):
        at, matrix = f"at {solution.frequency:g} Hz", solution.matrix
        yield from ((f"R{i + 1}{i + 1} {at}", matrix.resistance[i, i], R) for i, R in enumerate(Rs))
        yield from ((f"L1{i + 1} {at}", matrix.inductance[0, i], L) for i, L in enumerate(Ls))


def driven_coil(**settings: Any) -> Rows:
    coil = {"name": "coil", "turns": 100, "circular": _ring(12, 20, 6, 14)}
    wound = coil | {"current": 1, "wire": {"diameter": 0.6}}
    alone = solve(_of_copper(coils=[wound]), 0, **settings).matrix
    yield "R alone", alone.resistance[0, 0], 0.6130
    yield "L alone", alone.inductance[0, 0], 324.86e-6
    disc = {"name": "disc", "cylinder": _ring(0, 30, -2, 2)}
    solution = solve(_of_copper(disc, coils=[coil | {"voltage": 1, "resistance": 0.613}]), 1e3, **settings)
    yield "R of the disc", solution.matrix.resistance[0, 0] - 0.613, 75.61e-3
    yield "L of the disc", solution.matrix.inductance[0, 0] - 324.86e-6, -64.88e-6
    yield "the current", solution.coils["coil"].current, 0.5641 * np.exp(-1j * np.radians(67.14))


def ring_port(**settings: Any) -> Rows:
    problem = Problem.load(EXAMPLES / "ring_port.toml")
    expected = 4.761153e-5 + 7.014939e-6j, 5.401152e-5 + 1.378649e-4j, 1.342087e-4 + 1.212131e-3j
    for solution, Z in zip(sweep(problem, **settings), expected, strict=True):
        yield f"R at {solution.frequency:g} Hz", solution.impedance[0, 0].real, Z.real
        yield f"X at {solution.frequency:g} Hz", solution.impedance[0, 0].imag, Z.imag


def turned_ring(**settings: Any) -> Rows:
    port = {"name": "feed", "through": [15, 0, 0], "direction": [0, 1, 0], "current": 100}
    ring = {"name": "ring", "cylinder": _ring(10, 20, -5, 5)}
    solution = solve(_of_copper(ring, ports=[port], uniform_field={"B": [1e-3, 0, 0]}), 0, **settings)
    yield "the torque", solution.regions["ring"].torque[1], 33.99e-6


def rippling_rings(**settings: Any) -> Rows:
    """Maxwell's pull between two circles, of the radii 20 and 12, at a distance of 15."""
    m = 4 * 20 * 12 / (32**2 + 15**2)
    pull = MU0 * 15 * np.sqrt(m / (20 * 12)) * ((2 - m) / (1 - m) * ellipe(m) - 2 * ellipk(m)) / 8
    rings = {"name": "a", "cylinder": _ring(19, 21, -1, 1)}, {"name": "b", "cylinder": _ring(11, 13, 14, 16)}
    for phase in 0, 90:
        ports = [
            {"name": "a", "through": [20, 0, 0], "direction": [0, 1, 0], "current": 1},
            {"name": "b", "through": [12, 0, 15], "direction": [0, 1, 0], "current": 1, "phase": phase},
        ]
        lower = solve(_of_copper(*rings, ports=ports), 0.1, **settings).regions["a"]
        yield f"the ripple at {phase}°", abs(lower.force_ripple[2]), pull
        yield (
            f"the mean and the ripple at {phase}°",
            lower.force[2] + abs(lower.force_ripple[2]),
            pull * (1 + (phase == 0)),
        )


CASES: dict[str, Callable[..., Rows]] = {
    case.__name__: case
    for case in (flat_bar, three_bars, driven_coil, ring_port, turned_ring, rippling_rings)
}


def report(names: list[str], **settings: Any) -> list[str]:
    """Print a table of the cases with one of these in their name, and return those that are out of bounds."""
    chosen = {name: case for name, case in CASES.items() if any(part in name for part in names)}
    if chosen:
        print("| case | seconds | the worst result | error | warnings |\n" + "| --- " * 5 + "|")
    failed = []
    for name, case in chosen.items():
        start = time.perf_counter()
        with warnings.catch_warnings(record=True, action="always", category=InputWarning) as given:
            error, worst = max(
                (abs(found / expected - 1), what) for what, found, expected in case(**settings)
            )
        said = " ".join(str(warning.message) for warning in given)
        print(f"| {name} | {time.perf_counter() - start:.0f} | {worst} | {error:.2%} | {said} |", flush=True)
        if error > BOUND:
            failed.append(name)
    return failed
