"""What the command prints and writes at rest and in time."""

import csv
import json
from xml.etree import ElementTree

import meshio
import pytest
from command_runs import B0, BAR, BAR_RESISTANCE, SLAB, saved, thickcut

from formulations.analyses import stepping

RAMP = SLAB.replace("frequency = 2000", "[time]\nend = 0.01\noutputs = 4").replace(
    "[uniform_field]", '[waveforms.up]\npoints = [[0, 0], [0.01, 1]]\n[uniform_field]\nwaveform = "up"'
)


def frames(folder):
    listed = ElementTree.parse(folder / "fields.pvd").iter("DataSet")
    return {float(entry.get("timestep")): meshio.read(folder / entry.get("file")) for entry in listed}


def test_a_static_result_is_real(tmp_path):
    run = thickcut("solve", saved(tmp_path, BAR.replace("frequency = 0", 'analysis = "static"')), "--json")
    (result,) = json.loads(run.out)["results"]
    assert result["ports"]["feed"] == pytest.approx({"current": 2, "voltage": 2 * BAR_RESISTANCE}, rel=1e-4)
    assert set(result["regions"]["bar"]) == {"loss", "force", "torque", "centroid", "skin"}


@pytest.mark.slow
def test_a_transient_writes_a_series_a_table_and_plots(tmp_path):
    out = tmp_path / "out"
    run = thickcut("solve", saved(tmp_path, RAMP), "--out", str(out))
    assert run.status == 0 and "dissipated in slab" in run.out
    results = json.loads((out / "results.json").read_text())["results"]
    assert [result["time"] for result in results] == list(frames(out)) == [0, 0.0025, 0.005, 0.0075, 0.01]
    assert frames(out)[0.005].point_data["B"][:, 0] == pytest.approx(B0 / 2, rel=1e-2)
    rows = list(csv.DictReader((out / "time.csv").read_text("utf-8").splitlines()))
    assert [float(row["loss (W)"]) for row in rows] == [result["loss"] for result in results]
    assert {"time.png", "plane.png", "probe-depth.png", "probes.csv"} <= {path.name for path in out.iterdir()}


@pytest.mark.parametrize(
    "failure", [KeyboardInterrupt(), pytest.param(stepping.Stalled(0.006, None), marks=pytest.mark.slow)]
)
def test_a_run_that_is_cut_short_keeps_what_it_had(tmp_path, monkeypatch, failure):
    march, out = stepping.Stepper.march, tmp_path / "out"

    def until_half_way(*arguments):
        for moment in march(*arguments):
            if moment.time > 0.006:
                raise failure
            yield moment

    monkeypatch.setattr(stepping.Stepper, "march", until_half_way)
    assert thickcut("solve", saved(tmp_path, RAMP), "--out", str(out)).status == 1
    results = json.loads((out / "results.json").read_text())["results"]
    assert [result["time"] for result in results] == list(frames(out)) == [0, 0.0025, 0.005]
