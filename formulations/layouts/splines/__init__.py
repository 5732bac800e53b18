"""The layouts of the splines: patches from solids, from a spline file, or from a mesh."""

from formulations.layouts.splines.layout import lay_out, lay_out_if_cheap
from formulations.layouts.splines.suitability import obstacle
from iga.io import is_spline_file

__all__ = ["is_spline_file", "lay_out", "lay_out_if_cheap", "obstacle"]
