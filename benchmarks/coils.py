"""The time for the whole matrix of eight coils over a plate, against that for one coil.

python benchmarks/coils.py
"""

import formulations
from formulations import Problem


def over_a_plate(count: int, permeability: float) -> Problem:
    """The coils stand in two rows."""
    centres = [[25 * (i // 2) - 37.5, 25 * (i % 2) - 12.5, 10] for i in range(count)]
    return Problem(
        unit="mm",
        frequency=1000,
        materials={"metal": {"conductivity": 3.5e7 / permeability, "relative_permeability": permeability}},
        solids=[{"name": "plate", "material": "metal", "box": [[-60, -35, -4], [60, 35, 0]]}],
        coils=[
            {"name": str(i), "current": 1, "circular": {"center": centre, "radii": [6, 10], "height": 4}}
            for i, centre in enumerate(centres)
        ],
    )


def main() -> None:
    formulations.solve(over_a_plate(1, 1), degree=1)  # This pays for the imports.
    print("| plate | elements | unknowns | seconds | ratio |\n" + "| --- " * 5 + "|")
    for name, permeability, elements in (
        ("aluminium", 1, "splines"),
        ("iron", 30, "splines"),
        ("aluminium", 1, "tetrahedra"),
    ):
        one, eight = (formulations.solve(over_a_plate(n, permeability), elements=elements) for n in (1, 8))
        before, after = one.seconds["total"], eight.seconds["total"]
        print(
            f"| {name} | {elements} | {one.unknowns:,} and {eight.unknowns:,} | {before:.1f} and {after:.1f} | "
            f"{after / before:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
