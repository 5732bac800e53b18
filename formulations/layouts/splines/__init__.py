"""The layouts of the splines: patches from solids, from a spline file, or from a mesh."""

from formulations.layouts.splines.layout import lay_out, lay_out_if_cheap
from formulations.layouts.splines.suitability import obstacle

__all__ = ["lay_out", "lay_out_if_cheap", "obstacle"]
