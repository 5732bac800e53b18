"""A B–H table, from a list or a file, in A/m and tesla from the origin up."""

import os
import re
from typing import Any

import numpy as np

from cellcomplex.notices import warn
from formulations.problem.messages import Mistake, shown
from formulations.problem.spreadsheet import Sheet, located, read_sheet
from formulations.problem.values import each, file_name, folded, is_list, pair

MU0 = 4e-7 * np.pi
MOST_POINTS = 100_000
MOST_PERMEABILITY = 3e6  # relative. No material comes near it at the end of its table.
HIGHEST_POLARISATION = 3.0  # tesla, of any material
UNSATURATED = 100  # a last slope of so many times μ0

_OERSTED = 1e3 / (4 * np.pi)
_OF_H = {
    **dict.fromkeys(("a/m", "at/m", "am-1", "am^-1", "amp/m", "amps/m", "ampere/meter", "ampere/metre"), 1.0),
    **dict.fromkeys(("a/cm", "at/cm", "acm-1"), 100.0),
    **dict.fromkeys(("ka/m", "kam-1", "kam^-1", "a/mm"), 1e3),
    **dict.fromkeys(("a/in", "at/in", "a/inch"), 1 / 0.0254),
    **dict.fromkeys(("oe", "oersted", "oersteds"), _OERSTED),
    **dict.fromkeys(("koe", "kilooersted", "kilooersteds"), 1e3 * _OERSTED),
}
_OF_B = {
    **dict.fromkeys(("t", "tesla", "teslas", "wb/m2", "wb/m^2", "vs/m2", "vs/m^2"), 1.0),
    **dict.fromkeys(("mt", "millitesla"), 1e-3),
    **dict.fromkeys(("g", "gs", "gauss"), 1e-4),
    **dict.fromkeys(("kg", "kgs", "kgauss", "kilogauss"), 0.1),
}
_NAMES = {
    "J": r"\bj(?:max|peak|m|p)?\b|polari[sz]ation",
    "B": r"\bb(?:max|peak|m|p)?\b|flux|indu[ck]tion|flussdichte",
    "H": r"\bh(?:max|peak|m|p)?\b|strength|intensity|force|feldst",
}

Points = tuple[tuple[float, float], ...]


def bh_table(value: Any) -> Points:
    if isinstance(value, str | os.PathLike):
        path = located(file_name(value))
        sheet = read_sheet(path)
        try:
            return _checked(_in_si_units(sheet), [f"line {line}" for line in sheet.lines], f"{path}: ")
        except Mistake as mistake:
            raise Mistake(f"{path}: {mistake}") from None
    if not is_list(value) or not len(value) or not is_list(value[0]):
        raise Mistake(f"expected [[H, B], ...] or the name of a CSV file, but found {shown(value)}.")
    return _checked(np.array(each(pair, value)), [f"point {i + 1}" for i in range(len(value))], "")


def _in_si_units(sheet: Sheet) -> np.ndarray:
    """The headings may name the columns and their units. Otherwise they are H in A/m and then B in tesla."""
    meanings = list(map(_meaning, sheet.headings))
    kinds = [kind for kind, _ in meanings]
    if len(kinds) == 2 and kinds.count(None) == 1:
        kinds[kinds.index(None)] = "B" if "H" in kinds else "H"
    elif kinds == [None, None]:
        kinds = ["H", "B"]
    response = "B" if "B" in kinds else "J"
    if kinds.count("H") != 1 or kinds.count(response) != 1:
        raise Mistake(
            f"it is not clear which of the {len(kinds)} columns are H and B. Keep two, and head them "
            '"H (A/m)" and "B (T)".'
        )
    H, B = (sheet.values[:, c] * meanings[c][1] for c in map(kinds.index, ("H", response)))
    return np.column_stack([H, B + MU0 * H if response == "J" else B])


