"""Mean forces that the iteration cannot resolve.

At a low frequency an induced current is of the order ωτ, and only its part of the order (ωτ)² is in phase with a port's
current. The residual is relative to the port's current, and round-off sets it a limit.
"""

from collections.abc import Sequence

import numpy as np

from cellcomplex.notices import warn
from formulations.problem.wiring import named
from formulations.results.solution import Solution

LEAST_LAG = 3e-5  # ωτ
OUT_OF_PHASE = 1e-2  # a mean force below this share of its ripple comes from the induced current's small part


def review_slow_forces(solutions: Sequence[Solution]) -> None:
    """One warning, for the highest frequency at which a force is lost."""
    for solution in sorted(solutions, key=lambda solution: -solution.frequency):
        if lost := _lost(solution):
            warn(
                f"the mean force on {named(lost)} may be far off at {solution.frequency:g} Hz and below, where "
                'it is lost in the residual of the iteration. Use solver = "direct", or a higher frequency.'
            )
            return


def _lost(solution: Solution) -> list[str]:
    ports = [solution.ports[port.name] for port in solution.details.fields.sources.names.of_kind("port")]
    powers = [port.voltage * port.current.conjugate() for port in ports]
    is_slow = any(abs(power.imag) < LEAST_LAG * abs(power) for power in powers)
    is_induced = any(0 < region.loss < LEAST_LAG**2 * solution.loss for region in solution.regions.values())
    if not (solution.iterations and solution.frequency and is_slow and is_induced):
        return []
    return [
        name
        for name, region in solution.regions.items()
        if np.linalg.norm(region.force) < OUT_OF_PHASE * np.linalg.norm(region.force_ripple)
    ]
