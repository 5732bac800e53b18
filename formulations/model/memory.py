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

    def factor(self, components: int) -> float:
        """The entries of the factor under nested dissection, with so many unknowns to a cell."""
        overlap = (self.couplings / max(self.cells, 1)) ** (1 / 3) / 3
        return FILL * (components * overlap) ** 2 * self.cells ** (4 / 3)


# Bytes for each control cell, for each cell and source, and for each entry of a matrix that is factorised; and
# the constant of the fill. They are fitted to the peaks that benchmarks/growth.py prints.
PER_CELL, PER_SOURCE, PER_ENTRY, FILL = 3000, 600, 60, 11


def estimate(whole: Part, metal: Part, separable: bool, formulation: str, solver: str, sources: int) -> float:
    """The peak in bytes. `separable` says that the scalar potential needs no matrix."""
    edges, nodes = (whole, metal) if formulation == "a-phi" else (metal, whole)
    entries, factors = 5 * edges.couplings, edges.factor(2 if formulation == "a-phi" else 3)
    if solver == "direct":
        entries, factors = 2 * (entries + nodes.couplings), 3 * (factors + nodes.factor(1))
    elif not separable or formulation == "a-phi":
        entries, factors = entries + nodes.couplings, factors + nodes.factor(1)
    if solver == "petsc":
        entries = factors = 0  # They are spread over ranks, which need not share this machine.
    return 1e8 + whole.cells * (PER_CELL + PER_SOURCE * sources) + PER_ENTRY * entries + 10 * factors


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
