"""The time for the whole matrix of eight coils over a plate, against that of one coil's solve.

python benchmarks/coils.py
"""

import time

import formulations
from formulations import Problem


def over_a_plate(count: int) -> Problem:
    """The coils stand in two rows."""
    centres = [[25 * (i // 2) - 37.5, 25 * (i % 2) - 12.5, 10] for i in range(count)]
    return Problem(
        unit="mm",
        frequency=1000,
        materials={"aluminium": {"conductivity": 3.5e7}},
        solids=[{"name": "plate", "material": "aluminium", "box": [[-60, -35, -4], [60, 35, 0]]}],
        coils=[
            {"name": str(i), "current": 1, "circular": {"center": centre, "radii": [6, 10], "height": 4}}
            for i, centre in enumerate(centres)
        ],
    )


def main() -> None:
    formulations.solve(over_a_plate(1), degree=1)  # This pays for the imports.
    for count in (1, 8):
        start = time.process_time()
        solution = formulations.solve(over_a_plate(count))
        print(
            f"{count} of them: {solution.unknowns:,} unknowns, {time.process_time() - start:.1f} s of processor time"
        )


if __name__ == "__main__":
    main()
