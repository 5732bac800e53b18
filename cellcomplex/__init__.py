"""The topology of meshes: cell complexes, their homology and its generators."""

from cellcomplex.errors import InputError, InputWarning

__all__ = ["InputError", "InputWarning"]
