"""Unstructured meshes as domains, with one patch of one element for each hexahedron."""

from iga.meshes.domain import domain_from_mesh

__all__ = ["domain_from_mesh"]
