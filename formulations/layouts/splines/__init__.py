"""The layouts of the splines: patches from solids, from a spline file, or from a mesh."""

from formulations.layouts.splines.layout import lay_out

__all__ = ["lay_out"]
