import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from spline_samples import (
    CUBE,
    GEOPDES,
    GISMO,
    MFEM_GLOBAL,
    MFEM_PATCHES,
    TWO_BOXES,
    points_of,
    with_warnings,
)

from cellcomplex import InputError, betti_numbers
from formulations import Geometry, Problem, UniformField, solve
from iga import DeRhamComplex, Domain, Surface
from iga.io import files, is_spline_file, read, write

pytestmark = pytest.mark.filterwarnings("error")

OLD_GEOPDES = GEOPDES.replace("2.1\n3 3", "0.7\n3")
ONE_PATCH = GEOPDES[GEOPDES.index("1 1 1") : GEOPDES.index("PATCH 2")]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("splines") / "part.dat"

    def save(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return save


def edited(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def listed(parts):
    return {name: members.tolist() for name, members in parts.items()}


def assert_two_boxes(domain):
    assert [patch.points[1, 0, 1].tolist() for patch in domain.patches] == [[1, 0, 1], [1, 1, 1]]
    assert domain.volume() == pytest.approx(3)
    assert domain.interfaces.tolist() == [[0, 1, 1, 2, 0, 0, 0]]
    assert domain.defects == ()


@pytest.mark.parametrize(
    ("text", "regions", "surfaces"),
    [
        (GEOPDES, {"Läufer aus Kupfer": [0], "air": [1], "1": [0], "2": [1]}, ["bottom", "1"]),
        (GISMO, {}, ["bottom", "1"]),
        (MFEM_PATCHES, {"4": [0], "9": [1]}, ["6"]),
        (MFEM_GLOBAL, {"4": [0], "9": [1]}, ["6"]),
    ],
    ids=TWO_BOXES,
)
def test_parts_go_by_the_names_and_numbers_of_the_file(saved, text, regions, surfaces):
    domain = read(saved(text))
    assert listed(domain.regions) == regions
    assert listed(domain.surfaces) == {name: [[0, 4], [1, 4]] for name in surfaces}


HABITS = {
    "plain": (str, "utf-8"),
    "mark": (str, "utf-8-sig"),
    "wide": (lambda text: text.replace("\n", "\r\n"), "utf-16"),
    "wide without mark": (str, "utf-16-be"),
    "old Mac": (lambda text: text.replace("\n", "\r"), "utf-8"),
    "upper": (str.upper, "utf-8"),
    "lower": (str.lower, "utf-8"),
    "loose": (lambda text: "\n" + text.replace(" ", " \t").replace("\n", " \n\n "), "utf-8"),
    "Fortran": (lambda text: text.replace("0.5", "5.0D-01"), "utf-8"),
    "quoted": (lambda text: text.replace("0.5", '"0.5"'), "utf-8"),
}


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("kind", TWO_BOXES)
def test_files_are_read_however_they_are_saved(saved, kind, habit):
    change, encoding = HABITS[habit]
    path = saved(change(TWO_BOXES[kind]), encoding)
    assert is_spline_file(path)
    assert_two_boxes(read(path))


def test_a_windows_code_page_keeps_its_accents(saved):
    domain, (message,) = with_warnings(read, saved(GEOPDES, "cp1252"))
    assert "Windows-1252" in message
    assert "Läufer aus Kupfer" in domain.regions


DIALECTS = {
    "0.7": OLD_GEOPDES,
    "0.7 without comment": OLD_GEOPDES.partition("\n")[2],
    "2.1 without comment": GEOPDES.partition("\n")[2],
    "0.6": re.sub(r"PATCH .\n|Läufer[^b]*", "", edited(GEOPDES, "2.1\n3 3 2 1 2", "0.6\n3 2 1")),
    "no interfaces": re.sub(r"INTERFACE.*", "", edited(GEOPDES, "2 1 2", "2 0 0"), flags=re.DOTALL),
    "short rows": edited(GISMO, "1 0 2  1 1 1", "1 1"),
    "id_index": edited(GISMO, "id_range", "id_index"),
    "no MultiPatch": re.sub(
        "<MultiPatch.*</MultiPatch>", "", edited(GISMO, 'id="8"', 'id="7"'), flags=re.DOTALL
    ),
    "unitweights": re.sub(r"weights\n.*", "unitweights", MFEM_GLOBAL),
    "spacing": edited(MFEM_GLOBAL, "weights", "spacing\n1\n0 0 1 0 1\nweights"),
    "implied edges": re.sub(
        r"edges[^v]*", "edges 0\n", edited(MFEM_GLOBAL, "vectors\n3", "vectors 4 1 2 0 0 1 1")
    ),
    "by coordinate": MFEM_GLOBAL.partition("Ordering")[0]
    + "Ordering: 0\n0 1 1 0 0 1 1 0 3 3 3 3\n0 0 1 1 0 0 1 1 0 1 0 1\n0 0 0 0 1 1 1 1 0 0 1 1",
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects_give_the_same_boxes(saved, dialect):
    assert is_spline_file(saved(DIALECTS[dialect]))
    assert_two_boxes(read(saved(DIALECTS[dialect])))


@pytest.mark.parametrize("header", ["3", "3 1", "3 3", "3 3 1", "3 3 1 0 0"])
def test_a_single_patch_has_its_sides_as_surfaces(saved, header):
    domain = read(saved(f"{header}\n{ONE_PATCH}"))
    assert listed(domain.regions) == {"1": [0]}
    assert listed(domain.surfaces) == {str(side + 1): [[0, side]] for side in range(6)}


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        (edited(GEOPDES, "2 3\n1 1 1", "2 3\n-1 1 -1"), "wrong orientation"),
        (edited(GISMO, "1 0 2  1 1 1", "1 0 2  1 0 1"), "wrong orientation"),
        (edited(GEOPDES, "2 3\n1 1 1", "2 4\n1 1 1"), "declaration is ignored.*not among the declared"),
        (edited(GEOPDES, "2.1", "0.7"), "does not fit the stated version"),
        (re.sub("<interfaces.*", "", edited(GISMO, "7 5", "7 2")), "declared as boundary, but coincide"),
    ],
    ids=["flags", "directions", "side", "version", "boundary"],
)
def test_the_geometry_wins_over_a_wrong_declaration(saved, text, remark):
    domain, messages = with_warnings(read, saved(text))
    assert re.search("part.dat: .*" + remark, " ".join(messages))
    assert_two_boxes(domain)


def test_a_declared_interface_that_is_apart_is_glued_and_a_defect(saved):
    text = edited(GEOPDES, "0.5 0.5 1.5 1.5 0.5 0.5", "0.6 0.6 1.5 1.5 0.6 0.6")
    domain, (message,) = with_warnings(read, saved(text))
    assert re.search("side 2 of patch 1 and side 3 of patch 2 .* gap of 0.2 ", message)
    assert message.endswith(*domain.defects)
    assert tuple(betti_numbers(DeRhamComplex(domain, 1).control_mesh)) == (1, 0, 0, 0)


ERRORS = [
    (edited(GEOPDES, "0.5 0.5 1.5", "0,5 0,5 1,5"), "line 19: '0,5' is not a number. Write a decimal point"),
    (edited(GISMO, "0.5 0.5 0.5", "0,5 0,5 0,5"), "line 13: <weights>: '0,5' .* decimal point"),
    (edited(MFEM_PATCHES, "0.5", "0,5"), "'controlpoints': '0,5' .* decimal point"),
    *(
        (edited(text, "0 0 1 1", f"0 0 1 {word}"), f"line .* '{word}' is not a finite number")
        for text in TWO_BOXES.values()
        for word in ("nan", "Inf", "-inf", "1e999")
    ),
    (edited(GEOPDES, "0 0 1 1", "0 0 1_0 1_0"), "'1_0' is not a number"),
    (edited(GEOPDES, "3 3 2 1 2", "2 2 2 1 2"), "2D patches, but volumes"),
    (edited(GEOPDES, "3 3 2 1 2", "2 3 2 1 2"), "surfaces, but volumes"),
    (GISMO.replace('3" id', '2" id'), "surfaces, but volumes"),
    (edited(MFEM_GLOBAL, "dimension\n3", "dimension\n2"), "2D patches, but volumes"),
    (f"# nurbs mesh v.2.1\n3 3 2000000000\n{ONE_PATCH}", "ends before the degrees of patch 2"),
    (edited(GEOPDES, "2 2 2", "2 2 2000000000"), "line 8: expected 2000000002 numbers for the knots"),
    (edited(GEOPDES, "bottom\n2", "bottom\n2000000000"), "ends before a patch and a side of boundary 1"),
    (edited(GISMO, "7 8<", "7 2000000000<"), "has the id 9"),
    (edited(MFEM_GLOBAL, "elements\n2", "elements\n2000000000"), "2000000000 rows of 10, but found 20"),
    (edited(MFEM_GLOBAL, "vertices\n12", "vertices\n2000000000"), "need 2000000000 control points"),
    (edited(GEOPDES, "1 1 1 1 1 1 1 1", "1 1 1 0 1 1 1 1"), "patch 1: the weights must be positive"),
    (edited(GEOPDES, "2 3\n", "3 3\n"), "line 25: interface 1: there is no patch 3"),
    (edited(GEOPDES, "2 5\n", "2 7\n"), "there is no side 7"),
    (edited(GISMO, "8 5<", "9 5<"), "has the id 9"),
    (edited(GISMO, "TensorNurbs3", "THBSpline3"), "patch 2: the type 'THBSpline3' is not read"),
    (edited(GISMO, "<coefs", '<coefs format="B64float64"'), "format='B64float64' is not read"),
    (edited(GISMO, "<coefs", '<coefs order="coordinates"'), "order='coordinates' is not read"),
    (edited(GISMO, "<xml>", '<!DOCTYPE xml [<!ENTITY one "1">]><xml>'), "entities"),
    (GISMO[: GISMO.index("<Function")], "never closed"),
    ("<xml>" + "<a>" * 5000, "nested"),
    (edited(MFEM_GLOBAL, "NURBS mesh", "NURBS NC-patch mesh"), "NC-patch"),
    (edited(MFEM_GLOBAL, "weights", "periodic 1 1 1 2 weights"), "periodic"),
    (edited(MFEM_GLOBAL, "0 3 2  ", "1 3 2  "), "parallel edges"),
    (edited(MFEM_GLOBAL, "3 2 1 0", "3 2 1 4"), "not a face"),
    ("MFEM mesh v1.0\n", "not a spline file"),
    ("\n", "empty"),
]


@pytest.mark.parametrize(("text", "message"), ERRORS, ids=[message for _, message in ERRORS])
def test_errors_name_the_file_the_place_and_the_cause(saved, text, message):
    with pytest.raises(InputError, match="part.dat: .*" + message):
        read(saved(text))


def test_a_file_that_is_missing_or_too_large_is_refused(saved, tmp_path, monkeypatch):
    for function in (read, is_spline_file):
        with pytest.raises(InputError, match="no such file"):
            function(tmp_path / "absent.xml")
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 100)
    with pytest.raises(InputError, match="at most"):
        read(saved(GEOPDES))


