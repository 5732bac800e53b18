"""`thickcut new`: a problem file for a CAD, mesh or spline file, which solves as it stands."""

import json
import re
from collections import Counter
from pathlib import Path

import numpy as np

from cellcomplex.console import show
from formulations.layouts.tetrahedra import CadFile, open_parts
from formulations.materials import MU0

CONDUCTIVITY = 5.8e7
SKINS_ACROSS = 10  # the frequency makes the parts about so many skin depths large
MOST_METRES = 2  # a file with no unit is taken to be in millimetres if its parts are larger
AIR = re.compile(r"(?i)(air|vacuum|luft)(?![a-z])")

HEAD = """\
# Written by `thickcut new`. Change the materials, the source and the frequency to your own.
unit = "{unit}"
frequency = {frequency:g}

[materials.copper]
conductivity = 5.8e7

[uniform_field]
B = [0, 0, 0.01]
"""
SOLID = """
[[solids]]  # {size} {unit}, from {corner}
name = {name}
material = "copper"
file = {file}
part = {part}
"""


def new(file: str) -> int:
    path = Path(file)
    opened = open_parts(path)
    parts = dict(enumerate(opened.parts(), 1))
    # The air of a mesh is made afresh.
    bodies = {number: part for number, part in parts.items() if not AIR.match(part.name)} or parts
    size = max(np.ptp(part.bounds, axis=0).max() for part in bodies.values())
    is_cad = isinstance(opened, CadFile)
    unit, metres = ("mm", 1e-3) if is_cad or size > MOST_METRES else ("m", 1)
    frequency = (SKINS_ACROSS / (metres * size)) ** 2 / (np.pi * MU0 * CONDUCTIVITY)
    text = HEAD.format(unit=unit, frequency=10 ** np.floor(np.log10(frequency)))
    names = ["".join(filter(str.isprintable, part.name)).strip()[:100] or "part" for part in bodies.values()]
    uses = Counter(names)
    for (number, part), name in zip(bodies.items(), names, strict=True):
        lower, upper = np.array(part.bounds)
        text += SOLID.format(
            size=" by ".join(f"{side:.4g}" for side in upper - lower),
            unit=unit,
            corner=[float(f"{x:.4g}") + 0.0 for x in lower.round(6)],
            name=_quoted(name if uses[name] == 1 else f"{name} {number}"),
            file=_quoted(path.as_posix()),
            part=number if is_cad or not part.name else _quoted(part.name),
        )
    show(text.rstrip())
    return 0


def _quoted(text: str) -> str:
    """JSON's strings are TOML's too, as long as no character is escaped in two halves."""
    return json.dumps(text, ensure_ascii=False)
