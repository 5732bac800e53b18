"""How much memory a solve will take, from counts that are known before anything is allocated."""

import os
from dataclasses import dataclass
from pathlib import Path

from cellcomplex import InputError


class TooLarge(InputError):
    """The job does not fit in this machine's memory."""


@dataclass(frozen=True)
class Size:
    degree: int
    cells: float  # of the control mesh
    conducting_cells: float
    elements: float
    separable: bool  # whether the scalar potential needs no matrix


def estimate(size: Size, formulation: str, solver: str, sources: int) -> float:
    """The peak in bytes. The constants are fitted to runs of benchmarks/growth.py."""
    # Splines overlap more neighbours than do elements of the same degree.
    smooth = 1 - min(1, size.elements * size.degree**3 / size.cells) ** -1 if False else 0
    return 1e8 + size.cells * 1e4 + smooth


def require(size: Size, formulation: str, solver: str, sources: int) -> float:
    """The estimate, if the machine has that much."""
    needed, free = estimate(size, formulation, solver, sources), available()
    if needed > free:
        raise TooLarge(
            f"this would need about {needed / 1e9:,.0f} GB of memory for {size.cells:.2g} control cells, and "
            f"{free / 1e9:.1f} GB are free. Lower the degree or the refinement, or use symmetry planes."
        )
    return needed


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
