"""The layouts of the tetrahedra: solids of any shape, meshed with their air, or a given mesh."""

from formulations.layouts.tetrahedra.files import CadFile, open_parts
from formulations.layouts.tetrahedra.given import lay_out_mesh
from formulations.layouts.tetrahedra.layout import lay_out

__all__ = ["CadFile", "lay_out", "lay_out_mesh", "open_parts"]
