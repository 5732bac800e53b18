import re

import numpy as np
import pytest
from command_runs import AREA, B0, BAR, BAR_RESISTANCE, FRAME, SIGMA, SLAB, D, saved, thickcut

MU0 = 4e-7 * np.pi


def slab_loss(frequency):
    """The power that flows in through both faces."""
    k = np.sqrt(2j * np.pi * frequency * MU0 * SIGMA)
    return AREA * (B0 / MU0) ** 2 * (k * np.tanh(k * D / 2)).real / SIGMA


def test_json_has_every_key_and_the_closed_form(tmp_path):
    record = thickcut("solve", saved(tmp_path, SLAB), "--json").json
    assert set(record) == {
        "analysis",
        "formulation",
        "elements",
        "degree",
        "unknowns",
        "generators",
        "iterations",
        "seconds",
        "results",
    }
    total = record["seconds"].pop("total")
    assert set(record["seconds"]) == {"geometry", "topology", "assembly", "solve", "post"}
    assert total > sum(record["seconds"].values())
    (result,) = record["results"]
    assert result["loss"] == result["regions"]["slab"]["loss"] == pytest.approx(slab_loss(2000), rel=1e-3)
    assert (result["ports"], result["impedance"], result["impedance_change"]) == ({}, [], [])
    assert "error_estimate" not in result
    probe, k = result["probes"]["depth"], np.sqrt(2j * np.pi * 2000 * MU0 * SIGMA)
    z = np.array(probe["points"])[:, 2]
    assert z == pytest.approx(np.linspace(-D / 2, D / 2, 5))
    assert np.array(probe["B"])[:, 0] @ [1, 1j] == pytest.approx(
        B0 * np.cosh(k * z) / np.cosh(k * D / 2), rel=2e-3
    )
    assert list(tmp_path.iterdir()) == [tmp_path / "problem.toml"]


def test_flags_override_the_file_and_frequencies_keep_their_order(tmp_path):
    flags = "--frequency 500 100 --frequency 300 --degree 4 --formulation H-PHI --json"
    record = thickcut("solve", saved(tmp_path, SLAB), *flags.split()).json
    assert (record["formulation"], record["degree"]) == ("h-phi", 4)
    assert [r["frequency"] for r in record["results"]] == [500, 100, 300]
    assert [r["loss"] for r in record["results"]] == pytest.approx(
        slab_loss(np.array([500, 100, 300])), rel=1e-3
    )


def test_a_tolerance_gives_an_estimate(tmp_path):
    (result,) = thickcut("solve", saved(tmp_path, SLAB), "--tolerance", 1e-2, "--json").json["results"]
    assert result["error_estimate"] < 1e-2


def test_a_port_in_json_and_in_the_summary(tmp_path):
    file = saved(tmp_path, BAR)
    (result,) = thickcut("solve", file, "--json").json["results"]
    assert result["impedance"] == [[pytest.approx([BAR_RESISTANCE, 0])]]
    assert result["ports"]["feed"] == {"current": [2, 0], "voltage": pytest.approx([2 * BAR_RESISTANCE, 0])}
    text = thickcut("solve", file).out
    assert "Loss at 0 Hz: 86.21 µW" in text
    assert re.search(r"feed +2 A at 0° +86.21 µV at 0°", text)
    assert re.search(r"R +L +Q\nfeed +43.1 µΩ +[\d.]+ nH +0", text)
    table = thickcut("solve", file, "--frequency", 0, 1).out
    assert re.search(r"R of feed +L of feed\n0 Hz .* 43.1 µΩ +([\d.]+ nH)\n1 Hz .* 43.1 µΩ +\1", table)


def test_a_hole_and_a_coil(tmp_path):
    file = saved(tmp_path, FRAME)
    (result,) = thickcut("solve", file, "--json").json["results"]
    (hole,) = result["holes"]
    assert hole["region"] == "frame"
    assert hole["position"][:2] == pytest.approx([0.015, 0.015], abs=1e-3)
    assert hole["current"][1] * hole["normal"][2] < 0  # Lenz's law
    assert result["impedance_change"][0][0][0] / 2 == pytest.approx(result["loss"], rel=1e-2)
    assert re.search(r"(?s)current around it\nframe .*ΔR +ΔL\ncoil .*Ω +-", thickcut("solve", file).out)


def test_a_hole_at_the_origin_is_shown_without_round_off(tmp_path):
    file = saved(tmp_path, thickcut("example", "hollow_cylinder").out)
    assert re.search(r"ring +\(0, 0, 0\) m +\(0, 0, 1\)", thickcut("check", file, "--degree", 2).out)


def test_check_reports_the_model(tmp_path):
    file = saved(tmp_path, FRAME)
    record = thickcut("check", file, "--json").json
    assert record["regions"]["frame"]["volume"] == pytest.approx(8e-6)
    assert record["regions"]["frame"]["skin_depth"] == pytest.approx(9.346e-3, rel=1e-3)
    assert [hole["region"] for hole in record["holes"]] == ["frame"]
    text = thickcut("check", file).out
    assert re.search(rf"unknowns +{record['unknowns']:,}\nestimated memory +[\d.]+ [MG]B\nholes +1\n", text)


def test_names_are_not_markup_or_codes(tmp_path):
    file = saved(tmp_path, SLAB.replace('"slab"', '"[/bold]:smile:"'))
    assert "[/bold]:smile:" in thickcut("solve", file).out
    assert "\x1b" not in thickcut("solve", "\x1b[2Jmissing.toml").err


def test_a_tolerance_gives_the_error_of_each_kind(tmp_path):
    file = saved(tmp_path, SLAB)
    (result,) = thickcut("solve", file, "--tolerance", 1e-2, "--json").json["results"]
    assert set(result["errors"]) == {"loss", "force", "B", "J"}
    assert re.search(r"errors: loss \d.*force .*B .*J ", thickcut("solve", file, "--tolerance", 1e-2).out)


def test_the_summary_says_which_part_of_a_whole_it_gives(tmp_path):
    whole = thickcut("example", "hollow_cylinder").out
    walls = '\n[[walls]]\nkind = "flux-parallel"\nxmin = 0\n[[walls]]\nkind = "flux-normal"\nzmin = 0\n'
    text = thickcut("solve", saved(tmp_path, whole + walls), "--frequency", 50).out
    assert "at x = 0 m and z = 0 m are mirrors, so this is 1/4 of a symmetric whole" in text
    assert "those of this part; the whole loses 134.9 µW" in text
    assert re.search(r"ring +33.71 µW +\([\d.-]+, 0, [\d.-]+\)", text)
    assert "1/4 of a symmetric whole" in thickcut("check", tmp_path / "problem.toml").out
    assert "endless symmetric whole" in thickcut("solve", saved(tmp_path, SLAB)).out
    text = thickcut("solve", saved(tmp_path, whole), "--frequency", 50).out
    assert "symmetric" not in text
    assert re.search(r"ring +134.9 µW +\(0, 0, 0\) N", text)
