"""What matter does: laws from a field to its response, and the materials that have them."""

from formulations.materials.laws import Law, Linear
from formulations.materials.table import Materials
from formulations.problem.bh_table import MU0

__all__ = ["MU0", "Law", "Linear", "Materials"]
