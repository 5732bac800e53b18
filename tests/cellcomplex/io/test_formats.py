"""Each format gives the same model, however it was saved."""

import gzip
import json
import warnings

import meshio
import numpy as np
import pytest
from mesh_samples import CELLS, FILES, LID, POINTS, TEXTS, assert_is_the_model, exodus, saved

from cellcomplex import InputWarning, betti_numbers
from cellcomplex.io import read, read_mesh

WITH_NAMES = ("v22.msh", "v41.msh", "binary.msh", "mfem.mesh", "deck.inp", "classic.exo")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_contents_tell_the_format(tmp_path, name, pack):
    assert_is_the_model(read_mesh(saved(tmp_path, pack(FILES[name]), "part.dat")), name in WITH_NAMES)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(
    ("encoding", "line_end"),
    [
        ("utf-8-sig", "\n"),
        ("utf-16", "\r\n"),
        ("utf-16-be", "\n"),
        ("utf-32", "\n"),
        ("utf-8", "\r"),
        ("utf-8", " \r\n"),
    ],
)
def test_encodings_and_line_ends_change_nothing(tmp_path, name, encoding, line_end):
    data = TEXTS[name].replace("\n", line_end).encode(encoding)
    assert_is_the_model(read_mesh(saved(tmp_path, data)), name in WITH_NAMES)


@pytest.mark.parametrize("name", ["v22.msh", "mfem.mesh", "deck.inp"])
def test_a_windows_code_page_is_read_with_a_warning(tmp_path, name):
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert_is_the_model(read_mesh(saved(tmp_path, TEXTS[name].encode("cp1252"))), has_names=True)


@pytest.mark.parametrize("name", ["v22.msh", "legacy.vtk", "medit.mesh", "deck.inp"])
def test_fortran_exponents(tmp_path, name):
    mesh = read_mesh(saved(tmp_path, TEXTS[name].replace("1.5", "+.15D+01")))
    assert_is_the_model(mesh, name in WITH_NAMES)


@pytest.mark.parametrize(
    ("file_format", "options"),
    [
        ("gmsh22", {"binary": True}),
        ("vtk42", {"binary": True}),
        ("vtk", {"binary": True}),
        ("vtk", {"binary": False}),
        ("vtu", {"compression": None}),
        ("vtu", {"compression": "zlib"}),
        ("vtu", {"compression": "lzma", "header_type": "UInt64"}),
    ],
)
def test_files_that_meshio_writes(tmp_path, file_format, options):
    tags = [np.array([7, 9]), np.array([3, 3])]
    data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    model = meshio.Mesh(POINTS, [("hexahedron", CELLS), ("quad", LID)], cell_data=data)
    meshio.write(tmp_path / "part", model, file_format, **options)
    mesh = read_mesh(tmp_path / "part")
    assert np.array_equal(mesh.points[mesh.blocks[0].nodes], POINTS[CELLS])
    assert (mesh.regions["9"].tolist(), mesh.surfaces["3"]["quad"].tolist()) == ([1], LID.tolist())


def test_base64_that_ends_where_a_header_on_its_own_would(tmp_path):
    text = TEXTS["ascii.vtu"].replace('Cells="4"', 'Cells="1"').replace("8 16 20 24", "8")
    text = text.replace('"ascii">12 12 9 9', '"binary">AQAAAAw=')  # the length 1, and the byte 12
    assert len(read_mesh(saved(tmp_path, text))) == 1


def test_exodus_in_hdf5(tmp_path):
    exodus(pytest.importorskip("netCDF4").Dataset, tmp_path / "part.e")
    assert_is_the_model(read_mesh(tmp_path / "part.e"), has_names=True)


def test_the_corpus(corpus):
    folder = corpus / "meshes"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            K = read(folder / name)
        if (
            name == "calculix_induction2.inp"
        ):  # a conductor with its own nodes fills the cavity of a block of air
            assert any("are joined" in str(warning.message) for warning in caught)
            assert betti_numbers(K) == (1, 0, 0, 0) and K.counts[3] == expected["cells"]
            continue
        assert list(K.counts) == [expected[key] for key in ("vertices", "edges", "faces", "cells")], name
        assert list(betti_numbers(K)) == expected["betti"], name
        has_doubles = "used_vertices_duplicating_a_position" in expected["oddities"]
        assert any("coincide" in str(warning.message) for warning in caught) == has_doubles, name
        regions = {key.upper(): region for key, region in K.regions.items()}
        for label, count in expected.get("region_cell_counts", {}).items():
            for key in set(label.upper().split(":")) - {"NONE"}:
                assert regions[key].counts[K.dimension] == count, name
                if label in expected.get("region_betti", {}):
                    assert list(betti_numbers(regions[key])) == expected["region_betti"][label], name
