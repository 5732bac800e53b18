"""Small problems on which eddy-current solvers are known to go wrong, each with its right answer."""

import numpy as np
import pytest
from problems import ALL, COPPER, MU0, box, coil, cylinder, frame, ring

from formulations import InputError, InputWarning, Problem, solve, sweep

RING_LOSS = 1.348558e-4  # of an independent axisymmetric solver, at 50 Hz
POINTS = np.array([[0, 0, 0], [4, 3, 2], [11, 5, 8], [30, 0, 0]]) * 1e-3


@pytest.mark.parametrize("formulation", ALL)
def test_three_planes_of_symmetry_leave_an_eighth(formulation):
    walls = [{"kind": "flux-parallel", "xmin": 0, "ymin": 0}, {"kind": "flux-normal", "zmin": 0}]
    solution = solve(ring(walls=walls), formulation=formulation)
    assert solution.loss == pytest.approx(RING_LOSS / 8, rel=2e-3)
    assert solution.B([[0, 0, 0]])[0] == pytest.approx([0, 0, 6.238582e-4 - 1.054242e-4j], abs=1e-6)


def test_a_flux_normal_plane_leaves_a_half():
    solution = solve(ring(walls=[{"kind": "flux-normal", "zmin": 0}]))
    assert solution.loss == pytest.approx(RING_LOSS / 2, rel=2e-3)
    assert abs(solution.holes[0].current) == pytest.approx(abs(-0.343385 - 2.267413j) / 2, rel=2e-3)


@pytest.mark.parametrize(("kind", "image"), [("flux-normal", 1), ("flux-parallel", -1)])
@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
@pytest.mark.slow
def test_a_plane_below_a_coil_acts_as_a_mirror(kind, image, formulation, one_solve):
    walled = solve(ring(walls=[{"kind": kind, "zmin": -9}], frequency=500), formulation=formulation)
    both = ring(frequency=500).replace(
        solids=[cylinder("ring", 10, 15, -5, 5), cylinder("image", 10, 15, -23, -13)],
        coils=[coil(18, 20, -5, 5, current=20), coil(18, 20, -23, -13, current=20 * image, name="image")],
    )
    mirrored = solve(both)
    assert walled.loss == pytest.approx(mirrored.loss / 2, rel=3e-3)
    assert abs(walled.B(POINTS) - mirrored.B(POINTS)).max() < 3e-3 * abs(mirrored.B(POINTS)).max()
    assert walled.regions["ring"].force == pytest.approx(
        mirrored.regions["ring"].force, abs=1e-2 * abs(mirrored.regions["ring"].force[2])
    )


@pytest.mark.slow
def test_flux_normal_walls_that_do_not_touch_need_one_more_generator(one_solve):
    walls = [
        {"kind": "flux-parallel", "cylinder": {"center": [0, 0, 0], "radii": [0, 30], "height": 100}},
        {"kind": "flux-normal", "zmin": -12, "zmax": 15},
    ]
    solutions = [solve(ring(walls=walls), formulation=name) for name in ALL]
    assert [s.loss for s in solutions] == pytest.approx([solutions[0].loss] * 3, rel=2e-3)
    assert [s.holes[0].current for s in solutions] == pytest.approx(
        [solutions[0].holes[0].current] * 3, rel=2e-3
    )
    assert (solutions[0].generators, len(solutions[0].holes)) == (2, 1)


@pytest.mark.parametrize("permeability", [1, 30])
@pytest.mark.parametrize("formulation", ALL)
def test_a_plate_in_a_uniform_field_gives_the_solution_in_one_dimension(formulation, permeability):
    d, sigma, B, frequency = 0.004, 5.8e7, 0.01, 2000 / permeability
    problem = Problem(
        frequency=frequency,
        materials={"metal": {"conductivity": sigma, "relative_permeability": permeability}},
        solids=[box("plate", [0, 0, 0.1 - d / 2], [0.01, 0.02, 0.1 + d / 2])],
        uniform_field={"B": [B, 0, 0]},
        walls=[
            {"kind": "flux-normal", "xmin": 0, "xmax": 0.01, "zmin": 0.09, "zmax": 0.12},
            {"kind": "flux-parallel", "ymin": 0, "ymax": 0.02},
        ],
    )
    solution = solve(problem, formulation=formulation)
    k, z = np.sqrt(2j * np.pi * frequency * MU0 * permeability * sigma), np.linspace(-d / 2, d / 2, 7)
    points = np.column_stack([0.003 + 0 * z, 0.004 + 0 * z, 0.1 + z])
    assert solution.B(points)[:, 0] == pytest.approx(
        permeability * B * np.cosh(k * z) / np.cosh(k * d / 2), abs=5e-3 * B * permeability
    )
    assert solution.B([[0.005, 0.01, 0.11]])[0] == pytest.approx([B, 0, 0], abs=5e-3 * B)
    assert solution.loss == pytest.approx(
        (k * np.tanh(k * d / 2)).real * (B / MU0) ** 2 / sigma * 2e-4, rel=1e-3
    )


