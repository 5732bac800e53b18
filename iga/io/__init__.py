"""Spline files: GeoPDEs text, G+Smo XML and MFEM NURBS meshes."""

from iga.io.files import is_spline_file, read, write

__all__ = ["is_spline_file", "read", "write"]
