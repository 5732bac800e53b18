"""The points of the probes, found in a model."""

from collections.abc import Sequence
from dataclasses import dataclass

from formulations.problem import Probe
from formulations.results.surroundings import Surroundings
from formulations.space import Points


@dataclass(frozen=True, eq=False)
class Probes:
    surroundings: Surroundings
    where: Points  # of all probes, one after another
    rows: dict[str, slice]  # of each among those

    @classmethod
    def find(cls, probes: Sequence[Probe], surroundings: Surroundings) -> "Probes":
        named, rows, start = {}, {}, 0
        for probe in probes:
            points = named[f'the probe "{probe.name}"'] = probe.coordinates()
            rows[probe.name] = slice(start, start + len(points))
            start += len(points)
        return cls(surroundings, surroundings.find(named), rows)
