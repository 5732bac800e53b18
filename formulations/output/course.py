"""The results of a transient, each as a row of numbers against time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from formulations.results.solution import Solution

MOST_POINTS = 4  # of a probe that gets its own curves


@dataclass(frozen=True, eq=False)
class Quantity:
    kind: str  # those of one kind can share an axis
    name: str
    unit: str
    values: np.ndarray
    is_leading: bool = True


def quantities(solutions: Sequence[Solution]) -> Iterator[Quantity]:
    first = solutions[0]
    yield Quantity("loss", "loss", "W", np.array([s.loss for s in solutions]))
    for name in first.regions:
        regions = [s.regions[name] for s in solutions]
        yield Quantity("loss", f"loss in {name}", "W", np.array([r.loss for r in regions]), is_leading=False)
        yield Quantity("heat", f"dissipated in {name}", "J", np.array([r.dissipated for r in regions]))
        yield from _components("force", f"F{{}} on {name}", "N", [r.force for r in regions])
        yield from _components(
            "torque", f"T{{}} on {name}", "N m", [r.torque for r in regions], is_leading=False
        )
    for noun, key in (("port", "ports"), ("coil", "coils"), ("element", "circuit")):
        for name in getattr(first, key):
            parts = [getattr(s, key)[name] for s in solutions]
            yield Quantity("current", f"I of {noun} {name}", "A", np.array([p.current for p in parts]))
            yield Quantity("voltage", f"V of {noun} {name}", "V", np.array([p.voltage for p in parts]))
    for name in first.coils:
        coils = [s.coils[name] for s in solutions]
        linkages, losses = np.transpose([(coil.flux_linkage, coil.loss) for coil in coils])
        yield Quantity("flux linkage", f"flux linkage of coil {name}", "Wb", linkages, is_leading=False)
        yield Quantity("loss", f"loss in coil {name}", "W", losses, is_leading=False)
        yield from _components(
            "force", f"F{{}} on coil {name}", "N", [c.force for c in coils], is_leading=False
        )
    for i, hole in enumerate(first.holes):
        currents = np.array([s.holes[i].current for s in solutions])
        yield Quantity("current around holes", f"I around hole {i + 1} in {hole.region}", "A", currents)
    for name, probe in first.probes.items():
        B = np.array([np.linalg.norm(s.probes[name].B, axis=1) for s in solutions])
        if len(probe.points) > MOST_POINTS:
            yield Quantity("B", f"largest |B| at {name}", "T", B.max(axis=1))
        for i in range(len(probe.points)) if len(probe.points) <= MOST_POINTS else ():
            yield Quantity("B", f"|B| at {name}" + f" {i + 1}" * (len(probe.points) > 1), "T", B[:, i])


def _components(
    kind: str, pattern: str, unit: str, vectors: list[np.ndarray], is_leading: bool = True
) -> Iterator[Quantity]:
    for axis, values in zip("xyz", np.transpose(vectors), strict=True):
        yield Quantity(kind, pattern.replace("{}", axis, 1), unit, values, is_leading)
