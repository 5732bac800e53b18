"""TEAM 7, the hollow cylinder and the plate with 64 holes in NGSolve, for comparison and for reference values.

    python benchmarks/ngsolve_peer.py {team7,hollow_cylinder,many_holes} [--order P] [--size MM] ...

It solves curl curl A + iωμ₀σ A = μ₀ curl T in Nédélec elements on curved tetrahedra, with A × n = 0 on the
wall. T points along the coil's axis: it is the ampere-turns per height in the bore, and falls to zero across
the winding. The interiors of elements are condensed, and conjugate gradients run on the rest, with BDDC.
The flags are the fields of `Settings`. One JSON object is printed, with the keys of `thickcut solve --json`.
"""

import argparse
import json
import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from itertools import chain, product
from typing import Any

# NGSolve has threads of its own, which those of BLAS would fight.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import ngsolve
from netgen import meshing, occ
from ngsolve import IfPos, curl, dx, x, y

MM, MU0 = 1e-3, 4e-7 * math.pi
MOST_ITERATIONS = 1000

Point = tuple[float, float, float]


@dataclass(frozen=True)
class Device:
    """The shapes are in millimetres. `outline(r)` is the solid within the radius r of the coil's core line."""

    metal: occ.TopoDS_Shape
    conductivity: float
    frequency: float
    enclosure: occ.TopoDS_Shape
    outline: Callable[[float], occ.TopoDS_Shape]
    radius: ngsolve.CoefficientFunction
    radii: tuple[float, float]
    ampere_turns_per_metre: float
    in_bore: str = "bore"  # the parts that fill the coil's bore
    holes: occ.TopoDS_Shape | None = None  # as solids of their own, they are far quicker to mesh
    probes: dict[str, list[Point]] = field(default_factory=dict)
    sleeve: occ.TopoDS_Shape | None = None  # air around a probe, whose faces force small elements there


@dataclass(frozen=True)
class Settings:
    """Each is also a flag. Sizes are in millimetres."""

    order: int = 3  # of the elements
    size: float = 1000  # of the largest element in the metal
    probe_size: float = 14  # of the elements at the probes
    corner_size: float = 1000  # of the elements on the upright edges of TEAM 7's hole
    grading: float = 0.8  # how fast sizes grow, from 0 to 1
    curvature: float = 1  # elements per radius of curvature
    smoothing: int = 2  # passes that improve the mesh
    residual: float = 1e-3  # of the iteration


def hollow_cylinder(_: Settings) -> Device:
    def rod(radius: float, height: float = 10) -> occ.TopoDS_Shape:
        return occ.Cylinder((0, 0, -height / 2), occ.Z, radius, height)

    ring, radius = rod(15) - rod(10), ngsolve.sqrt(x * x + y * y)
    return Device(ring, 3.256e7, 1000, rod(60, 110), rod, radius, (18, 20), 20 / (10 * MM), "bore|metal")


def _plate_under_racetrack() -> Device:
    """TEAM 7 in its standard box, before any hole is cut."""

    def racetrack(radius: float) -> occ.TopoDS_Shape:
        block = occ.Box((144 - radius, 50 - radius, 49), (244 + radius, 150 + radius, 149))
        return block.MakeFillet([edge for edge in block.edges if abs(edge.center.z - 99) < 1], radius)

    def past_straight(offset: ngsolve.CoefficientFunction) -> ngsolve.CoefficientFunction:
        excess = IfPos(offset, offset, -offset) - 50
        return IfPos(excess, excess, 0)

    plate = occ.Box((0, 0, 0), (294, 294, 19))
    box = occ.Box((-1353, -1353, -300), (1647, 1647, 449))
    radius = ngsolve.sqrt(past_straight(x - 194) ** 2 + past_straight(y - 100) ** 2)
    return Device(plate, 3.526e7, 50, box, racetrack, radius, (25, 50), 2742 / (100 * MM))


def many_holes(_: Settings) -> Device:
    starts = [18 + 34.5 * i for i in range(8)]
    holes = occ.Glue([occ.Box((a, b, 0), (a + 16.5, b + 16.5, 19)) for a, b in product(starts, starts)])
    return replace(_plate_under_racetrack(), holes=holes)


def team7(settings: Settings) -> Device:
    device = _plate_under_racetrack()
    plate = device.metal - occ.Box((18, 18, 0), (126, 126, 19))
    for edge in plate.edges:
        if (round(edge.center.x), round(edge.center.y)) in product((18, 126), repeat=2):
            edge.maxh = settings.corner_size  # The current is singular there.
    line = [(18.0 * i, 72.0, 34.0) for i in range(17)]
    sleeve = _prism_along_x(line[0], line[-1], settings.probe_size)
    return replace(device, metal=plate, probes={"A1-B1": line}, sleeve=sleeve)


def _prism_along_x(first: Point, last: Point, side: float) -> occ.TopoDS_Shape:
    """An equilateral prism with the line on its axis: the fewest tetrahedra of that size that hold the line."""
    inradius = side / (2 * math.sqrt(3))
    offsets = (-side / 2, -inradius), (side / 2, -inradius), (0, 2 * inradius)
    corners = [occ.Pnt(first[0] - side / 2, first[1] + dy, first[2] + dz) for dy, dz in offsets]
    triangle = occ.Face(occ.Wire([occ.Segment(corners[i - 1], corners[i]) for i in range(3)]))
    return occ.Prism(triangle, occ.Vec(last[0] - first[0] + side, 0, 0))


