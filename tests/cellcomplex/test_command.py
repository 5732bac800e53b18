import errno
import json
import os
import subprocess
import sys

import meshio
import numpy as np
import pytest
from mesh_samples import FILES, cubes, gmsh_22, saved, welded

from cellcomplex import command, crosscheck

NAMES = '$PhysicalNames\n3\n3 1 "Ring ä"\n3 2 "plug\x1b[31m"\n2 1 "ends"\n$EndPhysicalNames\n'


@pytest.fixture
def plate(tmp_path):
    """3 × 3 cubes: a ring around a plug. The plug's top and bottom are a surface."""
    mesh = welded(("hexahedron", cubes(np.ones((3, 3, 1)))))
    cells = mesh.blocks[0].nodes
    elements = [(5, 1 + (i == 4), cell) for i, cell in enumerate(cells)]
    return saved(
        tmp_path, gmsh_22(mesh.points, [*elements, (3, 1, cells[4, :4]), (3, 1, cells[4, 4:])], NAMES)
    )


@pytest.fixture
def run(capsys):
    return lambda *arguments: (command.main(list(map(str, arguments))), *capsys.readouterr())


def test_json_is_all_that_is_printed(run, plate):
    status, out, err = run(plate, "--region", "Ring ä", "--json")
    expected = {"counts": [32, 64, 40, 8], "betti": [1, 1, 0, 0], "torsion": [[]] * 4, "generators": [4]}
    assert (status, json.loads(out), err) == (0, expected, "")


@pytest.mark.parametrize(
    ("options", "betti"),
    [
        ([], [1, 0, 0, 0]),
        (["--region", "1", "2"], [1, 0, 0, 0]),
        (["--region", "1", "--region", "2"], [1, 0, 0, 0]),
        (["--region", "RING Ä", "--relative-to", "boundary"], [0, 0, 1, 1]),
        (["--region", "2", "--relative-to", "ends"], [0, 1, 0, 0]),
        (["--relative-to", "1"], [0, 1, 0, 0]),
        (["--relative-to", "region:1"], [0, 0, 1, 0]),
    ],
)
def test_regions_and_relative_groups_agree_with_gudhi(run, plate, options, betti):
    status, out, err = run(plate, *options, "--json", "--check")
    assert (status, json.loads(out)["betti"]) == (0, betti)
    assert "gudhi agrees" in err


def test_a_failed_check_is_a_failure(run, plate, monkeypatch):
    monkeypatch.setattr(crosscheck, "gudhi_betti_numbers", lambda *_: (9, 0, 0, 0))
    status, _, err = run(plate, "--check")
    assert status == 1 and "DISAGREES" in err


def test_torsion(run, tmp_path):
    triangles = "012 023 034 045 051 124 235 341 452 513"  # the projective plane
    elements = [(2, 1, list(map(int, word))) for word in triangles.split()]
    path = saved(tmp_path, gmsh_22(np.random.default_rng(0).random((6, 3)), elements))
    assert json.loads(run(path, "--json")[1])["torsion"] == [[], [2], [], []]
    assert "H1: Z/2" in run(path)[1]


def test_the_summary_keeps_names_as_text(run, plate):
    out = run(plate, "--region", "1")[1]
    assert "tunnels           1" in out and '"Ring ä"' in out and "\x1b" not in out


def test_an_unknown_region_lists_those_that_exist(run, plate):
    status, out, err = run(plate, "--region", "Ring a")
    assert (status, out) == (2, "")
    assert f'{plate}: there is no region "Ring a". Did you mean "Ring ä"? The regions are "1", "2",' in err


def test_the_written_generator_counts_the_turns_around_the_hole(run, plate, tmp_path):
    assert run(plate, "--region", "1", "--generators", tmp_path / "out.vtu")[0] == 0
    back = meshio.read(tmp_path / "out.vtu")
    ends = back.points[back.cells_dict["line"]] - [1.5, 1.5, 0]
    on_loop = (np.abs(ends) <= 0.5).all(axis=(1, 2))  # the lower rim of the hole
    turns = np.sign(np.cross(ends[:, 0], ends[:, 1])[:, 2]) * back.cell_data["coefficient"][0]
    assert abs(turns[on_loop].sum()) == 1


@pytest.mark.parametrize("name", ["in.vtu", "out.msh", "absent/out.vtu"])
def test_bad_places_for_the_generators(run, tmp_path, name):
    path = saved(tmp_path, FILES["raw.vtu"], "in.vtu")
    assert run(path, "--generators", tmp_path / name)[0] == 2
    assert (os.listdir(tmp_path), path.read_bytes()) == (["in.vtu"], FILES["raw.vtu"])


@pytest.mark.parametrize(
    ("failure", "message"),
    [(KeyboardInterrupt(), "interrupted"), (OSError(errno.ENOSPC, "No space"), "out.vtu: cannot be written")],
)
def test_an_interrupt_or_a_full_disk_keeps_the_earlier_result(run, plate, monkeypatch, failure, message):
    def fail(_):
        raise failure

    monkeypatch.setattr(os, "fsync", fail)
    earlier = saved(plate.parent, "earlier", "out.vtu")
    status, _, err = run(plate, "--generators", earlier)
    assert (status, earlier.read_text(), len(os.listdir(plate.parent))) == (1, "earlier", 2)
    assert message in err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_standard_output_gives_one_line(plate):
    script = "import sys; from cellcomplex.command import main; sys.exit(main())"
    with open("/dev/full", "w") as full:
        result = subprocess.run([sys.executable, "-c", script, plate], stdout=full, stderr=subprocess.PIPE)
    assert (result.returncode, result.stderr.count(b"\n")) == (1, 1)
