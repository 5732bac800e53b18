"""The errors in B and J fall as hᵖ, for a solution made with sympy.

The domain is the tube 1 < r < 4, 0 < z < 1 in twelve curved patches, with metal in 2 < r < 3. Its flat ends are
flux-normal and its round sides flux-parallel, so the air has both a thick cut and a path for flux from end to
end. We choose E, and take B = −curl E / iω and the source Js = curl H − σE from it.
"""

from functools import cache

import numpy as np
import pytest
import sympy
from problems import MU0
from sympy import cos, pi, sin

import iga
from formulations import Problem, solve

pytestmark = pytest.mark.usefixtures("one_solve")

FREQUENCY, SIGMA = 50, 1e4  # a skin depth of 0.7
OMEGA = 2 * np.pi * FREQUENCY
r, phi, z = sympy.symbols("r phi z")


def curl(radial, around, axial):
    return sympy.Matrix(
        [
            axial.diff(phi) / r - around.diff(z),
            radial.diff(z) - axial.diff(r),
            ((r * around).diff(r) - radial.diff(phi)) / r,
        ]
    )


def cartesian(field):
    """A function of points (n, 3), from cylindrical components."""
    components = sympy.lambdify((r, phi, z), list(sympy.rot_ccw_axis3(phi) * field), cse=True)

    def values(x):
        return np.column_stack(components(np.hypot(*x.T[:2]), np.arctan2(x[:, 1], x[:, 0]), x[:, 2]))

    return lambda x: np.vstack([values(run) for run in np.array_split(x, 1 + len(x) // 4000)])


@cache
def exact():
    """B, J and Js. E has no divergence, does not cross the metal's surface, and is normal to r = 1 and r = 4."""
    s = r - sympy.Rational(5, 2)
    f = (4 * s**2 - 1) * (4 * s**2 - 17) / 64  # zero at r = 2 and 3, and level at r = 1 and 4
    E = curl(0 * r, f / r * sin(phi + 1) * sin(pi * z), f * cos(phi) * cos(pi * z))
    E[1] += (r - 1) * (4 - r) / 2  # a net current around the hole
    electric, rotation, source = cartesian(E), cartesian(curl(*E)), cartesian(curl(*curl(*E)))

    def J(x):
        return SIGMA * electric(x) * (abs(np.hypot(*x.T[:2]) - 2.5) < 0.5)[:, None]

    return lambda x: rotation(x) / (-1j * OMEGA), J, lambda x: source(x) / (-1j * OMEGA * MU0) - J(x)


@cache
def tube(elements):
    """Each patch has this many elements each way, and `element_size` asks for no more."""
    quarters = [iga.Surface.sector((inner, inner + 1), (0, 90)).extrude((0, 0, 1)) for inner in (2, 1, 3)]
    for direction in range(3):
        quarters = [patch.with_knots(direction, np.arange(1, elements) / elements) for patch in quarters]
    return Problem(
        frequency=FREQUENCY,
        materials={"metal": {"conductivity": SIGMA}},
        geometry=iga.Domain.from_patches(p.rotated(angle) for p in quarters for angle in (0, 90, 180, 270)),
        regions=[{"name": "ring", "material": "metal", "patches": [1, 2, 3, 4]}],
        walls=[{"kind": "flux-normal", "zmin": 0, "zmax": 1}],
        current_density=exact()[2],
        discretization={"element_size": 20},
    )


def errors(solution, count=2000):
    """The relative L² errors of B and J, from points that fill the tube evenly."""
    spread = np.outer(np.arange(count) + 1, 1.2207440846 ** -np.arange(1.0, 4)) % 1  # the root of x⁴ = x + 1
    square, angle, height = ([1, 0, 0] + spread * [15, 2 * np.pi, 1]).T
    x = np.column_stack([square**0.5 * np.cos(angle), square**0.5 * np.sin(angle), height])
    pairs = (solution.B(x), exact()[0](x)), (solution.J(x), exact()[1](x))
    return np.array([np.linalg.norm(found - true) / np.linalg.norm(true) for found, true in pairs])


@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
@pytest.mark.parametrize(
    ("degree", "coarse", "fine"),
    [(1, 2, 4), (2, 2, 3), *(pytest.param(p, 2, 3, marks=pytest.mark.slow) for p in (3, 4))],
)
def test_the_errors_fall_with_the_power_of_the_degree(formulation, degree, coarse, fine):
    before, after = (errors(solve(tube(n), formulation=formulation, degree=degree)) for n in (coarse, fine))
    rates = np.log(before / after) / np.log(fine / coarse)
    assert (rates > degree - 0.25).all()
    assert (after < 2 * fine ** -float(degree)).all()


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_h_phi_has_the_errors_of_t_omega_and_so_its_rate(degree):
    """Only the direct solver works in the basis of H–φ; the iteration is the one that T–Ω uses."""
    problem = tube(2 if degree < 3 else 1)
    h_phi, t_omega = (
        errors(solve(problem, formulation=name, degree=degree, solver="direct"), 200)
        for name in ("h-phi", "t-omega")
    )
    np.testing.assert_allclose(h_phi, t_omega, rtol=1e-8)
