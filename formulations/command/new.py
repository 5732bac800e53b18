"""`thickcut new`: a problem file for a CAD file, which solves as it stands."""

import json
from collections import Counter
from pathlib import Path

import numpy as np

from cellcomplex.console import show
from formulations.layouts.tetrahedra import parts_of
from formulations.materials import MU0

CONDUCTIVITY = 5.8e7
SKINS_ACROSS = 10  # the frequency makes the parts about so many skin depths large

HEAD = """\
# Written by `thickcut new`. Change the materials, the source and the frequency to your own.
unit = "mm"
frequency = {frequency:g}

[materials.copper]
conductivity = 5.8e7

[uniform_field]
B = [0, 0, 0.01]
"""
SOLID = """
[[solids]]  # {size} mm, from {corner}
name = {name}
material = "copper"
file = {file}
part = {number}
"""


def new(file: str) -> int:
    path = Path(file)
    parts = parts_of(path)
    size = 1e-3 * np.cbrt(sum(part.volume for part in parts))
    frequency = (SKINS_ACROSS / size) ** 2 / (np.pi * MU0 * CONDUCTIVITY)
    text = HEAD.format(frequency=10 ** np.floor(np.log10(frequency)))
    names = ["".join(filter(str.isprintable, part.name)).strip()[:100] or "part" for part in parts]
    uses = Counter(names)
    for number, (part, name) in enumerate(zip(parts, names, strict=True), 1):
        lower, upper = np.array(part.bounds)
        text += SOLID.format(
            size=" by ".join(f"{side:.4g}" for side in upper - lower),
            corner=[float(f"{x:.4g}") + 0.0 for x in lower.round(4)],
            name=_quoted(name if uses[name] == 1 else f"{name} {number}"),
            file=_quoted(path.as_posix()),
            number=number,
        )
    show(text.rstrip())
    return 0


def _quoted(text: str) -> str:
    """JSON's strings are TOML's too, as long as no character is escaped in two halves."""
    return json.dumps(text, ensure_ascii=False)