def mesh_of(device: Device, settings: Settings) -> ngsolve.Mesh:
    metal, (inner, outer) = device.metal, map(device.outline, device.radii)
    device.enclosure.faces.name = "wall"
    parts = {
        "metal": metal,
        "bore": inner - metal,
        "winding": outer - inner,
        "air": device.enclosure - outer - metal,
    }
    if device.holes is not None:
        parts |= {"metal": metal - device.holes, "holes": device.holes}
    if device.sleeve is not None:
        device.sleeve.solids.maxh = settings.probe_size
        parts |= {"air": parts["air"] - device.sleeve, "sleeve": device.sleeve}
    for name, part in parts.items():
        part.solids.name = name
    parts["metal"].solids.maxh = settings.size
    sizes = meshing.MeshingParameters(
        grading=settings.grading,
        curvaturesafety=settings.curvature,
        segmentsperedge=0.2,
        closeedgefac=None,
        optsteps2d=settings.smoothing,
        optsteps3d=settings.smoothing,
    )
    for point in chain(*device.probes.values()):
        sizes.RestrictH(*point, settings.probe_size)
    tetrahedra = occ.OCCGeometry(occ.Glue(list(parts.values()))).GenerateMesh(mp=sizes)
    return ngsolve.Mesh(tetrahedra).Curve(max(settings.order, 2))


def solve(device: Device, mesh: ngsolve.Mesh, settings: Settings) -> tuple[ngsolve.GridFunction, int]:
    """The vector potential in tesla metres, and the iterations."""
    omega, condense = 2 * math.pi * device.frequency, settings.order > 2
    space = ngsolve.HCurl(mesh, order=settings.order, complex=True, dirichlet="wall", gradientdomains="metal")
    trial, test = space.TnT()
    # A trace of conductivity gauges the air.
    in_metal = omega * MU0 * device.conductivity * MM**2
    eddy = mesh.MaterialCF({"metal": in_metal}, default=1e-8 * in_metal)
    matrix = ngsolve.BilinearForm(
        (curl(trial) * curl(test) + 1j * eddy * trial * test) * dx, symmetric=True, condense=condense
    )
    bddc = ngsolve.Preconditioner(matrix, "bddc", inverse="sparsecholesky")
    matrix.Assemble()

    (inner, outer), bore = device.radii, MU0 * device.ampere_turns_per_metre * MM
    ramp = (bore * (outer - device.radius) / (outer - inner)).Compile()
    source = ngsolve.LinearForm(
        bore * curl(test)[2] * dx(device.in_bore) + ramp * curl(test)[2] * dx("winding", bonus_intorder=2)
    )
    load = source.Assemble().vec

    potential = ngsolve.GridFunction(space)
    iteration = ngsolve.solvers.CGSolver(
        matrix.mat, bddc.mat, conjugate=False, tol=settings.residual, maxiter=MOST_ITERATIONS
    )
    if condense:
        load.data += matrix.harmonic_extension_trans * load
    potential.vec.data = iteration * load
    if iteration.iterations >= MOST_ITERATIONS:
        raise SystemExit("Conjugate gradients did not converge.")
    if condense:
        potential.vec.data += matrix.harmonic_extension * potential.vec + matrix.inner_solve * load
    return potential, iteration.iterations


def results(device: Device, potential: ngsolve.GridFunction, settings: Settings) -> dict[str, Any]:
    """The loss in watts, and B in tesla at the probes, with each complex number as [re, im]."""
    mesh, omega = potential.space.mesh, 2 * math.pi * device.frequency
    square = ngsolve.Integrate(
        ngsolve.Norm(potential) ** 2, mesh, order=2 * settings.order + 2, definedon=mesh.Materials("metal")
    )
    B = curl(potential) / MM
    probes = {
        name: {"B": [[[part.real, part.imag] for part in B(mesh(*point))] for point in points]}
        for name, points in device.probes.items()
    }
    return {"loss": device.conductivity * omega**2 / 2 * square * MM**3, "probes": probes}


def report(build: Callable[[Settings], Device], settings: Settings) -> dict[str, Any]:
    """A whole run. The unknowns are counted before condensation."""
    ngsolve.ngsglobals.msg_level = 0
    with ngsolve.TaskManager():
        start = time.perf_counter()
        device = build(settings)
        mesh = mesh_of(device, settings)
        meshed = time.perf_counter()
        potential, iterations = solve(device, mesh, settings)
        result = results(device, potential, settings)
        end = time.perf_counter()
    return {
        "elements": mesh.ne,
        "unknowns": potential.space.FreeDofs().NumSet(),
        "iterations": iterations,
        "seconds": {"geometry": meshed - start, "solve": end - meshed, "total": end - start},
        "results": [result],
    }


def main() -> None:
    devices = {device.__name__: device for device in (team7, hollow_cylinder, many_holes)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("device", choices=devices)
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    for setting in fields(Settings):
        flag = "--" + setting.name.replace("_", "-")
        parser.add_argument(flag, type=setting.type, default=setting.default, help="default: %(default)s")
    options = vars(parser.parse_args())
    ngsolve.SetNumThreads(options.pop("threads"))
    build = devices[options.pop("device")]
    print(json.dumps(report(build, Settings(**options))))


if __name__ == "__main__":
    main()
