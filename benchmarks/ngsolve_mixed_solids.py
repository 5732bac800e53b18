"""The reference values of references/mixed_solids.json, by NGSolve at rising order on one mesh.

    python benchmarks/ngsolve_mixed_solids.py [CASE ...]

Each case prints one JSON object, with the keys that the reference file has for it. The method is that of
ngsolve_peer.py, on the whole model. Nothing of thickcut is imported.
"""

import json
import math
import sys
from pathlib import Path
from typing import Any

import ngsolve
from netgen import occ
from ngsolve_peer import MM, Device, Settings, report

TABLE = Path(__file__).parent / "references" / "mixed_solids.json"
ORDERS = (3, 4, 5)

Table = dict[str, Any]  # of a problem file, in millimetres


def rod(table: Table, radius: float) -> occ.TopoDS_Shape:
    """A solid cylinder with the place and height of a table's ring."""
    x, y, z = table["center"]
    return occ.Cylinder((x, y, z - table["height"] / 2), occ.Z, radius, table["height"])


def shape(solid: Table) -> occ.TopoDS_Shape:
    if "box" in solid:
        return occ.Box(*map(tuple, solid["box"]))
    ring = solid["cylinder"]
    inner, outer = ring["radii"]
    return rod(ring, outer) - rod(ring, inner) if inner else rod(ring, outer)


def device(common: Table, solids: list[Table]) -> Device:
    """The coil must be on the z axis, with no metal in its bore."""
    metal = shape(solids[0])
    for solid in solids[1:]:
        metal = metal - shape(solid) if solid["material"] == "air" else metal + shape(solid)
    (coil,), (wall,) = common["coils"], common["walls"]
    winding = coil["circular"]
    return Device(
        metal=metal,
        conductivity=common["materials"]["metal"]["conductivity"],
        frequency=common["frequency"],
        enclosure=shape(wall),
        outline=lambda radius: rod(winding, radius),
        radius=ngsolve.sqrt(ngsolve.x**2 + ngsolve.y**2),
        radii=winding["radii"],
        ampere_turns_per_metre=coil["current"] / (winding["height"] * MM),
        probes={probe["name"]: probe["points"] for probe in common["probes"]},
    )


def reference(common: Table, solids: list[Table]) -> Table:
    """The results at the highest order, and for each order the loss and the change in B from the one before."""
    orders, before = [], None
    for order in ORDERS:
        settings = Settings(order=order, size=4, probe_size=2, grading=0.6, curvature=1.5, residual=1e-7)
        run = report(lambda _: device(common, solids), settings)
        (result,) = run["results"]
        B = result["probes"]["points"]["B"]
        orders.append({"order": order, "unknowns": run["unknowns"], "loss": rounded(result["loss"])})
        if before is not None:
            orders[-1]["change in B"] = rounded(max(map(change, before, B)), digits=2)
        before = B
    B = [[[rounded(part) for part in component] for component in point] for point in B]
    return {"loss": orders[-1]["loss"], "B": B, "ngsolve": orders}


def change(before: list[list[float]], after: list[list[float]]) -> float:
    """Between two complex vectors, relative to the second."""
    old, new = ([part for component in vector for part in component] for vector in (before, after))
    return math.dist(old, new) / math.hypot(*new)


def rounded(value: float, digits: int = 7) -> float:
    return float(f"{value:.{digits}g}")


def main(names: list[str]) -> None:
    table = json.loads(TABLE.read_text(encoding="utf-8"))
    for name in names or table["cases"]:
        print(json.dumps({name: reference(table["common"], table["cases"][name]["solids"])}), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