@pytest.mark.parametrize("formulation", ["t-omega", "a-phi"])
def test_a_uniform_field_with_metal_on_planes_of_symmetry(formulation):
    plate = {"unit": "mm", "frequency": 300, "materials": COPPER, "uniform_field": {"B": [0, 0, 0.01]}}
    solids = [box("plate", [30, 10, 0], [50, 40, 3])]
    whole = solve(Problem(**plate, solids=solids), element_size=1.5)
    for planes in ({"xmin": 40}, {"xmin": 40, "ymax": 25}):
        part = Problem(**plate, solids=solids, walls=[{"kind": "flux-parallel", **planes}])
        assert solve(part, formulation=formulation, element_size=1.5).loss == pytest.approx(
            whole.loss / 2 ** len(planes), rel=5e-3
        )


def test_a_slit_frame_has_no_generator_and_no_net_current():
    closed = solve(frame(), degree=2)
    slit = solve(frame(box("slit", [-0.01, 5, 0], [0.01, 10, 4], "air")), degree=2)
    assert (closed.generators, slit.generators, slit.holes) == (1, 0, ())
    assert abs(current_through_bar(slit)) < 1e-3 * abs(current_through_bar(closed))
    assert current_through_bar(closed) == pytest.approx(
        closed.holes[0].current * closed.holes[0].normal[2], rel=2e-3
    )


def current_through_bar(solution):
    """Along +y, through the frame's bar at x = 5 to 10 mm."""
    u = (np.arange(40) + 0.5) / 40
    x, z = np.meshgrid(0.005 + 0.005 * u, 0.004 * u)
    return solution.J(np.column_stack([x.ravel(), 0 * x.ravel(), z.ravel()]))[:, 1].mean() * 2e-5


def test_a_loop_that_closes_along_an_edge_carries_no_current_and_is_named():
    with pytest.warns(InputWarning, match=r'"frame" has a contact along an edge.*\(-0.005, 0.005'):
        solution = solve(frame(box("corner", [-10, 5, 0], [-5, 10, 4], "air")), degree=2)
    assert solution.generators == 0


@pytest.mark.parametrize("formulation", ALL)
def test_without_conductivity_or_without_solids_there_is_the_coils_own_field(formulation):
    radii, height = np.array([0.018, 0.020]), 0.01
    centre = MU0 * 20 / (2 * 0.002) * np.diff(np.log(radii + np.hypot(radii, height / 2)))[0]
    for problem in (ring(materials={"metal": {"conductivity": 0}}), ring(solids=[])):
        solution = solve(problem, formulation=formulation, degree=2)
        assert solution.loss == 0
        assert solution.B([[0, 0, 0]])[0] == pytest.approx([0, 0, centre], abs=1e-6 * centre)


def test_no_source_is_an_error():
    with pytest.raises(InputError, match="no source"):
        solve(ring(coils=[]))


@pytest.mark.parametrize("shape", [ring, frame])
def test_scaling_and_moving_change_nothing(shape):
    problem = shape()
    base = solve(problem, degree=2)
    small = solve(problem.replace(unit="um", frequency=problem.frequency * 1e6), degree=2)
    assert small.B(POINTS * 1e-3) * 1e-3 == pytest.approx(
        base.B(POINTS), abs=1e-7 * abs(base.B(POINTS)).max()
    )

    def moved(table):
        if getattr(table, "box", None):
            return table.replace(box=np.add(table.box, 1e5))
        key = "circular" if hasattr(table, "circular") else "cylinder"
        return table.replace(
            **{key: getattr(table, key).replace(center=np.add(getattr(table, key).center, 1e5))}
        )

    far = solve(
        problem.replace(solids=list(map(moved, problem.solids)), coils=list(map(moved, problem.coils))),
        degree=2,
    )
    assert far.B(POINTS + 100) == pytest.approx(base.B(POINTS), abs=1e-7 * abs(base.B(POINTS)).max())
    assert far.loss == pytest.approx(base.loss, rel=1e-7)


