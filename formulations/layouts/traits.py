"""What the analyses need to know of a kind of element."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Traits:
    name: str  # as in the setting `elements`
    default_degree: int
    is_fixed: bool  # whether finer models keep the same cells, and differ only in their degree
    is_proven: bool  # whether the default elements are known to give losses to 1%, with no second solve


SPLINES = Traits("splines", default_degree=3, is_fixed=False, is_proven=True)
SPLINES_ON_A_MESH = Traits("splines", default_degree=2, is_fixed=True, is_proven=True)
TETRAHEDRA = Traits("tetrahedra", default_degree=3, is_fixed=True, is_proven=False)
