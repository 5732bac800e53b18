"""How much memory a solve will take, from counts that are known before anything is allocated."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cellcomplex import InputError


class TooLarge(InputError):
    """The job does not fit in this machine's memory."""


@dataclass(frozen=True)
class Part:
    """Some of a model's patches: their control cells, and the pairs of scalar splines that overlap there."""

    cells: float
    couplings: float

    @classmethod
    def of(cls, cells: np.ndarray, couplings: np.ndarray) -> "Part":
        return cls(float(cells.prod(axis=1).sum()), float(couplings.sum()))

    def fill(self, components: int) -> float:
        """How the factor grows under nested dissection, with so many unknowns to a cell."""
        overlap = (self.couplings / max(self.cells, 1)) ** (1 / 3) / 3
        return (components * overlap) ** 2 * self.cells ** (4 / 3)


@dataclass(frozen=True)
class Structure:
    """What decides whether the solver can do without matrices, or without their factors."""

    grid: bool
    extruded: bool
    iron: bool
    coarsens: bool  # the patches have nodes inside, which a coarser grid can leave out


FEWEST_FOR_MULTIGRID = 250_000  # with fewer nodes, a factorisation is faster

# Bytes for each control cell, for each cell and field, for each entry of a matrix that is factorised or only
# multiplied, and for the fill. They are fitted to measured peaks; benchmarks/growth.py prints both.
PER_CELL, PER_FIELD, PER_ENTRY, PER_PRODUCT_ENTRY, PER_FILL = 4000, 250, 60, 12, 70


def estimate(
    whole: Part, metal: Part, structure: Structure, formulation: str, solver: str, fields: int
) -> float:
    """The peak in bytes. `fields` counts the sources and the frequencies."""
    electric = formulation == "a-phi"
    edges, nodes = (whole, metal) if electric else (metal, whole)
    of_edges = PER_ENTRY * 5 * edges.couplings + PER_FILL * edges.fill(2 if electric else 3)
    of_nodes = PER_ENTRY * nodes.couplings + PER_FILL * nodes.fill(1)
    if solver == "direct":
        matrices = 3 * (of_edges + of_nodes)
    elif solver == "petsc":
        matrices = 0  # They are spread over ranks, which need not share this machine.
    else:
        separable = structure.grid and not (structure.iron and electric)
        planar = structure.extruded and not (structure.iron or electric)
        if structure.coarsens and not structure.extruded and nodes.cells >= FEWEST_FOR_MULTIGRID:
            of_nodes = PER_PRODUCT_ENTRY * nodes.couplings + PER_FILL * nodes.fill(1) / 8 ** (4 / 3)
        matrices = of_edges * (not separable) + of_nodes * (not planar)
    return 1e8 + whole.cells * (PER_CELL + PER_FIELD * fields) + matrices


def require(needed: float, what: str) -> None:
    if needed > (free := available()):
        raise TooLarge(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:.1f} GB are free. "
            "Lower the degree or the refinement, or use planes of symmetry."
        )


def available() -> float:
    """The bytes that this process may still take: the least of what the system and its limits allow."""
    limits = [float("inf")]
    if hasattr(os, "sysconf"):
        import resource

        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        limits += [limit for limit in resource.getrlimit(resource.RLIMIT_AS)[:1] if limit > 0]
    for line in _lines("/proc/meminfo"):
        if line.startswith("MemAvailable:"):
            limits.append(1024 * int(line.split()[1]))
    for name in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        limits += [int(line) for line in _lines(name) if line.isdigit()]
    return min(limits)


def _lines(name: str) -> list[str]:
    try:
        return Path(name).read_text().splitlines()
    except OSError:
        return []
