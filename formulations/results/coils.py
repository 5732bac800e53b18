"""The coils as parts of a circuit: their own inductances and resistances, and the eddy currents in their wires."""

from dataclasses import dataclass

import numpy as np

from cellcomplex.notices import warn
from formulations.circuits.strands import Strands
from formulations.materials import MU0
from formulations.problem import Problem
from formulations.results.couplings import Couplings
from formulations.results.fields import Fields
from formulations.results.flux_density import flux_density
from formulations.results.surroundings import Surroundings
from formulations.sources.applied import Applied
from formulations.sources.names import SourceList

MOST_SHIELDING = 0.05  # of the field at a strand. Its loss changes by twice as much.


@dataclass(frozen=True, eq=False)
class Coils:
    """All is for the parts that the walls keep. A coil's number is also its column among the sources."""

    couplings: Couplings
    resistances: np.ndarray  # those that are given as a number
    strands: dict[int, Strands]  # of the coils that have a wire

    @classmethod
    def of(cls, problem: Problem, applied: Applied, surroundings: Surroundings) -> "Coils":
        tables, couplings = problem.coils, Couplings.of(applied, surroundings)
        strands = {
            number: Strands(coil.wire, coil.turns, applied.windings[number], couplings.samples[number][1])
            for number, coil in enumerate(tables)
            if coil.wire and couplings.kept[number]
        }
        for number, its in strands.items():
            _review(tables[number].name, its, max(problem.frequencies))
        resistances = couplings.kept * [coil.resistance or 0 for coil in tables]
        return cls(couplings, resistances, strands)

    def inductance(self, names: SourceList) -> np.ndarray:
        """In empty space, between all sources."""
        of_coils, of_uniform = np.hsplit(self.couplings.inductance, [len(self.resistances)])
        return names.between(["coil"], ["coil"], of_coils) + names.between(
            ["coil"], ["uniform field"], of_uniform
        )

    def fields_at_strands(self, fields: Fields) -> dict[int, np.ndarray]:
        """H at the elements of each coil that has a wire."""
        return {
            number: flux_density(fields, fields.model.find(its.elements.points)).values / MU0
            for number, its in self.strands.items()
        }


def _review(name: str, strands: Strands, frequency: float) -> None:
    if strands.fill > 1.001:
        warn(
            f'the wire of the coil "{name}" does not fit: it takes {strands.fill:.3g} times the cross-section of '
            "the winding. Its `diameter` is that of one strand, in `unit`."
        )
    if (share := strands.shielding(2j * np.pi * frequency)) > MOST_SHIELDING:
        warn(
            f'the loss in the wire of the coil "{name}" may be off by {min(2 * share, 1):.0%} at {frequency:g} Hz, '
            "where its strands are thicker than the skin, and so close that they shield each other."
        )