def _meaning(heading: str) -> tuple[str | None, float]:
    """Which quantity a heading names, and its unit in SI units."""
    text = re.sub(r"\s*([/·*⋅])\s*|\s+per\s+", lambda m: "/" if m[1] in ("/", None) else "", folded(heading))
    text = re.sub(r"a (c?m\^?-1)", r"a\1", re.sub(r"_(c?m)\b", r"/\1", text.replace("_per_", "/")))
    text = re.sub(r"(?:ampere|amp|a)[- ]?turns?", "a", text).replace("_", " ").replace("−", "-")
    name = next((kind for kind, pattern in _NAMES.items() if re.search(pattern, text)), None)
    words = re.findall(r"[\w/^-]+", text)
    words += [word.partition("/")[2] for word in words]  # as in "B/mT"
    for word in words:
        if word in _OF_H and name in (None, "H"):
            return "H", _OF_H[word]
        if word in _OF_B and name != "H":
            return name or "B", _OF_B[word]
    unit = re.search(r"[(\[](.+?)[)\]]|(?<=/)\S+|(?<= in )\S+", text)
    if name and unit:
        known = "A/m, kA/m, A/cm, A/in, Oe or kOe" if name == "H" else "T, mT, G or kG"
        raise Mistake(f"the unit in {shown(heading)} is not known for {name}. Use {known}.")
    return name, 1.0


def _checked(points: np.ndarray, places: list[str], source: str) -> Points:
    if len(points) > MOST_POINTS:
        raise Mistake(f"has {len(points):,} points, and the limit is {MOST_POINTS:,}. Give fewer.")
    if (np.diff(points, axis=0) < 0).all():
        points, places = points[::-1], places[::-1]
    for row in np.flatnonzero((points < 0).any(axis=1))[:1]:
        raise Mistake(
            f"{places[row]} is negative. Give the first magnetisation curve, from the origin up. A magnet "
            "takes `remanence` and a `relative_permeability` instead."
        )
    if points[0].any() and not points[0].all():
        raise Mistake(
            f"{places[0]} has H = {points[0, 0]:g} and B = {points[0, 1]:g}, but the curve must pass through the "
            "origin. Give the first magnetisation curve, not a branch of the hysteresis loop."
        )
    lacks_origin = points[0].all()
    if lacks_origin:
        points, places = np.vstack([[0, 0], points]), ["the origin", *places]
    if len(points) < 2:
        raise Mistake("has only the origin. Add points up to saturation.")
    steps = np.diff(points, axis=0)
    for row, column in np.argwhere(steps <= 0)[:1]:
        fault = "is repeated" if steps[row, column] == 0 else "falls"
        raise Mistake(
            f"{'HB'[column]} {fault} at {places[row + 1]}, where it is {points[row + 1, column]:g} after "
            f"{points[row, column]:g}. Both H and B must rise from point to point: mend or remove it."
        )
    H, B = points[-1]
    if B > MOST_PERMEABILITY * MU0 * H:
        raise Mistake(
            f"ends with B = {B:g} T at H = {H:g} A/m, which no material reaches. Are the columns swapped, or "
            "in other units? H comes first, in A/m, and then B in tesla; the header of a file may name others."
        )
    if lacks_origin:
        warn(f"{source}the B–H table does not start at the origin, so the point H = 0, B = 0 is added.")
    return tuple(map(tuple, points.tolist()))


def review_table(name: str, table: Points) -> None:
    """Warn of a curve that can be solved with, but is unlike that of any material."""
    (H, B), slopes = table[-1], np.divide(*np.diff(table, axis=0).T[::-1]) / MU0
    is_straight = slopes.max() < 1.01 * slopes.min()
    if B - MU0 * H > HIGHEST_POLARISATION and not is_straight:
        warn(
            f"the B–H table of {shown(name)} rises to {B:g} T, which no material reaches. Is B in another unit?"
        )
    elif B < HIGHEST_POLARISATION and slopes[-1] > UNSATURATED:
        warn(
            f"the B–H table of {shown(name)} ends short of saturation: at {B:g} T its slope is still "
            f"{slopes[-1]:.3g} μ0, and beyond it is taken as μ0. If the field gets there, add points."
        )
    elif slopes.min() < 0.5:
        warn(
            f"the B–H table of {shown(name)} has a slope of only {slopes.min():.2g} μ0, less than that of air. "
            'If it gives the polarisation, add μ0 H, or head that column of its file "J (T)".'
        )
