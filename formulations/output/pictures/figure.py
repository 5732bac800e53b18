"""What all pictures have in common."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from matplotlib import colormaps, style
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure

from formulations.output.units import prefixed, quantity
from formulations.results.solution import Solution

INK = "#30343b"
COIL = "#c8702d"
CURRENT_COLOURS = ListedColormap(colormaps["inferno"](np.linspace(0.1, 0.97, 256)))
_STYLE = {
    "text.parse_math": False,  # a name may hold dollar signs
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "grid.alpha": 0.25,
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"), INK),
}


@contextmanager
def picture(path: str | os.PathLike[str], width: float, height: float) -> Iterator[Figure]:
    """A figure of this size in inches, which is saved when the block ends."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support|constrained_layout")
        figure = Figure((width, height), dpi=130, layout="constrained")
        yield figure
        figure.savefig(path, format="png")


def in_units(values: np.ndarray, name: str, unit: str) -> tuple[np.ndarray, str]:
    """Values in a multiple of the unit that suits them, and the label for their axis."""
    scale, multiple = prefixed(np.nanmax(abs(values), initial=0), unit)
    return values / scale, f"{name} ({multiple})"


def colour_scale(magnitudes: np.ndarray, may_be_logarithmic: bool = False) -> Normalize:
    """A scale that the singular values in a few corners do not flatten."""
    top = np.quantile(magnitudes, 0.998) if magnitudes.size else 0
    if may_be_logarithmic and top > 30 * np.median(magnitudes) > 0:
        return LogNorm(max(np.quantile(magnitudes, 0.05), 1e-4 * top), top, clip=True)
    return Normalize(0, top or magnitudes.max(initial=0) or 1)


def strongest_instant(field: np.ndarray) -> tuple[np.ndarray, str]:
    """The real field when its mean square over the points (m, 3) is largest, and words for that instant."""
    if not np.iscomplexobj(field):
        return field, ""
    degrees = round(-np.angle((field**2).sum(), deg=True) / 2)
    return (field * np.exp(1j * np.radians(degrees))).real, f" at ωt = {degrees}°"


def when(solution: Solution) -> str:
    """As after the word "at"."""
    if solution.time is not None:
        return f"t = {quantity(solution.time, 's', 6)}"
    return "rest" if solution.analysis == "static" else quantity(solution.frequency, "Hz", 6)
