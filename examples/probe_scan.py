"""Eddy-current testing: a small coil moves across a plate, and its impedance tells where a slot is.

Every position is a coil of one problem. So one factorisation gives the whole matrix of impedance changes, and
its diagonal is the scan.
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import formulations
from formulations import Circular, Coil, Material, Problem, Solid

HALF_SLOT = 5  # mm: half its length, which lies along the scan


def main(
    out: str = "out/probe_scan.png",
    positions: int = 21,
    frequency: float = 5e3,
    depth: float = 2,
    degree: int = 2,
    element_size: float = 2,
) -> np.ndarray:
    """Scan across the plate, plot the signal, and return the change of impedance in ohms at each position.

    Parameters
    ----------
    out
        The file for the plot.
    positions
        How many places the coil visits, evenly spaced over 30 mm.
    frequency
        In hertz.
    depth
        Of the slot, in millimetres. The plate is 3 mm thick.
    degree, element_size
        The degree of the splines, and a factor on the sizes of the elements. The defaults are coarse,
        for a quick look: the elements follow every position of the coil, so a fine scan is a large problem.
    """
    along = np.linspace(-15, 15, positions)
    plate = Solid(name="plate", material="alloy", box=((-35, -20, -3), (35, 20, 0)))
    slot = Solid(name="slot", material="air", box=((-HALF_SLOT, -0.25, -depth), (HALF_SLOT, 0.25, 0)))
    windings = [Circular(center=(x, 0, 2), radii=(2, 4), height=2) for x in along]
    problem = Problem(
        unit="mm",
        frequency=frequency,
        materials={"alloy": Material(conductivity=1.9e7)},
        solids=(plate, slot),
        # An impedance does not depend on the current, so none need flow.
        coils=tuple(Coil(name=str(i), turns=200, current=0, circular=w) for i, w in enumerate(windings)),
    )
    solution = formulations.solve(problem, degree=degree, element_size=element_size)
    assert solution.impedance_change is not None
    change = solution.impedance_change.diagonal()
    plot(out, along, change, frequency)
    print(
        f"{positions} positions, {solution.unknowns:,} unknowns, {solution.seconds['total']:.1f} s. See {out}"
    )
    return change


def plot(out: str, along: np.ndarray, change: np.ndarray, frequency: float) -> None:
    """The slot's own signal, which is the change less that over sound metal at the start of the scan."""
    signal = 1000 * (change - change[0])
    figure = Figure((10, 4), dpi=110, layout="constrained")
    scan, plane = figure.subplots(1, 2, width_ratios=[3, 2])
    scan.axvspan(-HALF_SLOT, HALF_SLOT, color="0.92", label="slot")
    scan.plot(along, signal.real, ".-", label="resistance")
    scan.plot(along, signal.imag, ".-", label="reactance")
    scan.set(xlabel="position of the coil (mm)", ylabel="signal (mΩ)")
    scan.legend(frameon=False)
    plane.plot(signal.real, signal.imag, ".-", color="C2")
    plane.set(xlabel="resistance (mΩ)", ylabel="reactance (mΩ)")
    figure.suptitle(f"The signal of a slot at {frequency:g} Hz. Over sound metal, ΔZ = ({change[0]:.3f}) Ω")
    Path(out).parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(out)


if __name__ == "__main__":
    main()
