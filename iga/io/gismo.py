"""G+Smo XML files of tensor-product volumes. Control points are Cartesian, and u runs fastest."""

import math
import re

import numpy as np

from cellcomplex import InputError
from iga.geometry.joining import UNKNOWN
from iga.geometry.patch import Patch
from iga.geometry.sides import OWN_DIRECTIONS
from iga.io import markup
from iga.io.contents import (
    Contents,
    at,
    by_name_and_number,
    counted,
    from_zero,
    net,
    not_a_volume,
    numbers,
    quoted,
    whole,
)
from iga.io.markup import Element


def recognises(head: str) -> bool:
    """By the first element, after any comments and declarations."""
    head = re.sub(r"<!--.*?(?:-->|\Z)", "", head, flags=re.DOTALL).lstrip()
    first = re.search(r"<(\w+)", head)
    return head.startswith("<") and first is not None and first[1].lower() in ("xml", "geometry")


def parse(text: str) -> Contents:
    """The first multipatch of volumes or, if there is none, all the volumes."""
    root = markup.parse(text)
    geometries = root.descendants("geometry")
    if not geometries:
        raise InputError("the file has no <Geometry> element.")
    volumes = [element for element in geometries if _directions(element) == 3]
    if not volumes:
        coefs = geometries[0].descendants("coefs")
        raise not_a_volume(_directions(geometries[0]), 3 if coefs and coefs[0].get("geodim") == "3" else None)
    multipatch = next((e for e in root.descendants("multipatch") if e.get("pardim", "3") == "3"), None)
    members = volumes if multipatch is None else _members(multipatch, volumes)
    patches = [_patch(element, number) for number, element in enumerate(members, start=1)]
    if multipatch is None:
        return Contents(patches, sides_are_surfaces=len(patches) == 1)
    ids = {_integer(element, "id"): number for number, element in enumerate(members)}
    interfaces = [_interfaces(element, ids) for element in multipatch.descendants("interfaces")]
    boundaries = [(e.get("name"), _boundary(e, ids)) for e in multipatch.descendants("boundary")]
    unused = len(volumes) - len(members)
    remark = f"{unused} of the {len(volumes)} volumes are not in the first <MultiPatch>, and are left out."
    return Contents(
        patches,
        np.vstack([np.zeros((0, 7), int), *interfaces]),
        surfaces=by_name_and_number(boundaries),
        remarks=(remark,) if unused else (),
        sides_are_surfaces=len(patches) == 1 and not boundaries,
    )


def _place(element: Element) -> str:
    return f"line {element.line}: <{element.tag}>"


def _directions(geometry: Element) -> int:
    """From a type such as TensorNurbs3. The types of curves end in no digit."""
    last = geometry.get("type")[-1:]
    return int(last) if last.isdecimal() else max(1, len(geometry.descendants("knotvector")))


def _only(parent: Element, tag: str) -> Element:
    found = parent.descendants(tag)
    if len(found) != 1:
        raise InputError(f"{_place(parent)}: expected one <{tag}> in it, but found {len(found)}.")
    return found[0]


def _integer(element: Element, attribute: str) -> int:
    with at(_place(element)):
        return int(whole(counted(numbers(element.get(attribute)), 1, f"its attribute '{attribute}'"))[0])


def _values(element: Element, count: int | None = None, what: str = "") -> np.ndarray:
    with at(_place(element)):
        unusual = {
            "format": element.get("format").lower() not in ("", "ascii"),
            "mode": element.get("mode") != "",
            "order": element.get("order").lower() == "coordinates",
        }
        if name := next(filter(unusual.get, unusual), None):
            raise InputError(
                f"{name}={quoted(element.get(name))} is not read. Save the file from G+Smo as plain text."
            )
        return numbers(element.text) if count is None else counted(numbers(element.text), count, what)


def _integers(element: Element) -> np.ndarray:
    values = _values(element)
    with at(_place(element)):
        return whole(values)


