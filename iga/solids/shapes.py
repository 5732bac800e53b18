"""The solids from which a model is made. All are prisms along z, with lengths in metres."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cellcomplex import InputError


@dataclass(frozen=True)
class Box:
    """The points between two opposite corners."""

    lower: tuple[float, float, float]
    upper: tuple[float, float, float]

    def __post_init__(self) -> None:
        _store_numbers(self, lower=3, upper=3)
        if any(a >= b for a, b in zip(self.lower, self.upper, strict=True)):
            raise InputError(
                f"{self} has no volume: each coordinate of lower must be less than that of upper"
            )


@dataclass(frozen=True)
class Cylinder:
    """A ring along z, or a disc if the inner radius is 0. `center` is the middle of the body."""

    center: tuple[float, float, float]
    radii: tuple[float, float]
    height: float

    def __post_init__(self) -> None:
        _store_numbers(self, center=3, radii=2)
        object.__setattr__(self, "height", float(_numbers(self, "height", ())))
        if not (0 <= self.radii[0] < self.radii[1] and self.height > 0):
            raise InputError(
                f"{self} has no volume: it needs 0 ≤ inner radius < outer radius, and height > 0"
            )


Shape = Box | Cylinder


def bounds(shape: Shape) -> np.ndarray:
    """Its lower and upper corner, (2, 3)."""
    if isinstance(shape, Box):
        return np.array([shape.lower, shape.upper])
    half = np.array([shape.radii[1], shape.radii[1], shape.height / 2])
    return np.array([shape.center - half, shape.center + half])


def moved(shape: Shape, step: np.ndarray) -> Shape:
    if isinstance(shape, Box):
        return Box(tuple(shape.lower + step), tuple(shape.upper + step))
    return Cylinder(tuple(shape.center + step), shape.radii, shape.height)


def _store_numbers(shape: Box | Cylinder, **lengths: int) -> None:
    """Turn the named fields into tuples of floats, so that shapes made from arrays compare and hash."""
    for name, length in lengths.items():
        object.__setattr__(shape, name, tuple(_numbers(shape, name, (length,)).tolist()))


def _numbers(shape: Box | Cylinder, name: str, size: tuple[int, ...]) -> np.ndarray:
    with suppress(TypeError, ValueError):
        values = np.asarray(getattr(shape, name), float)
        if values.shape == size and all(map(math.isfinite, values.flat)):
            return values
    raise InputError(
        f"{shape}: {name} must be " + (f"{size[0]} finite numbers" if size else "a finite number")
    )
