import errno
import os
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from mesh_samples import CELLS, LID, POINTS, saved

from cellcomplex import InputError, InputWarning
from cellcomplex.io.output import whole_file
from cellcomplex.io.text import read_text
from cellcomplex.io.vtu import write_vtu


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_text_in_any_unicode(tmp_path, encoding):
    assert read_text(saved(tmp_path, "a = µ\r\nb\rc\n".encode(encoding))) == "a = µ\nb\nc\n"


def test_text_in_a_windows_code_page(tmp_path):
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert read_text(saved(tmp_path, "5 €".encode("cp1252"))) == "5 €"


def test_what_is_no_text_file(tmp_path):
    for path, cause in (
        (tmp_path, "folder"),
        (tmp_path / "absent", "no such file"),
        (saved(tmp_path, " \n", "blank"), "empty"),
        (saved(tmp_path, b"ab\0cd", "zeros"), "binary"),
        (saved(tmp_path, b"\xff\xfea", "half"), "UTF-16"),
    ):
        with pytest.raises(InputError, match=f"{path.name}: .*{cause}"):
            read_text(path)


@pytest.mark.parametrize(("name", "cause"), [("", "is empty"), (None, "not NoneType"), (987, "not int")])
def test_what_is_no_name_of_a_file(name, cause):
    with pytest.raises(InputError, match=cause):
        read_text(name)


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")])
def test_a_failure_leaves_the_earlier_file_and_nothing_else(tmp_path, failure):
    path = saved(tmp_path, "earlier")
    with pytest.raises(type(failure)), whole_file(path) as temporary:
        temporary.write_text("half")
        raise failure
    assert (os.listdir(tmp_path), path.read_text()) == ([path.name], "earlier")


def test_meshio_reads_the_vtu_back(tmp_path):
    field = np.random.default_rng(0).normal(size=(100_000, 3))  # several compressed chunks
    points = np.vstack([POINTS, field[12:]])
    write_vtu(
        tmp_path / "a.vtu", points, {"hexahedron": CELLS, "quad": LID}, {"B": field}, {"n": np.arange(4)}
    )
    back = meshio.read(tmp_path / "a.vtu")
    assert np.array_equal(back.points, points) and np.array_equal(back.point_data["B"], field)
    assert np.array_equal(back.cells_dict["quad"], LID) and back.cell_data["n"][1].tolist() == [2, 3]


def test_names_stay_text_in_a_vtu(tmp_path):
    write_vtu(tmp_path / "a.vtu", POINTS, {"hexahedron": CELLS}, cell_data={'"/><ä&\0': np.zeros(2)})
    assert ElementTree.parse(tmp_path / "a.vtu").find(".//CellData/DataArray").get("Name") == '"/><ä& '