WORDS = ["", "0", "1", "2", "3", "7", "-1", "0.25", "1e29", "1e-300", "9" * 11, "nan", *"x²#<\n"]


@settings(max_examples=100)
@pytest.mark.parametrize("kind", TWO_BOXES)
@given(st.lists(st.tuples(st.integers(0, 10**6), st.sampled_from(WORDS)), min_size=1, max_size=3))
def test_a_damaged_file_gives_a_domain_or_a_message(saved, kind, edits):
    pieces = re.split(r'([\s<>"]+)', TWO_BOXES[kind])
    for place, word in edits:
        pieces[place % len(pieces)] = word
    try:
        domain, messages = with_warnings(read, saved("".join(pieces)))
    except InputError as error:
        assert "part.dat: " in str(error)
    else:
        assert np.isfinite(domain.volume())
        assert len(messages) >= len(domain.defects)


@pytest.mark.parametrize("kind", TWO_BOXES)
@given(st.floats(0, 0.85))
def test_a_file_cut_short_never_gives_other_geometry(saved, kind, part):
    text = TWO_BOXES[kind]
    with pytest.raises(InputError):
        read(saved(text[: int(part * len(text))]))


def test_a_written_file_reads_back(tmp_path):
    sphere, air = (
        Surface.sector(radii, (0, 180)).revolve(axis=(1, 0, 0)) for radii in [(0, 1 / 3), (1 / 3, 2)]
    )
    patches = [sphere.with_knots(1, [1 / 7]), air.mirrored((1, 0, 0))]
    domain = Domain.from_patches(patches, {"Kugel Ø 2": [0], "5": [1]}, {"far": [(1, 1)]})
    for _ in range(2):
        write(domain, tmp_path / "ball.txt")
        before, domain = domain, read(tmp_path / "ball.txt")
        assert listed(domain.regions) == {"Kugel Ø 2": [0], "1": [0], "5": [1]}
        assert listed(domain.surfaces) == {"far": [[1, 1]], "1": [[1, 1]]}
        assert domain.interfaces.tolist() == before.interfaces.tolist()
        for old, new in zip(patches, domain.patches, strict=True):
            assert points_of(new) == pytest.approx(points_of(old), abs=1e-14)


