"""Thin skins against the axisymmetric solver and closed forms. `validation.py` takes these cases in.

python benchmarks/skin_cases.py [--elements KIND] [CASE ...]
"""

import argparse
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from formulations import Problem, sweep

MU0, COPPER, BOUND = 4e-7 * np.pi, 5.8e7, 0.01
REFERENCES = json.loads((Path(__file__).parent / "references" / "thin_skins.json").read_text())["cases"]


def _round(r0: float, r1: float, z0: float, z1: float) -> dict[str, Any]:
    return {"center": [0, 0, (z0 + z1) / 2], "radii": [r0, r1], "height": z1 - z0}


def coaxial(row: dict[str, Any]) -> Problem:
    """A body in the field of a coil of one turn with 1 A."""
    return Problem(
        unit="mm",
        frequency=row["frequency"],
        materials={"metal": {"conductivity": COPPER, "relative_permeability": row["permeability"]}},
        solids=[{"name": "body", "material": "metal", "cylinder": _round(*row["body"])}],
        coils=[{"name": "coil", "current": 1, "circular": _round(*row["coil"])}],
    )


def sphere(frequency: Any, permeability: float = 1) -> Problem:
    """Of copper, 1 m in radius, in 1 A/m."""
    return Problem(
        frequency=frequency,
        materials={"metal": {"conductivity": COPPER, "relative_permeability": permeability}},
        solids=[{"name": "body", "material": "metal", "sphere": {"radii": [0, 1]}}],
        uniform_field={"B": [0, 0, MU0]},
    )


def loss_of_the_sphere(frequency: float, permeability: float = 1) -> float:
    """From its magnetic moment, for a skin below a tenth of its radius."""
    omega = 2 * np.pi * frequency
    x = np.sqrt(1j * omega * MU0 * permeability * COPPER)
    ratio = (1 + x * x - x) / (x - 1)
    moment = 4 * np.pi * (2 * permeability - ratio) / (2 * permeability + 2 * ratio)
    return float(-omega * MU0 * moment.imag / 2)


def errors(name: str, elements: str | None) -> Iterator[tuple[float, str, int, list[float]]]:
    """For each frequency: the skin depth in mm, what was used, the unknowns, and the errors of the loss, L and F."""
    row = REFERENCES.get(name, {"permeability": 100 if name == "steel_sphere" else 1})
    problem = coaxial(row) if name in REFERENCES else sphere([2, 50, 1e6], row["permeability"])
    for i, s in enumerate(sweep(problem, elements=elements)):
        if name in REFERENCES:
            assert s.impedance_change is not None
            inductance = s.impedance_change[0, 0].imag / (2 * np.pi * s.frequency)
            found = [s.loss / row["loss"][i] - 1, inductance / row["inductance_change"][i] - 1]
            found += [s.regions["body"].force[2] / row["force_z"][i] - 1] if "force_z" in row else []
        else:
            found = [s.loss / loss_of_the_sphere(s.frequency, row["permeability"]) - 1]
        depth = 1e3 / np.sqrt(np.pi * s.frequency * MU0 * row["permeability"] * COPPER)
        yield depth, s.regions["body"].skin, s.unknowns, found


def report(parts: Sequence[str], elements: str | None = None) -> list[str]:
    """Print a table of the cases whose names hold one of the parts, and return those that are out of bounds."""
    failed = []
    print("| case | δ, mm | skin | unknowns | loss | change of inductance | force |\n" + "| --- " * 7 + "|")
    for name in [*REFERENCES, *(["sphere", "steel_sphere"] if elements != "splines" else [])]:
        for depth, skin, unknowns, found in errors(name, elements) if any(p in name for p in parts) else ():
            cells = " | ".join([*(f"{error:+.2%}" for error in found), "", ""][:3])
            print(f"| {name} | {depth:.2g} | {skin} | {unknowns:,} | {cells} |", flush=True)
            failed += [f"{name} at {depth:.2g} mm"] if max(map(abs, found)) > BOUND else []
    return failed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="CASE")
    parser.add_argument("--elements")
    options = parser.parse_args()
    if failures := report(options.names or [""], options.elements):
        raise SystemExit(f"Out of bounds: {', '.join(failures)}.")
