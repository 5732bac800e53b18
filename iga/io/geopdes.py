"""GeoPDEs text files: versions 0.6 to 2.1 are read, and 2.1 is written.

Each record is one line. Control points are multiplied by their weights, and u runs fastest.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from cellcomplex import InputError
from iga.geometry.domain import Domain
from iga.geometry.nets import homogeneous
from iga.geometry.patch import Patch
from iga.io.contents import (
    Contents,
    at,
    by_name_and_number,
    counted,
    from_zero,
    is_number,
    net,
    not_a_volume,
    numbers,
    quoted,
    weighted_patch,
    whole,
)
from iga.measures import outer_sides

_VERSION = re.compile(
    r"^[ \t]*#[ \t]*nurbs[ \t]+(?:mesh|geometry)[ \t]+v[. ]*(\d)", re.IGNORECASE | re.MULTILINE
)


@dataclass
class _Records:
    """The lines that are neither blank nor comments, with their numbers, and how many have been read."""

    lines: list[tuple[int, str]]
    read: int = 0

    def left(self) -> bool:
        return self.read < len(self.lines)

    def at_name(self) -> bool:
        return self.left() and not all(map(is_number, self.lines[self.read][1].split()[:3]))

    def text(self, what: str) -> str:
        if not self.left():
            raise InputError(f"the file ends before {what}. It is cut short, or its header counts too many.")
        self.read += 1
        return self.lines[self.read - 1][1]

    def place(self) -> str:
        return f"line {self.lines[self.read - 1][0]}"

    def floats(self, count: int | None, what: str) -> np.ndarray:
        text = self.text(what).partition("#")[0]
        with at(self.place()):
            return numbers(text) if count is None else counted(numbers(text), count, what)

    def integers(self, count: int | None, what: str) -> np.ndarray:
        values = self.floats(count, what)
        with at(self.place()):
            return whole(values)


def _records(text: str) -> list[tuple[int, str]]:
    lines = enumerate(map(str.strip, text.replace("\N{NO-BREAK SPACE}", " ").split("\n")), start=1)
    return [(number, line) for number, line in lines if line and not line.startswith("#")]


def recognises(head: str) -> bool:
    """By the version comment, or else by a header that is followed by degrees and counts."""
    if _VERSION.search(head):
        return True
    rows = [line.partition("#")[0].split() for _, line in _records(head)[:4]]
    if len(rows) < 4 or len(rows[0]) > 5 or rows[0][0] not in ("1", "2", "3"):
        return False
    header, *rest = rows
    shape = rest[:2] if rest[0][0].isdecimal() else rest[1:]
    whole_numbers = all(word.isdecimal() for row in (header, *shape) for word in row)
    return whole_numbers and all(len(row) == int(header[0]) for row in shape)


def parse(text: str) -> Contents:
    """From version 1.0 on, the header has the dimension of space as a second number.

    Only a comment tells the version, and GeoPDEs ignores it. So the layout that fits the file is taken.
    """
    lines = _records(text)
    version = _VERSION.search(text)
    stated = None if version is None else int(version[1]) >= 1  # whether the comment claims the recent layout
    failures = []
    for recent in (False, True) if stated is False else (True, False):
        records = _Records(lines)
        try:
            contents = _parse(records, recent)
        except InputError as error:
            failures.append((recent == stated, records.read, error))
            continue
        if stated in (None, recent):
            return contents
        layout = "2.1" if recent else "0.7"
        return replace(
            contents, remarks=(f"the header does not fit the stated version. It is read as {layout}.",)
        )
    # The error to show is that of the stated layout, or else of the one that got further.
    raise max(failures, key=lambda failure: failure[:2])[2]


def _parse(records: _Records, recent: bool) -> Contents:
    header = records.integers(None, "the header").tolist()
    if not recent:
        header = header[:1] + header
    if not 2 <= len(header) <= 5 or min(header) < 0 or header[2:3] == [0]:
        raise InputError(
            f"{records.place()}: the header must give the dimensions, then the numbers of patches, "
            "interfaces and subdomains, as in '3 3 2 1 1'."
        )
    directions, coordinates, count, interface_count, subdomain_count = header + [1, 0, 0][len(header) - 2 :]
    if (directions, coordinates) != (3, 3):
        raise not_a_volume(directions, coordinates)
    patches = [_patch(records, number) for number in range(1, count + 1)]
    interfaces = [_interface(records, number, count) for number in range(1, interface_count + 1)]
    subdomains = [_subdomain(records, number, count) for number in range(1, subdomain_count + 1)]
    boundaries: list[tuple[str, np.ndarray]] = []
    while records.left():
        boundaries.append(_boundary(records, len(boundaries) + 1, count))
    return Contents(
        patches,
        np.array(interfaces, int).reshape(-1, 7),
        by_name_and_number(subdomains or [("", np.arange(count))]),
        by_name_and_number(boundaries),
        sides_are_surfaces=count == 1 and not boundaries,
    )


def _patch(records: _Records, number: int) -> Patch:
    name = f"patch {number}"
    if records.at_name():
        records.text(name)
    degrees = records.integers(3, f"the degrees of {name}").tolist()
    place = records.place()
    counts = records.integers(3, f"the counts of control points of {name}").tolist()
    if min(counts) < 2:
        raise InputError(f"{records.place()}: {name} needs at least 2 control points in each direction.")
    knots = [
        records.floats(n + p + 1, f"the knots of {name} along {d}")
        for n, p, d in zip(counts, degrees, "uvw", strict=True)
    ]
    what = ("x coordinates", "y coordinates", "z coordinates", "weights")
    rows = np.column_stack([records.floats(math.prod(counts), f"the {row} of {name}") for row in what])
    with at(f"{place}: {name}"):
        return weighted_patch(degrees, knots, net(rows, counts))


def _side(records: _Records, what: str, patches: int) -> np.ndarray:
    pair = records.integers(2, f"a patch and a side of {what}")
    with at(f"{records.place()}: {what}"):
        return np.concatenate([from_zero(pair[:1], patches, "patch"), from_zero(pair[1:], 6, "side")])


def _interface(records: _Records, number: int, patches: int) -> np.ndarray:
    what = f"interface {number}"
    if records.at_name():
        records.text(what)
    sides = [_side(records, what, patches) for _ in range(2)]
    flags = records.integers(3, f"the orientation of {what}")
    if (np.abs(flags) != 1).any():
        raise InputError(f"{records.place()}: the three flags of {what} must each be 1 or -1.")
    return np.concatenate([*sides, flags < 0])


def _subdomain(records: _Records, number: int, patches: int) -> tuple[str, np.ndarray]:
    what = f"subdomain {number}"
    name = records.text(what)
    members = records.integers(None, f"the patches of {what}")
    with at(f"{records.place()}: {what}"):
        return name, np.unique(from_zero(members, patches, "patch"))


def _boundary(records: _Records, number: int, patches: int) -> tuple[str, np.ndarray]:
    what = f"boundary {number}"
    name = records.text(what)
    (count,) = records.integers(1, f"the count of sides of {what}, {quoted(name)}")
    if count < 0:
        raise InputError(f"{records.place()}: {what} cannot have {count} sides.")
    return name, np.array([_side(records, what, patches) for _ in range(count)], int).reshape(-1, 2)


def lines(domain: Domain) -> Iterator[str]:
    """A file of version 2.1. A domain without names gets one subdomain and one boundary."""
    subdomains = _parts(domain.regions) or {"SUBDOMAIN 1": np.arange(len(domain))}
    boundaries = _parts(domain.surfaces) or {"BOUNDARY 1": outer_sides(domain)}
    yield "# nurbs mesh v.2.1"
    yield _row([3, 3, len(domain), len(domain.interfaces), len(subdomains)])
    for number, patch in enumerate(domain.patches, start=1):
        yield f"PATCH {number}"
        yield from map(_row, (patch.degrees, patch.weights.shape, *patch.knots))
        yield from map(_row, homogeneous(patch.points, patch.weights).T)
    for number, row in enumerate(domain.interfaces.astype(int), start=1):
        yield f"INTERFACE {number}"
        yield from map(_row, (row[:2] + 1, row[2:4] + 1, 1 - 2 * row[4:]))
    for name, members in subdomains.items():
        yield from (name, _row(members + 1))
    for name, sides in boundaries.items():
        yield from (name, str(len(sides)), *map(_row, sides + 1))


def _row(values: object) -> str:
    return " ".join(map(repr, np.asarray(values).ravel().tolist()))


def _parts(parts: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The parts that have members, without the numbers that only repeat a name's position."""
    for name in parts:
        if name != name.strip() or not re.fullmatch(r"(?!#)[^\n\r\0]+", name):
            raise InputError(
                f"GeoPDEs cannot hold the name {quoted(name)}. Use one line of text that does not begin "
                "with # or with a space."
            )
    named = {name: members for name, members in parts.items() if len(members) and not name.isdecimal()}
    positions = {str(number): members for number, members in enumerate(named.values(), start=1)}
    return named | {
        name: members
        for name, members in parts.items()
        if len(members) and name.isdecimal() and not np.array_equal(members, positions.get(name, ()))
    }
