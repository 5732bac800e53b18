"""The fields of stranded coils in empty space, by the law of Biot and Savart."""

from formulations.windings.elements import CurrentElements
from formulations.windings.protocol import Winding, winding

__all__ = ["CurrentElements", "Winding", "winding"]