def test_the_axis_of_a_rod_is_not_written_as_boundary(tmp_path):
    write(Domain.from_patches([Surface.sector((0, 1)).extrude((0, 0, 1))]), tmp_path / "rod.txt")
    assert read(tmp_path / "rod.txt").surfaces["1"].tolist() == [[0, 1], [0, 4], [0, 5]]


def test_only_a_domain_is_written(tmp_path):
    with pytest.raises(InputError, match="expected a Domain"):
        write(CUBE, tmp_path / "cube.txt")


def test_the_written_text_is_that_of_the_format(saved, tmp_path):
    write(read(saved(GEOPDES)), tmp_path / "boxes.txt")
    assert re.sub(r"\.0\b", "", (tmp_path / "boxes.txt").read_text("utf-8")) == GEOPDES


def test_a_name_that_would_break_the_file_leaves_the_old_one(saved):
    path = saved(GEOPDES)
    with pytest.raises(InputError, match="cannot hold the name"):
        write(replace(Domain.from_patches([CUBE]), regions={"two\nlines": np.array([0])}), path)
    assert path.read_text("utf-8") == GEOPDES


def test_the_examples_of_the_manual_run(tmp_path, monkeypatch):
    page = (Path(__file__).parents[3] / "docs" / "spline-files.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall("```python\n(.*?)```", page, re.DOTALL)), {})
    assert len(read("ball.txt")) == 2


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (edited(GEOPDES, "0 1 0 1 0 1 0 1", "0 1 0 1 0 1 1.5 1"), "patch 1 is tangled"),
        (edited(DIALECTS["no interfaces"], "0 0.5 0 0.5 0 0.5 0 0.5", "0 1 0 1 0 1 0 1"), "1 and .*2 touch"),
        (edited(GEOPDES, "0.5 0.5 1.5 1.5 0.5 0.5", "0.6 0.6 1.5 1.5 0.6 0.6"), "gap of 0.2"),
    ],
    ids=["tangled", "touching", "apart"],
)
def test_solving_on_a_defect_is_refused(saved, text, named):
    problem = Problem(
        frequency=50, geometry=Geometry(file=saved(text)), uniform_field=UniformField(B=(0, 0, 1))
    )
    with pytest.raises(InputError, match="cannot be solved on.*" + named):
        with_warnings(solve, problem)
