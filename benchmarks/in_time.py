"""What time and saturation cost beside a linear, harmonic solve, and that memory does not grow with the steps.

python benchmarks/in_time.py
"""

import time
import tracemalloc
from pathlib import Path
from typing import Any

import one_dimensional
import time_cases

import formulations
from formulations import Problem

EXAMPLES = Path(__file__).parents[1] / "examples"


def seconds(problem: Problem, **settings: Any) -> float:
    start = time.process_time()
    formulations.sweep(problem, **settings)
    return time.process_time() - start


def compare(name: str, costly: Problem, plain: Problem) -> None:
    formulations.sweep(plain, degree=1)  # This pays for the imports.
    one, other = seconds(costly), seconds(plain)
    print(f"| {name} | {one:.1f} s | {other:.1f} s | {one / other:.1f} |", flush=True)


def under_a_sine(problem: Problem, frequency: float) -> Problem:
    """Two periods, with the default outputs."""
    coils = [coil.replace(waveform="sine") for coil in problem.coils]
    waveforms = {"sine": {"sine": {"frequency": frequency}}}
    return problem.replace(frequency=None, time={"end": 2 / frequency}, coils=coils, waveforms=waveforms)


def peak_memory(steps: int) -> float:
    steel = {"conductivity": 4e6, "bh": time_cases.REFERENCE["steel"]}
    span = {"end": 1e-3, "outputs": 2, "step": 1e-3 / steps}
    tracemalloc.start()
    formulations.sweep(
        one_dimensional.slab(steel, 1e-3, {"points": [[0, 0], [1e-3, 1]]}, time=span), element_size=4
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    print("| case | processor time | linear, at one frequency or at rest | ratio |\n|" + " --- |" * 4)
    team7 = Problem.load(EXAMPLES / "team7.toml").replace(frequency=50)
    compare("TEAM 7 under a sine, 101 outputs", under_a_sine(team7, 50), team7)
    disc = time_cases.problems("ramp_over_disc")[0].replace(time={"end": 2e-3}, probes=[])
    at_a_frequency = disc.replace(time=None, frequency=1000, coils=disc.coils[0].replace(waveform=None))
    compare("a ramp over a disc, 101 outputs", disc, at_a_frequency)
    plunger = time_cases.problems("plunger")[-1]
    linear = {name: {"relative_permeability": 1500} for name in plunger.materials}
    compare("a saturated plunger", plunger, plunger.replace(materials=linear))
    print("", *(f"{steps} steps: {peak_memory(steps) / 1e6:.2f} MB" for steps in (40, 160)), sep="\n")


if __name__ == "__main__":
    main()
