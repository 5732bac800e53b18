"""Results as CSV files, in SI units. Each heading names its unit."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from formulations.layouts.assignment import Regions
from formulations.output import circuits
from formulations.output.names import cell
from formulations.problem import Problem
from formulations.results.solution import Solution

MOST_PAIRS = 300  # of ports, or of coils, with their mutual terms in the table of a sweep


def write_probes(path: Path, solutions: Sequence[Solution]) -> None:
    """One row for each frequency, probe and point."""
    heads = ["probe", "frequency (Hz)", *(f"{axis} (m)" for axis in "xyz")]
    for field, unit in (("B", "T"), ("J", "A/m^2")):
        heads += [f"{field}{axis} {part} ({unit})" for axis in "xyz" for part in ("re", "im")]
    rows = (
        [text, solution.frequency, *numbers]
        for solution in solutions
        for text, p in zip(map(cell, solution.probes), solution.probes.values(), strict=True)
        for numbers in np.hstack([p.points, np.hstack([p.B, p.J], dtype=complex).view(float)]).tolist()
    )
    _write(path, heads, rows)


def write_regions(path: Path, problem: Problem) -> None:
    """The legend for the numbers of the regions in the VTU files."""
    regions = Regions.of(problem)
    names = map(cell, ("air", *regions.names))
    rows = zip(
        range(len(regions.names) + 1),
        names,
        regions.materials.conductivity,
        regions.materials.permeability,
        strict=True,
    )
    _write(path, ["region", "name", "conductivity (S/m)", "relative permeability"], rows)


def write_sweep(path: Path, problem: Problem, solutions: Sequence[Solution]) -> None:
    """One row for each frequency. A value that does not exist, such as L at 0 Hz, is left empty."""
    columns: list[tuple[str, Iterable[float]]] = [
        ("frequency (Hz)", [s.frequency for s in solutions]),
        ("loss (W)", [s.loss for s in solutions]),
    ]
    if solutions[0].error_estimate is not None:
        columns.append(("error estimate", [s.error_estimate or 0.0 for s in solutions]))
    for name in solutions[0].regions:
        columns.append((f"loss in {name} (W)", [s.regions[name].loss for s in solutions]))
        forces = np.transpose([s.regions[name].force for s in solutions])
        columns += [(f"F{axis} on {name} (N)", force) for axis, force in zip("xyz", forces, strict=True)]
    for name in solutions[0].ports:
        currents, voltages = np.transpose([(s.ports[name].current, s.ports[name].voltage) for s in solutions])
        for symbol, unit, values in (("I", "A", currents), ("V", "V", voltages)):
            columns += [(f"{symbol} re of {name} ({unit})", values.real)]
            columns += [(f"{symbol} im of {name} ({unit})", values.imag)]
    for network in circuits.networks(problem, solutions):
        change = "change of " if network.mark else ""
        for i, j in network.pairs(MOST_PAIRS):
            columns.append((f"{change}R of {network.label(i, j)} (ohm)", network.R[:, i, j]))
            columns.append((f"{change}L of {network.label(i, j)} (H)", network.L[:, i, j]))
    heads, values = zip(*columns, strict=True)
    rows = (["" if np.isnan(value) else float(value) for value in row] for row in zip(*values, strict=True))
    _write(path, heads, rows)


def _write(path: Path, heads: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(cell, heads))
        writer.writerows(rows)