@pytest.mark.slow
def test_three_phases_are_the_sum_of_three_solutions():
    coils = [coil(2, 4, 6, 9, x=x, name=str(x), phase=phase) for x, phase in ((-8, 0), (0, 120), (8, -120))]
    problem = frame().replace(coils=coils, discretization={"degree": 2, "element_size": 2})
    singles = [
        solve(problem.replace(coils=[c if c is on else c.replace(current=0) for c in problem.coils]))
        for on in problem.coils
    ]
    together = solve(problem)
    assert together.B(POINTS) == pytest.approx(sum(s.B(POINTS) for s in singles), rel=1e-7, abs=1e-14)
    currents = np.array([c.phasor for c in problem.coils])
    assert (currents.conj() @ together.impedance_change @ currents).real / 2 == pytest.approx(
        together.loss, rel=1e-6
    )
    assert together.impedance_change == pytest.approx(together.impedance_change.T, rel=1e-5)


@pytest.mark.slow
def test_zero_hertz_is_magnetostatic_and_the_limit_of_low_frequencies():
    problem = ring(
        materials={"metal": {"conductivity": 1e7, "relative_permeability": 100}}, discretization={"degree": 2}
    )
    insulating = solve(problem.replace(materials={"metal": {"relative_permeability": 100}}))
    for solver in ("direct", "iterative"):
        zero, tiny, slow = sweep(problem, [0, 1e-9, 1e-3], solver=solver)
        assert zero.loss == 0
        assert zero.B(POINTS) == pytest.approx(insulating.B(POINTS), abs=1e-7 * abs(zero.B(POINTS)).max())
        assert tiny.loss == pytest.approx(slow.loss * 1e-12, rel=1e-6, abs=0)
    for formulation in ("h-phi", "a-phi"):
        with pytest.raises(InputError, match="t-omega"):
            solve(problem, frequency=0, formulation=formulation)


def wire(*points):
    return {"name": "wire", "current": 1, "path": {"points": points, "radius": 0.2}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"coils": [coil(14, 20, -5, 5)]}, 'coil "coil" overlaps "ring"'),
        ({"coils": [coil(11, 12, -1, 1)]}, 'coil "coil" overlaps "ring"'),
        ({"solids": [cylinder("foil", 0, 30, 0.3, 0.31)]}, 'coil "coil" overlaps "foil"'),
        (
            {
                "walls": [{"kind": "flux-normal", "zmin": 0}],
                "probes": [{"name": "low", "points": [[0, 0, -1]]}],
            },
            'probe "low".*outside the walls',
        ),
        (
            {
                "walls": [{"kind": "flux-normal", "box": [[-40] * 3, [40] * 3]}],
                "probes": [{"name": "far", "points": [[0, 0, 41]]}],
            },
            'probe "far"',
        ),
        ({"walls": [{"kind": "flux-normal", "xmin": 0}]}, 'coil "coil" crosses the flux-normal wall "xmin"'),
        (
            {
                "walls": [{"kind": "flux-normal", "zmin": -9}],
                "coils": [wire([30, 0, 0], [40, 0, 0], [35, 0, -10])],
            },
            'coil "wire" crosses',
        ),
        (
            {
                "walls": [
                    {"kind": "flux-normal", "zmin": 50},
                    {"kind": "flux-normal", "box": [[-40] * 3, [40] * 3]},
                ]
            },
            "nothing",
        ),
        (
            {"walls": [{"kind": "flux-parallel", "zmin": 0}], "uniform_field": {"B": [0, 0, 1]}},
            "not parallel",
        ),
    ],
)
def test_a_problem_with_no_solution_says_why(changes, message):
    with pytest.raises(InputError, match=message):
        solve(ring(**changes), degree=2)


@pytest.mark.parametrize("formulation", ALL)
def test_a_wire_through_a_flux_normal_tube_returns_through_the_metal(formulation):
    problem = Problem(
        unit="mm",
        frequency=1,
        materials=COPPER,
        solids=[cylinder("sleeve", 3, 4, 0, 10)],
        coils=[wire([0, 0, -500], [0, 0, 500], [900, 0, 500], [900, 0, -500])],
        walls=[
            {"kind": "flux-normal", "cylinder": {"center": [0, 0, 0], "radii": [0, 6], "height": 100}},
            {"kind": "flux-parallel", "zmin": 0, "zmax": 10},
        ],
    )
    with pytest.warns(InputWarning, match="no change of impedance"):
        solution = solve(problem, formulation=formulation, element_size=2)
    assert solution.loss == pytest.approx(0.01 / (5.8e7 * np.pi * 7e-6) / 2, rel=1e-3)
    with pytest.raises(InputError, match="loop of flux-normal wall"):
        solve(problem.replace(solids=[]), formulation=formulation, element_size=2)
