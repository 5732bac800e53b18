"""Where the nodes of an Abaqus deck lie, through local systems and the placing of instances."""

import re

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.abaqus_cards import Card
from cellcomplex.io.numbers import MAX_COORDINATE, whole


def nodes_of(deck: list[Card]) -> tuple[np.ndarray, np.ndarray]:
    """The numbers and positions of all nodes."""
    tables, origin, axes = [np.zeros((0, 4))], np.zeros(3), np.eye(3)
    for card in deck:
        if card.keyword == "SYSTEM":
            origin, axes = _system(card)
        elif card.keyword == "NODE":
            if _has_decimal_commas(card):
                raise InputError(
                    f"{card.place}: a comma seems to stand within a number. Write a decimal point."
                )
            table = _finite(card.table(4), card)
            local = _cartesian(table[:, 1:], card.options.get("SYSTEM", "R").upper())
            tables.append(np.column_stack([table[:, 0], origin + local @ axes]))
    table = np.vstack(tables)
    labels, last = np.unique(whole(table[::-1, 0], "*NODE"), return_index=True)  # a later definition holds
    return labels, table[::-1][last, 1:]


def _cartesian(coordinates: np.ndarray, system: str) -> np.ndarray:
    """From rectangular (R), cylindrical (C) or spherical (S) coordinates, whose angles are in degrees."""
    if system == "R":
        return coordinates
    r, angle, z = coordinates[:, 0], np.radians(coordinates[:, 1]), coordinates[:, 2]
    if system == "S":
        r, z = r * np.cos(np.radians(z)), r * np.sin(np.radians(z))
    return np.column_stack([r * np.cos(angle), r * np.sin(angle), z])


def _has_decimal_commas(card: Card) -> bool:
    """Without any point, a line has too many numbers, or commas both with and without a blank after them."""
    if "." in card.data:
        return False
    return bool(re.search(r"(?m)^[^,\n]*, [^\n]*\d,\d", card.data)) or bool((card.numbers()[1] > 4).any())


def _finite(values: np.ndarray, card: Card) -> np.ndarray:
    if (wrong := ~(np.abs(values) < MAX_COORDINATE)).any():
        raise InputError(
            f"{card.place}: {values[wrong][0]:g} is refused. Coordinates must be finite, "
            f"and below {MAX_COORDINATE:g}."
        )
    return values


def _unit(vector: np.ndarray, card: Card) -> np.ndarray:
    if not (length := np.linalg.norm(vector)):
        raise InputError(f"{card.place}: the points that define an axis coincide.")
    return vector / length


def _system(card: Card) -> tuple[np.ndarray, np.ndarray]:
    """An origin, a point on the x axis, and one in the xy plane. Without the last, z stays as it is."""
    values = _finite(card.numbers()[0], card)
    origin, on_x, in_plane = np.pad(values, (0, 9))[:9].reshape(3, 3)
    if len(values) <= 3:
        return origin, np.eye(3)
    z = _unit(np.cross(on_x - origin, in_plane - origin), card) if len(values) > 6 else np.eye(3)[2]
    y = _unit(np.cross(z, on_x - origin), card)
    return origin, np.array([np.cross(y, z), y, z])


def placed(points: np.ndarray, card: Card) -> np.ndarray:
    """An instance is moved, and then turned by an angle in degrees about the axis through two points."""
    table = _finite(card.table(7), card)
    for line, count in zip(table, card.numbers()[1], strict=True):
        if count <= 3:
            points = points + line[:3]
        elif angle := np.radians(line[6]):
            axis, arms = _unit(line[3:6] - line[:3], card), points - line[:3]
            along = np.outer(arms @ axis, axis)
            points = line[:3] + along + (arms - along) * np.cos(angle) + np.cross(axis, arms) * np.sin(angle)
    return points
