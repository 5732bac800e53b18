"""The errors of thickcut on every reference case, as a Markdown table.

python benchmarks/validation.py [--formulation NAME] [--tolerance REL] [CASE ...]
"""

import argparse
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import formulations
from formulations import Problem, Solution

HERE = Path(__file__).parent
Errors = dict[str, float]


@dataclass(frozen=True)
class Case:
    problem: Problem
    errors: Callable[[Solution], Errors]


def cases() -> dict[str, Case]:
    team7 = json.loads((HERE / "references" / "team7.json").read_text())
    plate = Problem.load(HERE.parent / "examples" / "team7.toml")
    found = {}
    for row in team7["cases"]:
        walls = [{"kind": row["walls"], "box": team7["box"]}] if row["walls"] else []
        name = f"team7_{row['frequency']}_{row['walls'] or 'open'}".replace("-", "_")
        problem = plate.replace(frequency=row["frequency"], walls=walls)
        found[name] = Case(problem, partial(_team7_errors, row, team7["Jy_points"]))
    for name, row in json.loads((HERE / "references" / "coaxial.json").read_text())["cases"].items():
        problem = Problem(**row["problem"])
        found[name] = Case(problem, partial(_coaxial_errors, row, problem))
    return found


def _complex(pairs: Any) -> np.ndarray:
    return np.array(pairs) @ [1, 1j]


def _of_peak(values: np.ndarray, expected: np.ndarray) -> float:
    return float(abs(values - expected).max() / abs(expected).max())


def _team7_errors(row: dict[str, Any], in_metal: list[int], solution: Solution) -> Errors:
    Bz = {n: p.B[:, 2] for n, p in solution.probes.items() if n in ("A1-B1", "A2-B2") and n in row}
    Jy = {n: p.J[in_metal, 1] for n, p in solution.probes.items() if n in ("A3-B3", "A4-B4") and n in row}
    errors = {"loss": abs(solution.loss / row["loss"] - 1)} if "loss" in row else {}
    errors["B"] = max(_of_peak(values, _complex(row[name])) for name, values in Bz.items())
    if Jy:
        # The first three points lie on edges of the plate.
        errors["J"] = max(
            abs(J - _complex(row[n]))[3:].max() / abs(_complex(row[n])).max() for n, J in Jy.items()
        )
    return errors


def _coaxial_errors(row: dict[str, Any], problem: Problem, solution: Solution) -> Errors:
    probe, B = solution.probes["points"], _complex(row["B"])
    scale = np.linalg.norm(B, axis=1).max()
    # Where metal screens every probe to under a quarter of it, the measure is the coil's own field.
    own = formulations.solve(problem.replace(solids=[], walls=[]), tolerance=None).probes["points"].B
    scale = np.linalg.norm(own, axis=1).max() if scale < 0.25 * abs(own).max() else scale
    errors = {
        "loss": max(abs(solution.regions[name].loss / loss - 1) for name, loss in row["loss"].items()),
        "B": np.linalg.norm(probe.B - B, axis=1).max() / scale,
        "ΔZ": _of_peak(np.ravel(solution.impedance_change), _complex([row["impedance_change"]])),
    }
    if row["force_z"]:
        forces = np.array([solution.regions[name].force for name in row["force_z"]])
        errors["force"] = _of_peak(forces, np.outer(list(row["force_z"].values()), [0, 0, 1]))
    return errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="CASE", help="parts of the cases' names; by default all")
    parser.add_argument("--formulation")
    parser.add_argument("--tolerance", type=float)
    options = parser.parse_args()
    columns = ["loss", "B", "J", "ΔZ", "force", *["estimate"] * bool(options.tolerance)]
    print(f"| case | unknowns | seconds | {' | '.join(columns)} |\n|{' --- |' * (3 + len(columns))}")
    for name, case in cases().items():
        wanted = any(part in name for part in options.names or [""])
        if wanted and (case.problem.frequency or options.formulation in (None, "t-omega")):
            solution = formulations.solve(
                case.problem, formulation=options.formulation, tolerance=options.tolerance
            )
            errors = case.errors(solution) | {"estimate": solution.error_estimate or 0}
            cells = " | ".join(f"{errors[key]:.3%}" if key in errors else "" for key in columns)
            print(
                f"| {name} | {solution.unknowns:,} | {solution.seconds['total']:.1f} | {cells} |", flush=True
            )


if __name__ == "__main__":
    main()
