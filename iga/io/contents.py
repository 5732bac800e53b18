"""What a spline file says, whatever its format, and the pieces of parsing that all formats need."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from cellcomplex import InputError
from iga.geometry.nets import MAX_COORDINATE
from iga.geometry.patch import Patch

_SPELLINGS = str.maketrans("dD−", "ee-", "\"'")  # Fortran's exponent, a typeset minus, quotes


@dataclass(frozen=True)
class Contents:
    """Patches, and what the file declares about them. All is numbered from 0, as in `Domain`."""

    patches: Sequence[Patch]
    interfaces: np.ndarray = field(default_factory=lambda: np.zeros((0, 7), int))
    regions: dict[str, np.ndarray] = field(default_factory=dict)
    surfaces: dict[str, np.ndarray] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
    sides_are_surfaces: bool = False  # a lone patch whose outer sides go by their numbers


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put `place` before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def quoted(text: str) -> str:
    """Text from a file, short and free of control characters."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def is_number(word: str) -> bool:
    try:
        float(word.translate(_SPELLINGS))
    except ValueError:
        return False
    return "_" not in word


def numbers(text: str) -> np.ndarray:
    """The finite numbers in a text, which white space separates."""
    words = text.translate(_SPELLINGS).split()
    try:
        if "_" in text:  # Python alone takes 1_0 for ten
            raise ValueError
        values = np.array(words, float)
    except ValueError:
        word = next(word for word in text.split() if not is_number(word))
        comma = re.search(r"\d[,;]", word)
        cure = " Write a decimal point, not a comma, and put only spaces between numbers." if comma else ""
        raise InputError(f"{quoted(word)} is not a number.{cure}") from None
    if not (usable := np.abs(values) <= MAX_COORDINATE).all():
        raise InputError(f"{quoted(words[usable.argmin()])} is not a finite number below {MAX_COORDINATE:g}.")
    return values


def whole(values: np.ndarray) -> np.ndarray:
    """The values as integers."""
    if (wrong := (values != np.round(values)) | (np.abs(values) >= 2**31)).any():
        raise InputError(f"expected a whole number below 2³¹, not {values[wrong][0]:g}.")
    return values.astype(int)


def counted(values: np.ndarray, count: int, what: str) -> np.ndarray:
    if len(values) != count:
        amount = "one number" if count == 1 else f"{count} numbers"
        raise InputError(f"expected {amount} for {what}, but found {len(values)}.")
    return values


def from_zero(values: np.ndarray, count: int, what: str, first: int = 1) -> np.ndarray:
    """Numbers of things, of which there are `count` from `first` on, as indices."""
    if (wrong := (values < first) | (values >= first + count)).any():
        raise InputError(
            f"there is no {what} {values[wrong][0]}: they run from {first} to {first + count - 1}."
        )
    return values - first


def not_a_volume(directions: int, coordinates: int | None = None) -> InputError:
    kind = {1: "curves", 2: "surfaces" if coordinates == 3 else "2D patches"}.get(directions)
    found = kind or f"patches with {directions} parameters and {coordinates or directions} coordinates"
    return InputError(f"the file holds {found}, but volumes in 3D are needed. Extrude or revolve them first.")


def net(values: np.ndarray, counts: Sequence[int]) -> np.ndarray:
    """Rows (n, k), with u running fastest, as an array (n0, n1, n2, k)."""
    return values.reshape(*counts[::-1], -1).transpose(2, 1, 0, 3)


def weighted_patch(degrees: Sequence[int], knots: Sequence[np.ndarray], rows: np.ndarray) -> Patch:
    """The patch of a net of (wx, wy, wz, w)."""
    weights = rows[..., 3]
    with np.errstate(over="ignore"):
        return Patch(degrees, knots, rows[..., :3] / np.where(weights > 0, weights, 1)[..., None], weights)


def by_name_and_number(parts: Sequence[tuple[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """Each part under its name, and under its position from 1 unless that is a name or its name a number."""
    alike: dict[str, list[np.ndarray]] = {}
    for name, members in parts:
        if name:
            alike.setdefault(name, []).append(members)
    named = {name: np.concatenate(members) for name, members in alike.items()}
    for number, (name, members) in enumerate(parts, start=1):
        if not name.isdecimal():
            named.setdefault(str(number), members)
    return named
