"""Numbers with SI prefixes."""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

_PREFIXES = dict(zip(range(-15, 13, 3), ("f", "p", "n", "µ", "m", "", "k", "M", "G", "T"), strict=True))


def prefixed(size: float, unit: str) -> tuple[float, str]:
    """The multiple of a unit that suits values up to this size, and its name: 0.02 m gives 0.001 and "mm"."""
    power = 3 * math.floor(math.log10(abs(size)) / 3) if size and math.isfinite(size) and unit else 0
    return (10.0**power, _PREFIXES[power] + unit) if power in _PREFIXES else (1.0, unit)


def quantity(value: float, unit: str, digits: int = 4) -> str:
    """Such as "4.738 mW", or a dash for a value that does not exist."""
    if math.isnan(value):
        return "-"
    scale, name = prefixed(float(f"{value:.{digits}g}"), unit)  # Rounded first: 0.99996 W is "1 W".
    rounded = float(f"{value / scale:.{digits}g}") + 0.0
    return f"{rounded:g} {name}"


def phasor(value: complex, unit: str) -> str:
    """Such as "2 kA at -90°". Zero has no phase, and a real number has its sign instead."""
    if not isinstance(value, complex):
        return quantity(value, unit)
    size, degrees = quantity(abs(value), unit), round(math.degrees(cmath.phase(value)), 1) + 0.0
    return f"{size} at {degrees:g}°" if value else size


def vector(values: ArrayLike, unit: str = "") -> str:
    """All components to the fourth digit of the largest, so that round-off shows as 0."""
    array = np.asarray(values, float)
    size = abs(array).max()
    scale, name = prefixed(size, unit)
    decimals = 3 - math.floor(math.log10(size / scale)) if size else 0
    return f"({', '.join(f'{round(float(x / scale), decimals) + 0.0:g}' for x in array)}) {name}".rstrip()