def _members(multipatch: Element, volumes: list[Element]) -> list[Element]:
    listing = _only(multipatch, "patches")
    listed = _integers(listing)
    # Of several with one id, G+Smo finds the first.
    by_id = {_integer(element, "id"): element for element in reversed(volumes) if element.get("id")}
    with at(_place(listing)):
        ids = listed.tolist()
        if listing.get("type").lower() == "id_range":
            first, last = counted(listed, 2, "the first and the last id").tolist()
            ids = range(first, min(last, first + len(by_id)) + 1)
        if missing := [i for i in ids if i not in by_id]:
            raise InputError(f"no volume <Geometry> has the id {missing[0]}.")
        if not ids or len(set(ids)) < len(ids):
            raise InputError("list at least one patch, and none twice.")
    return [by_id[i] for i in ids]


def _patch(geometry: Element, number: int) -> Patch:
    place = f"line {geometry.line}: patch {number}"
    kind = geometry.get("type")
    if kind.lower() not in ("tensorbspline3", "tensornurbs3"):
        raise InputError(
            f"{place}: the type {quoted(kind)} is not read, only TensorBSpline3 and TensorNurbs3."
        )
    if geometry.descendants("transform"):
        raise InputError(f"{place}: <transform> is not read. Let G+Smo write the file again.")
    vectors = geometry.descendants("knotvector")
    if len(vectors) != 3:
        raise InputError(f"{place}: expected 3 <KnotVector> elements, but found {len(vectors)}.")
    degrees, knots = [_integer(e, "degree") for e in vectors], [_values(e) for e in vectors]
    counts = [len(t) - p - 1 for t, p in zip(knots, degrees, strict=True)]
    if min(counts) < 2:
        raise InputError(f"{place}: a knot vector has too few knots for its degree.")
    size, shape = math.prod(counts), " × ".join(map(str, counts))
    coefs = _only(geometry, "coefs")
    if coefs.get("geodim") and (coordinates := _integer(coefs, "geodim")) != 3:
        raise not_a_volume(3, coordinates)
    points = net(_values(coefs, 3 * size, f"{shape} control points"), counts)
    weights = None
    if kind.lower() == "tensornurbs3":
        weights = net(_values(_only(geometry, "weights"), size, f"{shape} weights"), counts)[..., 0]
    with at(place):
        return Patch(degrees, knots, points, weights)


def _sides(pairs: np.ndarray, ids: dict[int, int]) -> np.ndarray:
    """Rows of (id, side from 1) as rows of (patch, side)."""
    if missing := [i for i in pairs[:, 0].tolist() if i not in ids]:
        raise InputError(f"no patch of the <MultiPatch> has the id {missing[0]}.")
    patches = np.array([ids[i] for i in pairs[:, 0].tolist()], int)
    return np.column_stack([patches, from_zero(pairs[:, 1], 6, "side")])


def _boundary(element: Element, ids: dict[int, int]) -> np.ndarray:
    values = _integers(element)
    with at(_place(element)):
        if len(values) % 2:
            raise InputError(f"expected pairs of a patch's id and a side, but found {len(values)} numbers.")
        return _sides(values.reshape(-1, 2), ids)


def _interfaces(element: Element, ids: dict[int, int]) -> np.ndarray:
    """Rows of ten: two sides, where each direction of the first goes, and whether it keeps its sense.

    Old files have shorter rows, one to a line, whose flags cannot describe every orientation.
    """
    values = _integers(element)
    widths = {len(line.split()) for line in element.text.split("\n")} - {0}
    with at(_place(element)):
        if len(values) % 10 == 0 and (np.sort(values.reshape(-1, 10)[:, 4:7]) == (0, 1, 2)).all():
            rows = values.reshape(-1, 10)
        elif len(widths) == 1 and min(widths) >= 4 and len(values) % min(widths) == 0:
            rows = values.reshape(-1, min(widths))[:, :4]
        else:
            raise InputError("expected ten numbers for each interface, as in '0 2 1 1  0 1 2  1 1 1'.")
        first, second = _sides(rows[:, :2], ids), _sides(rows[:, 2:4], ids)
    orientation = np.full((len(rows), 3), UNKNOWN)
    if rows.shape[1] == 10:
        own = OWN_DIRECTIONS[first[:, 1]]
        images, senses = (np.take_along_axis(part, own, axis=1) for part in (rows[:, 4:7], rows[:, 7:]))
        orientation = np.column_stack([images[:, 0] > images[:, 1], senses == 0])
    return np.hstack([first, second, orientation])
