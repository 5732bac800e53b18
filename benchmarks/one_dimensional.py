"""Slabs and round wires: as problems, and solved by finite volumes with SciPy's integrator, which share nothing."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from formulations import Problem

MU0 = 4e-7 * np.pi
HALF = RADIUS = 1e-3
SIDE = 4e-3  # of the slab, and the length of the wire
Law = Callable[[np.ndarray], np.ndarray]


def slab(
    material: dict[str, Any], B: float, waveform: dict[str, Any] | None = None, **tables: Any
) -> Problem:
    """The half z > 0 of an endless slab, in a field along x."""
    return Problem(
        materials={"its": material},
        solids=[{"name": "slab", "material": "its", "box": [[0, 0, -HALF], [SIDE, SIDE, HALF]]}],
        walls=[
            {"kind": "flux-normal", "xmin": 0, "xmax": SIDE, "zmax": 2 * HALF},
            {"kind": "flux-parallel", "ymin": 0, "ymax": SIDE, "zmin": 0},
        ],
        uniform_field={"B": [B, 0, 0], "waveform": waveform and "drive"},
        waveforms={"drive": waveform} if waveform else {},
        probes=[{"name": "middle", "points": [SIDE / 2, SIDE / 2, 0]}],
        **tables,
    )


def wire(
    material: dict[str, Any], current: float, waveform: dict[str, Any] | None = None, **tables: Any
) -> Problem:
    """A piece of an endless round wire, with its return in a coaxial wall."""
    centre = [0, 0, SIDE / 2]
    port = {"name": "feed", "through": centre, "direction": [0, 0, 1], "current": current}
    return Problem(
        materials={"its": material},
        solids=[
            {
                "name": "wire",
                "material": "its",
                "cylinder": {"center": centre, "radii": [0, RADIUS], "height": SIDE},
            }
        ],
        walls=[
            {
                "kind": "flux-parallel",
                "cylinder": {"center": centre, "radii": [0, 3 * RADIUS], "height": SIDE},
            }
        ],
        ports=port | {"waveform": waveform and "drive"},
        waveforms={"drive": waveform} if waveform else {},
        **tables,
    )


def power_law(Jc: float, exponent: float) -> Law:
    return lambda J: 1e-4 * np.sign(J) * np.minimum(abs(J) / Jc, 1e30 ** (1 / exponent)) ** exponent


def diffusion(
    H_of_B: Law, E_of_J: Law, at_surface: Law, times: np.ndarray, is_round: bool = False, cells: int = 120
) -> tuple[np.ndarray, np.ndarray]:
    """From zero, with H given at the surface: the heat so far and the innermost B, at some times."""
    x = np.linspace(0, HALF, cells + 1)  # B is at these nodes, and J between them.
    middles, step = (x[1:] + x[:-1]) / 2, HALF / cells
    volumes = step * SIDE * (2 * np.pi * middles if is_round else SIDE + 0 * middles)

    def fields(t: float, B: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        H = np.append(H_of_B(B), at_surface(np.array(t)))
        J = np.diff(x * H) / (middles * step) if is_round else np.diff(H) / step
        return J, E_of_J(J)

    def rates(t: float, B: np.ndarray) -> np.ndarray:
        E = fields(t, B)[1]
        return np.diff(E, prepend=E[0] if is_round else -E[0]) / step

    fine = np.linspace(0, times[-1], 2001)
    found = solve_ivp(
        rates, (0, fine[-1]), np.zeros(cells), "LSODA", fine, lband=1, uband=1, rtol=1e-6, atol=1e-9,
        max_step=fine[-1] / 200,
    )  # fmt: skip
    losses = np.array([volumes @ np.multiply(*fields(t, B)) for t, B in zip(fine, found.y.T, strict=True)])
    heat = np.append(0, np.cumsum(losses[1:] + losses[:-1]) * fine[1] / 2)
    return np.interp(times, fine, heat), np.interp(times, fine, found.y[0])


def cycle_loss(
    Jc: float, exponent: float, H: float, frequency: float, is_round: bool, cells: int = 120
) -> float:
    """In joules, from the half cycle between the first trough and the crest after it."""
    times = np.array([0.75, 1.25]) / frequency

    def at_surface(t: np.ndarray) -> np.ndarray:
        return H * np.sin(2 * np.pi * frequency * t)

    return (
        2
        * np.diff(
            diffusion(lambda B: B / MU0, power_law(Jc, exponent), at_surface, times, is_round, cells)[0]
        )[0]
    )


def bean(Jc: float, H: float) -> float:
    """The joules in a cycle of the half slab, by Bean, Rev. Mod. Phys. 36, 31 (1964)."""
    beta = H / (Jc * HALF)
    return 2 * MU0 * H**2 * (beta / 3 if beta < 1 else 1 / beta - 2 / (3 * beta**2)) * HALF * SIDE**2


def norris(Jc: float, current: float) -> float:
    """The joules in a cycle of the wire, by Norris, J. Phys. D 3, 489 (1970)."""
    critical = Jc * np.pi * RADIUS**2
    i = current / critical
    return MU0 * critical**2 / np.pi * ((1 - i) * np.log(1 - i) + (2 - i) * i / 2) * SIDE
