"""The errors of thickcut on every reference case, as a Markdown table. The exit status is 1 if one is out of bounds.

    python benchmarks/validation.py [--formulation NAME] [--elements KIND] [--tolerance REL] [CASE ...]

With a tolerance, each true error stands beside its estimate, and may be at most twice that, plus what the
reference itself leaves open. Without one, it must be within the bounds that the defaults promise, or be warned of.
"""

import argparse
import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import circuit_cases
import numpy as np
import skin_cases
import time_validation

import formulations
from formulations import InputError, InputWarning, Problem, Solution, SolverError

HERE = Path(__file__).parent
Errors = dict[str, float]  # by the keys of `Solution.errors`
BOUNDS = {"loss": 0.01, "B": 0.02, "J": 0.03, "impedance": 0.01, "force": 0.01}


@dataclass(frozen=True)
class Case:
    problem: Problem
    errors: Callable[[Solution], Errors]
    uncertainty: Errors  # of the reference


def cases() -> dict[str, Case]:
    team7 = json.loads((HERE / "references" / "team7.json").read_text())
    plate = Problem.load(HERE.parent / "examples" / "team7.toml")
    found = {}
    for row in team7["cases"]:
        walls = [{"kind": row["walls"], "box": team7["box"]}] if row["walls"] else []
        name = f"team7_{row['frequency']}_{row['walls'] or 'open'}".replace("-", "_")
        problem = plate.replace(frequency=row["frequency"], walls=walls)
        found[name] = Case(problem, partial(_team7_errors, row, team7["Jy_points"]), team7["uncertainty"])
    for name, row in coaxial().items():
        found[name] = Case(Problem(**row["problem"]), partial(_coaxial_errors, row), row["uncertainty"])
    return found


def coaxial() -> dict[str, Any]:
    return json.loads((HERE / "references" / "coaxial.json").read_text())["cases"]


def _complex(pairs: Any) -> np.ndarray:
    return np.array(pairs) @ [1, 1j]


def _team7_errors(row: dict[str, Any], in_metal: list[int], solution: Solution) -> Errors:
    """The reference has only Bz, whose error is measured by the whole of |B| at each point."""
    B = {n: p.B for n, p in solution.probes.items() if n in ("A1-B1", "A2-B2") and n in row}
    Jy = {n: p.J[in_metal, 1] for n, p in solution.probes.items() if n in ("A3-B3", "A4-B4") and n in row}
    errors = {"loss": abs(solution.loss / row["loss"] - 1)} if "loss" in row else {}
    errors["B"] = max(
        (abs(b[:, 2] - _complex(row[n])) / np.linalg.norm(b, axis=1)).max() for n, b in B.items()
    )
    if Jy:
        # The first three points lie on edges of the plate.
        errors["J"] = max(
            abs(J - _complex(row[n]))[3:].max() / abs(_complex(row[n])).max() for n, J in Jy.items()
        )
    return errors


def _coaxial_errors(row: dict[str, Any], solution: Solution) -> Errors:
    """The worst of each kind. Each region and each point is measured by its own value."""
    B, regions = _complex(row["B"]), solution.regions
    every = {
        "loss": [abs(regions[name].loss / loss - 1) for name, loss in row["loss"].items()],
        "B": np.linalg.norm(solution.probes["points"].B - B, axis=1) / np.linalg.norm(B, axis=1),
        "force": [np.linalg.norm(regions[name].force / F - [0, 0, 1]) for name, F in row["force_z"].items()],
    }
    if "impedance_change" in row:
        every["impedance"] = abs(np.ravel(solution.impedance_change) / _complex(row["impedance_change"]) - 1)
    return {kind: float(max(errors)) for kind, errors in every.items() if len(errors)}


def _judged(case: Case, solution: Solution) -> dict[str, tuple[str, bool]]:
    """For each kind of result, its cell in the table, and whether it is within its bound."""
    cells = {}
    for kind, error in case.errors(solution).items():
        if solution.errors is None:
            cells[kind] = f"{error:.3%}", error < BOUNDS[kind]
        else:
            estimate = solution.errors[kind]
            cells[kind] = f"{error:.0e} / {estimate:.0e}", error <= 2 * estimate + case.uncertainty[kind]
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="CASE", help="parts of the cases' names; by default all")
    parser.add_argument("--formulation")
    parser.add_argument("--elements")
    parser.add_argument("--tolerance", type=float)
    options = parser.parse_args()
    columns = ["case", "degree", "unknowns", "seconds", *BOUNDS]
    print(f"| {' | '.join(columns)} |\n|{' --- |' * len(columns)}")
    notes, failed = [], []
    for name, case in cases().items():
        wanted = any(part in name for part in options.names or [""])
        if not wanted or not (case.problem.frequency or options.formulation in (None, "t-omega")):
            continue
        with warnings.catch_warnings(record=True) as given:
            warnings.simplefilter("always", InputWarning)
            try:
                solution = formulations.solve(
                    case.problem,
                    formulation=options.formulation,
                    elements=options.elements,
                    tolerance=options.tolerance,
                )
            except (InputError, SolverError) as error:
                notes.append(f"- {name}: {error}")
                failed.append(name)
                continue
        judged = _judged(case, solution)
        cells = [judged[kind][0] if kind in judged else "" for kind in BOUNDS]
        size = f"{solution.degree} | {solution.unknowns:,} | {solution.seconds['total']:.1f}"
        print(f"| {name} | {size} | {' | '.join(cells)} |", flush=True)
        notes += [f"- {name}: {warning.message}" for warning in given]
        warned = {kind for kind in ("B", "force") if any(f"{kind} " in str(w.message) for w in given)}
        excused = set() if options.tolerance else warned
        failed += [
            f"{kind} of {name}" for kind, (_, holds) in judged.items() if not (holds or kind in excused)
        ]
    print("", *notes, "", sep="\n")
    if options.formulation is None and options.tolerance is None:
        failed += circuit_cases.report(options.names or [""], elements=options.elements)
        failed += time_validation.report(options.names or [""], elements=options.elements)
        failed += skin_cases.report(options.names or [""], options.elements)
    if failed:
        raise SystemExit(f"Out of bounds: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
