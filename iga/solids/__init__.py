"""Conforming patches from boxes and cylinders, wrapped in air."""

from iga.solids.builder import build
from iga.solids.shapes import Box, Cylinder

__all__ = ["Box", "Cylinder", "build"]
