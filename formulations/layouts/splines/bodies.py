"""A spline file of bodies with no air, for a mesher."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from iga import Domain, read
from iga.geometry.bezier import surface_nets


@dataclass(frozen=True, eq=False)
class SplineBodies:
    domain: Domain

    @classmethod
    def read(cls, path: Path) -> "SplineBodies":
        return cls(read(path))

    def __len__(self) -> int:
        return len(self.domain)

    @property
    def regions(self) -> dict[str, np.ndarray]:
        return dict(self.domain.regions)

    def surface(self, chosen: np.ndarray) -> list[np.ndarray]:
        """Of a mask of patches: Bézier nets (m, n, 4), of points and then weights."""
        return surface_nets(self.domain, chosen)
