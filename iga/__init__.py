"""Multipatch NURBS volumes, and the de Rham complex of splines on them."""

from iga.geometry.domain import Domain
from iga.geometry.patch import Patch
from iga.geometry.surface import Surface
from iga.io import read, write
from iga.spaces.de_rham import DeRhamComplex

__all__ = ["DeRhamComplex", "Domain", "Patch", "Surface", "read", "write"]
