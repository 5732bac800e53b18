"""A bad file gets an error that names it and the cause; never another exception, or a silent wrong mesh."""

import gzip
import re
import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mesh_samples import CELLS, FILES, POINTS, TEXTS, gmsh_22, saved

from cellcomplex import InputError, InputWarning
from cellcomplex.io import formats, read, read_mesh, text

WRONG_WORDS = [b"", *b"0 -1 2 15 42 1.5 1,5 nan -inf 1e308 x".split(), b"\n", b"9" * 10, b"9" * 18, b"9" * 30]


def refused(tmp_path, data, cause):
    with pytest.raises(InputError, match=rf"^\S*part\.mesh: .*{cause}"):
        read(saved(tmp_path, data))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n", "empty"),
        (b"solid part\n", "format is unknown"),
        (bytes(range(256)), "format is unknown"),
        (b"# UCD\n8 1 0 0 0\n", "AVS UCD"),
        (b"# nurbs mesh v.2.1\n3 3 1 0 1\n", "spline patches"),
        (b'<xml><Geometry type="TensorNurbs3">', "spline patches"),
        (b"MFEM NURBS mesh v1.0\n", "iga.read"),
        (b"MFEM NC mesh v1.0\n", "hanging nodes"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><VTKFile>&b;</VTKFile>', "entities"),
        (gmsh_22(POINTS, []), "no cells"),
        (gmsh_22(POINTS, [(5, 1, CELLS[1] + 1)]), "cell 1 uses node 13, which does not exist"),
        (gmsh_22(POINTS, [(34, 1, CELLS[1])]), "type 34"),
        (TEXTS["v22.msh"].replace("\n2 1.5", "\n1 1.5"), "node 1 is defined twice"),
        (TEXTS["legacy.vtk"].replace("12 12 9 9", "12 42 9 9"), "cell 1 .* polyhedron"),
        (TEXTS["medit.mesh"].replace("Hexahedra\n2", "Hexahedra\n1"), "count is wrong"),
        (TEXTS["deck.inp"] + "*ELGEN\n1, 4\n", "ELGEN"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_the_error_names_the_cause(tmp_path, data, cause):
    refused(tmp_path, data, cause)


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("word", ["nan", "inf", "-Infinity", "1e999"])
def test_coordinates_must_be_finite(tmp_path, name, word):
    refused(tmp_path, TEXTS[name].replace("1.5", word), "finite")


@pytest.mark.parametrize("name", [name for name in TEXTS if name != "deck.inp"])
def test_a_decimal_comma_is_named(tmp_path, name):
    refused(tmp_path, TEXTS[name].replace("1.5", "1,5"), '"1,5".*decimal point')


def test_a_decimal_comma_among_a_decks_commas_is_named(tmp_path):
    refused(tmp_path, TEXTS["deck.inp"].replace("1.5", "1,5"), "decimal point")


@pytest.mark.parametrize(
    ("name", "count", "claim"),
    [
        ("v22.msh", "$Nodes\n12", "$Nodes\n{}"),
        ("v22.msh", "$Elements\n4", "$Elements\n{}"),
        ("v41.msh", "3 2 5 1", "3 2 5 {}"),
        ("v41.msh", "0 0 1 2", "0 0 1 {}"),
        ("binary.msh", "$Nodes\n12", "$Nodes\n{}"),
        ("legacy.vtk", "CELLS 4 28", "CELLS {0} {0}"),
        ("legacy.vtk", "UNSTRUCTURED_GRID", "STRUCTURED_POINTS\nDIMENSIONS {} 9 9"),
        ("ascii.vtu", 'Cells="4"', 'Cells="{}"'),
        ("medit.mesh", "Hexahedra\n2", "Hexahedra\n{}"),
        ("mfem.mesh", "vertices\n12", "vertices\n{}"),
    ],
)
def test_no_memory_is_taken_on_a_headers_word(tmp_path, name, count, claim):
    read_mesh(saved(tmp_path, FILES[name]))  # so that imports are not counted
    tracemalloc.start()
    try:
        refused(tmp_path, FILES[name].replace(count.encode(), claim.format(10**8).encode()), "")
        assert tracemalloc.get_traced_memory()[1] < 10**8 / 4
    finally:
        tracemalloc.stop()


def test_the_limit_on_size(tmp_path, monkeypatch):
    for module in (text, formats):
        monkeypatch.setattr(module, "MAX_FILE_BYTES", 1000)
    refused(tmp_path, bytes(1001), "larger than the limit")
    refused(tmp_path, gzip.compress(bytes(1001)), "more than the limit")


@pytest.mark.parametrize("name", FILES)
def test_a_truncated_file_never_silently_gives_other_cells(tmp_path, name):
    data = FILES[name]
    for size in range(1, len(data), 1 + len(data) // 150):
        if name == "deck.inp" and data[:size].endswith(b"\n"):
            continue  # that may be a whole deck
        with warnings.catch_warnings():
            warnings.simplefilter("error", InputWarning)
            try:
                mesh = read_mesh(saved(tmp_path, data[:size]))
            except (InputError, InputWarning):
                continue
        assert np.array_equal(mesh.points[mesh.blocks[0].nodes], POINTS[CELLS]), size


@st.composite
def damaged(draw, data):
    for _ in range(draw(st.integers(1, 3))):
        words = list(re.finditer(rb"[\w.]+", data))
        if words and draw(st.booleans()):
            start, end = words[draw(st.integers(0, len(words) - 1))].span()
            new = draw(st.sampled_from(WRONG_WORDS))
        else:
            start = draw(st.integers(0, len(data)))
            new = draw(st.binary(max_size=4))
            end = start + draw(st.sampled_from([len(new), len(new), 0, 20]))
        data = data[:start] + new + data[end:]
    return data


@pytest.mark.filterwarnings("ignore::cellcomplex.InputWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("name", FILES)
@settings(max_examples=60)
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, name, data):
    path = saved(tmp_path_factory.getbasetemp(), data.draw(damaged(FILES[name])))
    try:
        K = read(path)
    except InputError as error:
        assert str(error).startswith(f"{path}: ") and str(error).isprintable()
    else:
        assert np.isfinite(K.points).all() and not (K.boundary(1) @ K.boundary(2)).count_nonzero()
