"""The files for circuit simulators, as scikit-rf and ngspice read them."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from command_runs import saved, thickcut

from formulations import InputWarning
from formulations.circuits.foster import fit, misfit
from formulations.output.spice import write_spice
from formulations.output.touchstone import write_touchstone

FREQUENCIES = np.geomspace(10, 1e6, 11)
NAMES = ["# GHz Z\u2028.ends", ".control; shell x", "Port Impedance 1 0 ! ü", "a", "A"]
PROBLEM = """
unit = "mm"
frequency = [3000, 0, 30, 300, 30]
materials.copper.conductivity = 5.8e7
solids = { name = "bar", material = "copper", box = [[0, 0, 0], [30, 10, 4]] }
ports = { name = "* .end", terminals = [[0, 5, 2], [30, 5, 2]], current = 1 }
coils = { name = "pad", turns = 9, resistance = 0.1, circular = { center = [15, 10, 9], radii = [3, 6], height = 2 } }
circuit = [{ name = "V", nodes = ["a", "0"], voltage = 1 }, { name = "L", nodes = ["a", "0"], coil = "pad" }]
discretization = { degree = 2, element_size = 4 }
"""


def with_shorted_loops(count, frequencies=FREQUENCIES):
    """The impedances of so many coils beside four shorted loops. Their sizes differ by up to 1e4."""
    random = np.random.default_rng(count)
    factors = random.normal(size=(count + 4, count + 6)) * 10 ** random.uniform(-4, -2, (count + 4, 1))
    L = factors @ factors.T
    Z = (
        np.diag(L.diagonal() * 10 ** random.uniform(2, 5, count + 4))
        + 2j * np.pi * frequencies[:, None, None] * L
    )
    own, rest = slice(count), slice(count, None)
    return Z[:, own, own] - Z[:, own, rest] @ np.linalg.solve(Z[:, rest, rest], Z[:, rest, own])


def by_ngspice(path, count, frequencies):
    """One copy of the subcircuit for each port that is fed."""
    if shutil.which("ngspice") is None:
        pytest.skip("ngspice is not installed")
    lines = ["impedances", f".include {path.name}"]
    for j in range(count):
        lines += [f"X{j} {' '.join(f'n{i}_{j} 0' for i in range(count))} model", f"I{j} 0 n{j}_{j} dc 0 ac 1"]
    nodes = " ".join(f"v(n{i}_{j})" for i, j in np.ndindex(count, count))
    runs = [line for f in frequencies for line in (f"ac lin 1 {f} {f}", f"wrdata z.txt {nodes}")]
    (path.parent / "run.cir").write_text(
        "\n".join([*lines, ".control", "set appendwrite", *runs, "quit", ".endc", ".end\n"])
    )
    subprocess.run(
        ["ngspice", "-b", "-n", "run.cir"], cwd=path.parent, check=True, capture_output=True, timeout=60
    )
    return np.loadtxt(path.parent / "z.txt").reshape(-1, count, count, 3) @ [0, 1, 1j]


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_scikit_rf_finds_the_impedances(tmp_path, count):
    import skrf

    Z, path = with_shorted_loops(count), tmp_path / f"model.s{count}p"
    write_touchstone(path, NAMES[:count], FREQUENCIES, Z)
    network = skrf.Network(path)
    assert network.f == pytest.approx(FREQUENCIES)
    assert network.z == pytest.approx(Z, rel=1e-5)


@pytest.mark.parametrize("count", [1, pytest.param(3, marks=pytest.mark.slow)])
def test_ngspice_finds_the_impedances_also_between_the_frequencies(tmp_path, count):
    write_spice(tmp_path / "model.cir", NAMES[:count], FREQUENCIES, with_shorted_loops(count))
    between = np.geomspace(10, 1e6, 21)
    found, Z = by_ngspice(tmp_path / "model.cir", count, between), with_shorted_loops(count, between)
    assert found == pytest.approx(Z, rel=0.01)
    assert found.real.diagonal(axis1=1, axis2=2) == pytest.approx(Z.real.diagonal(axis1=1, axis2=2), rel=0.01)


def test_the_subcircuit_is_passive_even_if_the_impedances_are_not(tmp_path):
    Z = with_shorted_loops(2)[::3].conj()
    with pytest.warns(InputWarning, match="model.cir is off by"):
        write_spice(tmp_path / "model.cir", NAMES[:2], FREQUENCIES[::3], Z)
    text = (tmp_path / "model.cir").read_text("ascii")
    assert re.findall(r"^\..*", text, re.MULTILINE) == [".subckt model p1 m1 p2 m2", ".ends model"]
    values = {line.split()[0]: float(line.split()[-1]) for line in text.splitlines() if line[0] not in "*."}
    assert all(value > 0 for name, value in values.items() if name[0] in "RL")
    assert all(value == values[f"G{name[1:]}"] for name, value in values.items() if name[0] == "F")


def test_an_ideal_coil_is_one_inductor():
    omegas = np.array([0, 1e3, 1e5])
    Z = 1j * omegas[:, None, None] * 2e-3
    network = fit(omegas, Z)
    assert misfit(network.impedance(omegas), Z).max() < 1e-3
    assert not network.impedance(omegas)[0].any()


@pytest.mark.slow
def test_a_sweep_writes_both(tmp_path):
    import skrf

    run = thickcut("solve", saved(tmp_path, PROBLEM), "--json", "--out", tmp_path / "out", "--fields", 0)
    matrices = {result["frequency"]: result["matrix"] for result in run.json["results"]}
    assert matrices[0]["names"] == ["* .end", "pad"]
    assert run.json["results"][1]["circuit"]["L"]["current"] == pytest.approx([10, 0])
    frequencies = sorted(matrices)
    Z = np.array(
        [
            matrices[f]["resistance"] + 2j * np.pi * f * np.array(matrices[f]["inductance"])
            for f in frequencies
        ]
    )
    assert skrf.Network(tmp_path / "out" / "model.s2p").z == pytest.approx(Z, rel=1e-6, abs=1e-12)
    assert by_ngspice(tmp_path / "out" / "model.cir", 2, frequencies[1:]) == pytest.approx(Z[1:], rel=0.01)
