"""The five axisymmetric cases of `references/transient.json`, as problems, and their errors over each output's peak."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from formulations import Problem, Solution

REFERENCE = json.loads((Path(__file__).parent / "references" / "transient.json").read_text())
CASES = REFERENCE["cases"]


def _ring(rect: list[float]) -> dict[str, Any]:
    r0, r1, z0, z1 = rect
    return {"center": [0, 0, (z0 + z1) / 2], "radii": [r0, r1], "height": z1 - z0}


def problems(name: str) -> list[Problem]:
    """One for each current of a static case, or else one."""
    case = CASES[name]
    tables: dict[str, Any] = {"materials": {}, "solids": []}
    for body in case["bodies"]:
        law = {"bh": REFERENCE["steel"]} if "bh" in body else {"relative_permeability": body["mu_r"]}
        tables["materials"][body["name"]] = {"conductivity": body["sigma"], **law}
        part = {"name": body["name"], "material": body["name"]}
        part |= {"remanence": [0, 0, body["remanence"]]} if "remanence" in body else {}
        tables["solids"] += [part | {"cylinder": _ring(rect)} for rect in body["rects"]]
    tables["probes"] = [{"name": "points", "points": [[r, 0, z] for r, z in case["B_points"]]}]
    if "coil" not in case:
        return [Problem(analysis="static", **tables)]
    drive = case["drive"]
    coil = {"name": "coil", "turns": case["coil"]["turns"], "circular": _ring(case["coil"]["rect"])}
    if drive["kind"] == "static":
        return [
            Problem(analysis="static", coils=coil | {"current": i}, **tables) for i in drive["currents_A"]
        ]
    tables["time"] = {"end": case["times_s"][-1], "outputs": case["times_s"]}
    if drive["kind"] == "capacitor":
        tables["circuit"] = [
            {
                "name": "C",
                "nodes": ["a", "0"],
                "capacitor": drive["capacitance_F"],
                "initial": drive["voltage_V"],
            },
            {"name": "R", "nodes": ["a", "b"], "resistor": drive["resistance_ohm"]},
            {"name": "L", "nodes": ["b", "0"], "coil": "coil"},
        ]
        return [Problem(coils=coil, **tables)]
    if drive["kind"] == "voltage":
        coil |= {"voltage": drive["voltage_V"], "resistance": drive["resistance_ohm"]}
    else:
        coil |= {"current": 1}
    waveform = {"points": drive.get("points", [[0, 0], [0, 1]])}
    return [Problem(coils=coil | {"waveform": "drive"}, waveforms={"drive": waveform}, **tables)]


def errors(name: str, solutions: list[Solution]) -> dict[str, float]:
    return {
        output: float(abs(np.array(found) - expected).max() / abs(np.array(expected)).max())
        for output, found, expected in _outputs(CASES[name]["reference"], solutions)
        if np.any(expected)
    }


def _outputs(reference: dict[str, Any], solutions: list[Solution]) -> Iterator[tuple[str, list[Any], Any]]:
    first = solutions[0]
    if first.coils:
        yield "current", [s.coils["coil"].current for s in solutions], reference["coil_current_A"]
        yield "flux linkage", [s.coils["coil"].flux_linkage for s in solutions], reference["flux_linkage_Wb"]
    if first.circuit:
        yield "voltage", [s.circuit["C"].voltage for s in solutions], reference["source_voltage_V"]
    if first.holes and first.time is not None:
        yield (
            "current in the ring",
            [s.holes[0].current for s in solutions],
            reference["bodies"]["ring"]["current_A"],
        )
    for body, its in reference["bodies"].items():
        yield f"loss in {body}", [s.regions[body].loss for s in solutions], its["loss_W"]
        yield f"force on {body}", [s.regions[body].force[2] for s in solutions], its.get("Fz_N", 0)
    if first.time is not None:
        heat = [sum(region.dissipated or 0 for region in s.regions.values()) for s in solutions]
        yield "heat", heat, reference["heat_J"]
    for i, expected in enumerate(np.swapaxes(reference["B_T"], 0, 1)):
        yield f"B at point {i + 1}", [s.probes["points"].B[i, [0, 2]] for s in solutions], expected
