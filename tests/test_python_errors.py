"""A mistake in a Python program gets an InputError that names it, and a warning points at that program."""

import pickle
import warnings

import meshio
import numpy as np
import pytest
from mesh_samples import CELLS, FILES, POINTS, saved
from problems import box, frame, ring

import cellcomplex as cc
import iga
from cellcomplex.io import read_mesh
from cellcomplex.notices import each_once, warn
from formulations import InputError, InputWarning, Problem, solve, sweep

CUBE = iga.Patch.box((0, 0, 0), (1, 1, 1))
DOMAIN = iga.Domain.from_patches([CUBE], {"core": [0]}, {"lid": [(0, 5)]})
SPLINES = iga.DeRhamComplex(DOMAIN, 1)
K = cc.CellComplex.from_hexahedra(CELLS, POINTS)
COARSE = {"degree": 1, "element_size": 5}


def solve_on(geometry):
    return solve(ring(solids=[], geometry=geometry))


MISTAKES = [
    (lambda: iga.DeRhamComplex(DOMAIN, degree="2"), "degree must be a whole number"),
    (lambda: iga.DeRhamComplex(DOMAIN, None), "degree must be a whole number"),
    (lambda: iga.DeRhamComplex(DOMAIN, 2, quadrature=2.5), "quadrature must be a whole number"),
    (lambda: iga.DeRhamComplex(K, 2), "list of patches, not of CellComplex"),
    (lambda: iga.Domain([CUBE], []), "Domain.from_patches"),
    (lambda: iga.Domain.from_patches([CUBE], np.zeros(2)), "regions and surfaces by their names"),
    (lambda: SPLINES.mass("1"), "k must be"),
    (lambda: SPLINES.mass(1, "2"), "weight: expected numbers"),
    (lambda: SPLINES.stiffness(1, lambda x: 1.0), r"weight: .* must return the shape \(m,\)"),
    (lambda: SPLINES.interpolate(0, 1.0), "function: expected a function"),
    (lambda: SPLINES.interpolate(1, lambda x: x[:, 0]), r"must return the shape \(m, 3\)"),
    (lambda: SPLINES.evaluate(0, ["a"] * 8, [0, 0, 0]), "coefficients: expected numbers"),
    (lambda: SPLINES.evaluate(0, np.ones(8), [[0, 0]]), "points must have the shape"),
    (lambda: SPLINES.trace("lid"), r"sides: .*domain.surfaces\[name\]"),
    (lambda: SPLINES.trace([[1, 0]]), "a patch from 0 to 0"),
    (lambda: cc.CellComplex(CELLS), "from_cells"),
    (lambda: K.boundary([1]), "must be 0, 1, 2 or 3"),
    (lambda: K.find(["line"], [[0, 1]]), "not a kind of cell"),
    (lambda: K.with_names(regions=["core"]), "regions: expected a dict"),
    (lambda: Problem("ring.toml"), "keywords only"),
    (lambda: iga.solids.build([], [], circles=3), "the circles must be a list"),
    (lambda: Problem.load(None), "name of a file"),
    (lambda: ring().material(1), "name of a material"),
    (lambda: solve(ring(), progress=True), "progress: expected a function"),
    (lambda: sweep(ring(), progress="yes"), "progress: expected a function"),
    (lambda: solve(ring(), degree=[2]), "degree: expected a number"),
    (
        lambda: solve_on(meshio.Mesh(POINTS, [("hexahedron", CELLS)])),
        "geometry: .*not a Mesh of meshio. Save",
    ),
    (lambda: solve_on(K), "geometry: .*not a CellComplex of cellcomplex. Save"),
]


@pytest.mark.parametrize(("call", "message"), MISTAKES, ids=[message for _, message in MISTAKES])
def test_a_wrong_type_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_what_has_one_meaning_is_accepted():
    assert solve(ring(), degree="1", element_size=5, progress=False).degree == 1


def test_an_unknown_name_gets_the_known_ones(tmp_path):
    path = saved(tmp_path, FILES["v22.msh"])
    port = {"name": "feed", "through": [12, 1, 0], "direction": [0, 1, 0], "current": 1}
    solution = solve(ring(ports=[port], probes=[{"name": "axis", "points": [0, 0, 0]}]), **COARSE)
    mappings = {"ring": solution.regions, "axis": solution.probes, "feed": solution.ports}
    mappings |= {"core": DOMAIN.scaled(2).regions, "lid": cc.read(path).surfaces}
    mappings |= {"7": cc.read(path).regions, "9": read_mesh(path).regions}
    for name, mapping in mappings.items():
        for copy in (mapping, pickle.loads(pickle.dumps(mapping))):
            with pytest.raises(InputError, match=f'^there is no .* "x". Choose from .*"{name}"') as caught:
                copy["x"]
            assert isinstance(caught.value, KeyError)
            assert name in copy and "x" not in copy and copy.get("x") is None


def test_a_missing_folder_is_named(tmp_path):
    path = tmp_path / "absent" / "cube.txt"
    with pytest.raises(InputError, match=r"cube\.txt: its folder does not exist") as caught:
        iga.write(DOMAIN, path)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(error, FileNotFoundError)
        assert (error.errno, error.filename) == (2, str(path))


def test_a_run_to_a_tolerance_warns_once_and_at_the_callers_line():
    problem = frame(box("lost", [0, 0, -9], [1, 1, -8]), walls=[{"kind": "flux-normal", "zmin": -2}])
    with pytest.warns(InputWarning, match='nothing is left of "lost"') as caught:
        sweep(problem, [50, 100], tolerance=0.2, **COARSE)
    messages = [str(warning.message) for warning in caught]
    assert len(set(messages)) == len(messages)
    assert {warning.filename for warning in caught} == {__file__}


def test_a_reader_warns_at_the_callers_line(tmp_path):
    with pytest.warns(InputWarning, match="Windows-1252") as caught:
        cc.read(saved(tmp_path, FILES["deck.inp"].decode().encode("cp1252")))
    assert [warning.filename for warning in caught] == [__file__]


def test_finer_elements_repeat_a_warning_with_other_figures_but_not_with_another_subject():
    first = [
        '"ring 1" is 1.5 m off at 50 Hz.',
        '"ring 2" is 1.5 m off at 50 Hz.',
        '"ring 1" is 2 m off at 60 Hz.',
    ]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with each_once(whatever_the_figures=True):
            for message in [*first, '"ring 1" is 2.5e-05 m off at 50 Hz.']:
                warn(message)
        warn(first[0])
    assert [str(warning.message) for warning in caught] == [*first, first[0]]
