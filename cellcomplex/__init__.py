"""The topology of meshes: cell complexes, their homology and its generators."""

from cellcomplex.complex import CellComplex
from cellcomplex.curl import inverse_curl
from cellcomplex.cuts import (
    interface,
    interface_generators,
    lazy_generators,
    lean_generators,
    thick_cuts,
    thinned_currents,
)
from cellcomplex.errors import InputError, InputWarning
from cellcomplex.groups import Group, betti_numbers, cohomology, homology
from cellcomplex.io import read
from cellcomplex.trees import components, potential, spanning_tree, tree_cotree

__all__ = [
    "CellComplex",
    "Group",
    "InputError",
    "InputWarning",
    "betti_numbers",
    "cohomology",
    "components",
    "homology",
    "interface",
    "interface_generators",
    "inverse_curl",
    "lazy_generators",
    "lean_generators",
    "potential",
    "read",
    "spanning_tree",
    "thick_cuts",
    "thinned_currents",
    "tree_cotree",
]
