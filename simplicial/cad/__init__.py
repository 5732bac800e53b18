"""Solids in OpenCASCADE, and their meshes from Netgen. This runs in a process of its own; see `simplicial.meshing`."""
