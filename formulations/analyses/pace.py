"""How fast a problem changes, and so which elements it needs.

The layouts know skin depths at given frequencies. So a static or transient problem is laid out as a harmonic one that
stands in for it.
"""

import numpy as np

from formulations.materials import MU0
from formulations.problem import CircuitElement, Coil, Port, Problem
from formulations.sources.applied import Applied
from formulations.sources.waveforms import Signal, signal

MATTERS = 0.1  # changes matter if they make this share of the heat that those of the worst duration do


def is_linear(problem: Problem) -> bool:
    tables = (problem.material(part.material) for part in problem.parts)
    return not any(table.bh or table.superconductor for table in tables)


def signals(problem: Problem, with_voltages: bool = True) -> dict[str, Signal]:
    """Of the waveforms that some source has."""
    driven: list[Coil | Port | CircuitElement] = [*problem.coils, *problem.ports, *problem.circuit]
    used = [source.waveform for source in driven if with_voltages or source.voltage is None]
    names = set(filter(None, [*used, problem.uniform_field.waveform if problem.uniform_field else None]))
    end = problem.time.times[-1] if problem.time and problem.kind == "transient" else 0.0
    return {name: signal(name, problem.waveforms[name], end) for name in sorted(names)}


def stand_in(problem: Problem, applied: Applied) -> Problem:
    """A harmonic problem stands for itself."""
    if problem.kind == "harmonic":
        return problem
    frequencies: tuple[float, ...] = (0.0,)
    if problem.kind == "transient":
        frequencies = tuple(rate / (2 * np.pi) for rate in rates(problem, applied))
    return problem.model_copy(update={"frequency": frequencies})


def rates(problem: Problem, applied: Applied) -> tuple[float, float]:
    """Of a transient, the slowest and the fastest that matter, as angular frequencies."""
    assert problem.time is not None
    outputs = problem.time.times
    end = float(outputs[-1]) or problem.time.end
    found, jumps = [1 / end, _ringing(problem, applied)], []
    for its in signals(problem).values():
        found.append(0.5 / _duration(its.outline(end)))
        jumps += [stop.time for stop in its.stops if stop.jump and 0 <= stop.time < outputs[-1]]
    if any(element.initial is not None for element in problem.circuit) and outputs[-1]:
        jumps.append(0.0)
    # An output soon after a jump sees the skin as thin as it then is.
    following = outputs[
        np.minimum(outputs.searchsorted(np.multiply(jumps, 1 + 1e-9), "right"), len(outputs) - 1)
    ]
    found += (0.5 / (following - jumps)).tolist()
    return 1 / end, max(found)


def steepest(problem: Problem) -> float:
    """The highest slope of a waveform over its swing, in 1/s. A voltage counts as 0, since inductances smooth it."""
    assert problem.time is not None
    found = [0.0]
    for its in signals(problem, with_voltages=False).values():
        t, f = its.outline(problem.time.end).T
        found.append(float((abs(np.diff(f)) / (np.diff(t) * np.ptp(f) + 1e-100)).max()))
    return max(found)


def _duration(outline: np.ndarray) -> float:
    """Of the fastest changes that matter. In a thin skin, those within a time h make a heat of ∫ (Δf)² dt / √h."""
    t, f = outline.T
    steps = np.diff(t)
    if not np.ptp(f):
        return np.inf
    lags = np.geomspace(1e-2 * steps[steps > 0].min(), t[-1], 80)
    heats = []
    for lag in lags:
        ends = np.unique(np.clip(np.concatenate([t, t + lag]), 0, t[-1]))
        widths = np.diff(ends)
        gauss = ends[:-1] + np.outer([0.211, 0.789], widths)
        changes = np.interp(gauss, t, f) - np.interp(gauss - lag, t, f, left=f[0])
        heats.append((changes**2 @ widths).sum() / np.sqrt(lag))
    return float(lags[np.argmax(np.array(heats) >= MATTERS * max(heats))])


def _ringing(problem: Problem, applied: Applied) -> float:
    """About that of the capacitors with the coils and the ports, with no bodies near."""
    capacitors = [element.capacitor for element in problem.circuit if element.capacitor]
    if not capacitors:
        return 0.0
    inductances = [np.inf]
    for element in problem.circuit:
        if element.coil is not None:
            coil = applied.names.index(element.coil)
            rule = applied.windings[coil].elements(0)
            potential = applied.only(coil, 1e-2).potential(rule.points)[:, :, 0]
            inductances.append(applied.turns[coil] * np.vdot(rule.moments, potential))
        if element.port is not None:
            inductances.append(2 * MU0 * _size_of_bodies(problem))
    return float((min(inductances) * min(capacitors)) ** -0.5)


def _size_of_bodies(problem: Problem) -> float:
    """A radius that is about right for the shapes that state one. For all else, that of a hand."""
    radii = [np.ptp(np.array(solid.box), axis=0).max() / 2 for solid in problem.solids if solid.box]
    radii += [solid.cylinder.radii[1] for solid in problem.solids if solid.cylinder]
    radii += [shape.radius for solid in problem.solids if (shape := solid.torus or solid.helix)]
    radii += [np.ptp(np.array(solid.bar.points), axis=0).max() / 2 for solid in problem.solids if solid.bar]
    return float(max(radii, default=0.05))
