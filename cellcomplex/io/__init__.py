"""Mesh files, in the formats of common meshers and field solvers. The readers load when they are needed."""

import os

from cellcomplex.complex import CellComplex
from cellcomplex.mesh import Mesh

__all__ = ["read", "read_mesh"]


def read(path: str | os.PathLike[str]) -> CellComplex:
    """The complex of a mesh file's cells of highest dimension, with its `regions` and `surfaces`."""
    from cellcomplex.io.topology import complex_of

    return complex_of(read_mesh(path))


def read_mesh(path: str | os.PathLike[str]) -> Mesh:
    """The nodes, cells, regions and surfaces of a mesh file, whose contents tell its format, or of an Elmer folder."""
    from cellcomplex.io import formats

    return formats.read_mesh(path)
