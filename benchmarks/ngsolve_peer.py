"""The hollow cylinder and the plate with 64 holes in NGSolve, for comparison and for a reference value.

    python benchmarks/ngsolve_peer.py {hollow_cylinder,many_holes} [--order P] [--size MM] ...

It solves curl curl A + iωμ₀σ A = μ₀ curl T in Nédélec elements on curved tetrahedra, with A × n = 0 on the
wall. T points along the coil's axis: it is the ampere-turns per height in the bore, and falls to zero across
the winding. The interiors of elements are condensed, and conjugate gradients run on the rest, with BDDC.
One JSON object is printed, with the keys of `thickcut solve --json`.
"""

import argparse
import json
import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

# NGSolve has threads of its own, which those of BLAS would fight.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import ngsolve
from netgen import occ
from ngsolve import IfPos, curl, dx, x, y

MM, MU0 = 1e-3, 4e-7 * math.pi
MOST_ITERATIONS = 1000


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


def hollow_cylinder() -> Device:
    def rod(radius: float, height: float = 10) -> occ.TopoDS_Shape:
        return occ.Cylinder((0, 0, -height / 2), occ.Z, radius, height)

    ring, radius = rod(15) - rod(10), ngsolve.sqrt(x * x + y * y)
    return Device(ring, 3.256e7, 1000, rod(60, 110), rod, radius, (18, 20), 20 / (10 * MM), "bore|metal")


def many_holes() -> Device:
    def racetrack(radius: float) -> occ.TopoDS_Shape:
        block = occ.Box((144 - radius, 50 - radius, 49), (244 + radius, 150 + radius, 149))
        return block.MakeFillet([edge for edge in block.edges if abs(edge.center.z - 99) < 1], radius)

    def past_straight(offset: ngsolve.CoefficientFunction) -> ngsolve.CoefficientFunction:
        excess = IfPos(offset, offset, -offset) - 50
        return IfPos(excess, excess, 0)

    starts = [18 + 34.5 * i for i in range(8)]
    holes = occ.Glue([occ.Box((a, b, 0), (a + 16.5, b + 16.5, 19)) for a, b in product(starts, starts)])
    plate = occ.Box((0, 0, 0), (294, 294, 19))
    box = occ.Box((-1353, -1353, -300), (1647, 1647, 449))
    radius = ngsolve.sqrt(past_straight(x - 194) ** 2 + past_straight(y - 100) ** 2)
    return Device(plate, 3.526e7, 50, box, racetrack, radius, (25, 50), 2742 / (100 * MM), holes=holes)


def mesh_of(device: Device, options: argparse.Namespace) -> ngsolve.Mesh:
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
    for name, part in parts.items():
        part.solids.name = name
    parts["metal"].solids.maxh = options.size
    tetrahedra = occ.OCCGeometry(occ.Glue(list(parts.values()))).GenerateMesh(
        grading=options.grading,
        curvaturesafety=options.curvature,
        segmentsperedge=0.2,
        closeedgefac=None,
        optsteps2d=options.smoothing,
        optsteps3d=options.smoothing,
    )
    return ngsolve.Mesh(tetrahedra).Curve(max(options.order, 2))


def solve(device: Device, mesh: ngsolve.Mesh, options: argparse.Namespace) -> tuple[float, int, int]:
    """The loss in watts, the unknowns before condensation, and the iterations."""
    omega, condense = 2 * math.pi * device.frequency, options.order > 2
    space = ngsolve.HCurl(mesh, order=options.order, complex=True, dirichlet="wall", gradientdomains="metal")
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
        matrix.mat, bddc.mat, conjugate=False, tol=options.residual, maxiter=MOST_ITERATIONS
    )
    if condense:
        load.data += matrix.harmonic_extension_trans * load
    potential.vec.data = iteration * load
    if iteration.iterations >= MOST_ITERATIONS:
        raise SystemExit("Conjugate gradients did not converge.")
    if condense:
        potential.vec.data += matrix.harmonic_extension * potential.vec + matrix.inner_solve * load

    square = ngsolve.Integrate(
        ngsolve.Norm(potential) ** 2, mesh, order=2 * options.order + 2, definedon=mesh.Materials("metal")
    )
    loss = device.conductivity * omega**2 / 2 * square * MM**3
    return loss, space.FreeDofs().NumSet(), iteration.iterations


def main() -> None:
    devices = {device.__name__: device for device in (hollow_cylinder, many_holes)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("device", choices=devices)
    parser.add_argument("--order", type=int, default=3, help="of the elements")
    parser.add_argument("--size", type=float, default=1000, help="of the largest element in the metal, in mm")
    parser.add_argument("--grading", type=float, default=0.8, help="how fast sizes grow, from 0 to 1")
    parser.add_argument("--curvature", type=float, default=1, help="elements per radius of curvature")
    parser.add_argument("--smoothing", type=int, default=2, help="passes that improve the mesh")
    parser.add_argument("--residual", type=float, default=1e-3, help="of the iteration")
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    options = parser.parse_args()

    ngsolve.SetNumThreads(options.threads)
    ngsolve.ngsglobals.msg_level = 0
    with ngsolve.TaskManager():
        start = time.perf_counter()
        device = devices[options.device]()
        mesh = mesh_of(device, options)
        meshed = time.perf_counter()
        loss, unknowns, iterations = solve(device, mesh, options)
        end = time.perf_counter()
    seconds = {"geometry": meshed - start, "solve": end - meshed, "total": end - start}
    sizes = {"elements": mesh.ne, "unknowns": unknowns, "iterations": iterations}
    print(json.dumps(sizes | {"seconds": seconds, "results": [{"loss": loss}]}))


if __name__ == "__main__":
    main()
