"""What a part costs with a skin of a thousandth of its size, beside a skin as deep as the part.

    python benchmarks/thin_skins.py [NAME ...]

Each is a whole run of the command, in a process of its own.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

MU0, COPPER = 4e-7 * np.pi, 5.8e7
COIL = (
    '[[coils]]\nname = "coil"\ncurrent = 1\ncircular = { center = [0, 0, 10], radii = [12, 20], height = 8 }'
)
FIELD = "[uniform_field]\nB = [0, 0, 1e-3]"
DISC = "cylinder = { center = [0, 0, 0], radii = [0, 30], height = 4 }"
ROD = "cylinder = { center = [0, 0, 0], radii = [0, 10], height = 20 }"
# The shape, its size in millimetres, its relative permeability, the source and the elements.
PARTS = {
    "disc": (DISC, 60, 1, COIL, "splines"),
    "cylinder": (ROD, 20, 1, FIELD, "splines"),
    "steel cylinder": (ROD, 20, 100, FIELD, "splines"),
    "box": ("box = [[0, 0, 0], [30, 20, 10]]", 30, 1, FIELD, "splines"),
    "sphere": ("sphere = { radii = [0, 10] }", 20, 1, FIELD, "tetrahedra"),
    "cylinder of tetrahedra": (ROD, 20, 1, FIELD, "tetrahedra"),
    "disc of tetrahedra": (DISC, 60, 1, COIL, "tetrahedra"),
}


def cost(name: str, share: float) -> tuple[float, float]:
    """The processor's seconds and the megabytes, with a skin of a share of the size."""
    shape, size, permeability, source, elements = PARTS[name]
    frequency = 1 / (np.pi * MU0 * permeability * COPPER * (1e-3 * share * size) ** 2)
    text = f'unit = "mm"\nfrequency = {frequency}\n{source}\n[[solids]]\nname = "part"\nmaterial = "metal"\n{shape}\n'
    text += f"[materials.metal]\nconductivity = {COPPER}\nrelative_permeability = {permeability}\n"
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "part.toml").write_text(text)
        command = [sys.executable, "-m", "formulations", "solve", str(path), "--json", "--elements", elements]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{name} failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    print("| part | deep, s | thin, s | ratio | deep, MB | thin, MB | ratio |\n" + "| --- " * 7 + "|")
    for name in sys.argv[1:] or PARTS:
        (t0, m0), (t1, m1) = cost(name, 1), cost(name, 1e-3)
        print(
            f"| {name} | {t0:.1f} | {t1:.1f} | {t1 / t0:.1f} | {m0:.0f} | {m1:.0f} | {m1 / m0:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
