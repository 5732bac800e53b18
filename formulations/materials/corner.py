"""The surface impedance beside a sharp edge, as factors on that of a flat surface.

The factors differ from 1 within a reach ρ of the edge, at u = r/ρ < 1. The complex depth is d = δ/(1 + i).

Along the edge H is smooth, and the skin only loses the part that its two faces share. Across a convex edge of the
angle α, H grows as r^(λ − 1), with λ = π/(2π − α), until r is about μr δ. The elements miss a part of that peak's
loss, which depends only on their degree and on their width against μr δ. So a hump of impedance makes up for it, and
the elements need not be as small as the skin. Its height is in a table, made by benchmarks/corner_table.py.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np

TABLE = Path(__file__).with_name("corner_table.json")
BLUNTEST = np.radians(155)  # at a blunter edge there is no peak to speak of
REACH = 1.5  # times the width of the elements at the edge, unless the skin asks for more


def exponent(angles: np.ndarray) -> np.ndarray:
    """λ."""
    return np.pi / (2 * np.pi - angles)


def overlap(angles: np.ndarray) -> np.ndarray:
    """The area, over d², by which the skins of two faces overlap. It is 4/π at a right angle.

    It is the corner's term in the heat content of a polygon, ∫ 4 sinh((π − α) x) / (sinh(π x) cosh(α x)) dx.
    """
    t = np.linspace(-9, 6, 61)
    x, alpha = np.exp(t), angles[:, None]
    decays = np.exp(-2 * alpha * x) - np.exp(-2 * np.pi * x)
    integrand = 8 * decays / (-np.expm1(-2 * np.pi * x) * (1 + np.exp(-2 * alpha * x)))
    return integrand @ x * (t[1] - t[0])


def least_reach(angles: np.ndarray) -> np.ndarray:
    """Over |d|. It takes in the part of the two skins that overlaps."""
    return 4 * np.maximum(overlap(angles), 1)


def hump(u: np.ndarray) -> np.ndarray:
    """Its integral is 1."""
    return 12 * u * np.maximum(1 - u, 0) ** 2


def peak(rounding: np.ndarray, angles: np.ndarray, permeability: np.ndarray, degree: int) -> np.ndarray:
    """The height of the hump that stands for the peak, given |μr d| / ρ. Below the table it follows a power law."""
    axes, values = _table()
    wanted = np.array([degree]), np.degrees(angles), -1 / permeability, np.log2(rounding)
    hats = [
        np.array([np.interp(x, axis, unit) for unit in np.eye(len(axis))])
        for x, axis in zip(wanted, axes, strict=True)
    ]
    table = np.tensordot(hats[0][:, 0], values, 1)
    by_rounding = np.einsum("jkn,jn->kn", np.tensordot(table, hats[1], (0, 0)), hats[2])
    heights = (by_rounding * hats[3]).sum(axis=0)
    power, (lowest, next_lowest) = 2 * exponent(angles) - 1, 2 ** axes[3][[0, 2]]
    slopes = (by_rounding[2] - by_rounding[0]) / (next_lowest**power - lowest**power)
    heights += slopes * (np.minimum(rounding, lowest) ** power - lowest**power)
    return heights * np.minimum(1, 2 ** axes[3][-1] / rounding) * (angles < BLUNTEST)


@cache
def _table() -> tuple[list[np.ndarray], np.ndarray]:
    table = {key: np.array(value) for key, value in json.loads(TABLE.read_text(encoding="utf-8")).items()}
    return [table["degree"], table["angle"], -1 / table["permeability"], np.log2(table["rounding"])], table[
        "height"
    ]
