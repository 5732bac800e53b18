"""The layouts of the tetrahedra: solids of any shape, meshed with their air."""

from formulations.layouts.tetrahedra.layout import lay_out
from simplicial.meshing import parts_of

__all__ = ["lay_out", "parts_of"]
