"""thickcut beside NGSolve at equal accuracy, each as a whole process.

    python benchmarks/against_ngsolve.py [--repeats N] [--team7-peer SCRIPT] [CASE ...]

Each side has the cheapest settings found that meet the case's bound, and neither uses symmetry. The exception
is team7_default: examples/team7.toml as it stands, in open space, beside NGSolve's coarse run in the box.
"Seconds" leaves out the imports, and "process" does not. Errors in Bz are on A1-B1, as a share of its peak.
Leave the machine idle: NGSolve's threads spin while they wait, so other load slows it far more than thickcut.
"""

import argparse
import json
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from processes import THICKCUT, Run, in_turns, print_heading, print_row, typical

HERE = Path(__file__).resolve().parent
TEAM7_PEER = HERE.parent.parent / "shared" / "peers" / "ngsolve_team7.py"
TEAM7_COARSE = "--order 3 --h 80 --h-line 14 --sleeve --grading 0.8 --tol 1e-3 --optsteps 2"
TEAM7_FINE = "--order 4 --h 60 --h-line 12 --sleeve --h-corner 6 --grading 0.9 --tol 1e-4 --optsteps 2"
HOLLOW_CYLINDER = "hollow_cylinder --order 2 --curvature 3 --smoothing 1"
MANY_HOLES = "many_holes --order 3 --grading 0.7 --smoothing 1 --residual 3e-3"

Reference = dict[str, Any]  # the loss, and for TEAM 7 also Bz on A1-B1


@dataclass(frozen=True)
class Case:
    problem: Path
    reference: Reference
    peer: Path
    peer_settings: str
    peer_reference: Reference | None = None  # if the peer solves another problem


def cases(team7_peer: Path) -> dict[str, Case]:
    def stored(name: str) -> dict[str, Any]:
        return json.loads((HERE / "references" / f"{name}.json").read_text(encoding="utf-8"))

    team7 = {row["walls"]: row for row in stored("team7")["cases"] if row["frequency"] == 50}
    in_box, own_peer = team7["flux-parallel"], HERE / "ngsolve_peer.py"
    ring = {"loss": stored("coaxial")["cases"]["hollow_cylinder_flux_parallel"]["loss"]["ring"]}
    example = HERE.parent / "examples" / "team7.toml"
    return {
        "team7_coarse": Case(HERE / "team7_coarse.toml", in_box, team7_peer, TEAM7_COARSE),
        "team7_fine": Case(HERE / "team7_fine.toml", in_box, team7_peer, TEAM7_FINE),
        "team7_default": Case(example, team7[None], team7_peer, TEAM7_COARSE, in_box),
        "hollow_cylinder": Case(HERE / "hollow_cylinder.toml", ring, own_peer, HOLLOW_CYLINDER),
        "many_holes": Case(HERE / "many_holes.toml", stored("many_holes"), own_peer, MANY_HOLES),
    }


def errors(report: dict[str, Any], reference: Reference) -> tuple[str, str]:
    """Those of the loss and of Bz, from the JSON of either program."""
    if "results" in report:
        (result,) = report["results"]
        loss = result["loss"]
        Bz = [B[2] for B in result["probes"]["A1-B1"]["B"]] if "A1-B1" in reference else []
    else:
        loss, Bz = report["loss_W"], report["Bz_A1B1_T"]
    in_loss = f"{loss / reference['loss'] - 1:+.3%}"
    if not Bz:
        return in_loss, ""
    found, expected = ([complex(*pair) for pair in pairs] for pairs in (Bz, reference["A1-B1"]))
    worst = max(abs(a - b) for a, b in zip(found, expected, strict=True))
    return in_loss, f"{worst / max(map(abs, expected)):.3%}"


def print_side(case: str, program: str, runs: list[Run], reference: Reference) -> list[float]:
    """Print one program's row, and return its costs."""
    report = runs[-1].report
    costs = unknowns, seconds, wall, megabytes = [
        report["unknowns"],
        typical(runs, lambda run: run.report["seconds"]["total"]),
        typical(runs, lambda run: run.wall),
        typical(runs, lambda run: run.megabytes),
    ]
    cells = f"{unknowns:,}", f"{seconds:.2f}", f"{wall:.2f}", f"{megabytes:.0f}"
    print_row(case, program, *errors(report, reference), *cells)
    return costs


def compare(name: str, case: Case, repeats: int, with_peer: bool) -> None:
    commands: list[list[str | Path]] = [[*THICKCUT, "solve", case.problem, "--json"]]
    if with_peer:
        commands.append([sys.executable, case.peer, *case.peer_settings.split()])
    runs = in_turns(commands, repeats)
    ours = print_side(name, "thickcut", runs[0], case.reference)
    if with_peer:
        theirs = print_side("", "NGSolve", runs[1], case.peer_reference or case.reference)
        print_row("", "ratio", "", "", *(f"**{a / b:.2f}**" for a, b in zip(ours, theirs, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="CASE", help="by default all")
    parser.add_argument("--repeats", type=int, default=7, help="the median of so many runs is reported")
    parser.add_argument("--team7-peer", type=Path, default=TEAM7_PEER, help="NGSolve's script for TEAM 7")
    options = parser.parse_args()
    known = cases(options.team7_peer)
    if unknown := [name for name in options.names if name not in known]:
        parser.error(f"there is no case {unknown[0]}. Choose from {', '.join(known)}.")
    if options.repeats < 1:
        parser.error("--repeats must be 1 or more.")

    installed = find_spec("ngsolve") is not None
    if not installed:
        print("NGSolve is not installed, so thickcut runs alone. To add it: pip install '.[benchmarks]'\n")
    elif not options.team7_peer.is_file():
        print(f"There is no {options.team7_peer}, so on TEAM 7 thickcut runs alone. See --team7-peer.\n")
    print_heading("case", "program", "loss error", "Bz error", "unknowns", "seconds", "process", "MB")
    for name in options.names or known:
        compare(name, known[name], options.repeats, installed and known[name].peer.is_file())


if __name__ == "__main__":
    main()
