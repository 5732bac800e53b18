"""B–H tables and waveforms, inline and from files."""

import numpy as np
import pytest

from formulations import InputError, InputWarning, Material, Problem, Waveform
from formulations.problem.bh_table import review_table

TABLE = [[0, 0], [100, 0.5], [1500, 1.25], [80000, 2.05]]
COIL = {"name": "c", "current": 1, "circular": {"center": [0, 0, 0], "radii": [1, 2], "height": 1}}
BOX = {"name": "b", "material": "m", "box": [[0, 0, 0], [1, 1, 1]]}


@pytest.mark.parametrize(
    "text",
    [
        "0,0\n100,0.5\n1500,1.25\n80000,2.05",
        "M270-35A, 50 Hz\n\nH (A/m),B (T)\n0,0\n100,0.5\n\n1500,1.25\n80000,2.05\n,\nMeasured in 2021",
        "sep=;\nKurve;;\nH [A/m];B [T];\n0;0;\n100;0,5;\n1.500;1,25;\n80.000;2,05;\n",
        'B (mT),H (kA/m)\n0,0\n500,0.1\n"1,250",1.5\n"2,050",80\n',
        "Field strength\tInduction\tµr\nA/cm\tkG\t\n0\t0\t\n1\t5\t3979\n15\t12.5\t663\n800\t20.5\t20\n",
        "# H B\n0 0\n1e2   5e-1\n1.5E+03 1.25\n8e4 2.05\n",
        "H/(A/m);0;100;1 500;80 000\nB/T;0;0,5;1,25;2,05\n",
        '"H_A_per_m","B_T"\n"0","0"\n"100","0,5"\n"1500","1,25"\n"80000","2,05"\n',
        "H (Oe),B (G)\n0,0\n1.256637,5000\n18.849556,12500\n1005.30965,20500\n",
        "H in A/m;J in T\n0;0\n100;0,4998743\n1500;1,248115\n80000;1,949469\n",
        "0 A/m,0 T\n100 A/m,0.5 T\n1500 A/m,1.25 T\n80000 A/m,2.05 T\n",
    ],
)
def test_a_file_gives_the_same_table(tmp_path, text):
    (tmp_path / "steel.csv").write_text(text, "utf-16")
    (tmp_path / "p.toml").write_text('[materials.steel]\nbh = "steel.csv"')
    assert np.array(Problem.load(tmp_path / "p.toml").materials["steel"].bh) == pytest.approx(np.array(TABLE))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("H,B\n0,0\n100,0,5\n1500,1,25\n", "line 3 has 3 numbers"),
        ("H;B\n0;0\n1.500;1.250\n", "not clear whether"),
        ("H,B\n0,0\n100,\n1500,1.25\n", "line 3 has nothing"),
        ("H,B\n0,0\n100,0.5\n1500,n/a\n", 'line 4 has "n/a"'),
        ("H (A/ft),B (T)\n0,0\n100,0.5\n", "unit in .* is not known"),
        ("1,0,0\n2,100,0.5\n", "which of the 3 columns"),
        ("H,B\n0,0\n100,0.5\n200,0.4\n", "B falls at line 4"),
        ("H,B\n0,#N/A\n100,0.5\n1500,1.25\n", 'line 2 has "#N/A"'),
        ("just words", "no two columns"),
    ],
)
def test_a_doubtful_file_is_refused(tmp_path, text, words):
    (tmp_path / "steel.csv").write_text(text)
    with pytest.raises(InputError, match=f"steel.csv: .*{words}"):
        Material(bh=tmp_path / "steel.csv")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (np.fliplr(TABLE), "columns swapped"),
        ([*TABLE, TABLE[-1]], "H is repeated at point 5"),
        ([*TABLE, [1e5, 2.0]], "B falls at point 5"),
        ([[0, 0.3], *TABLE[1:]], "through the origin"),
        ([[-100, -0.5], *TABLE], "negative"),
    ],
)
def test_a_bad_table_is_refused(table, words):
    with pytest.raises(InputError, match=words):
        Material(bh=table)


def test_the_origin_is_added():
    with pytest.warns(InputWarning, match="origin"):
        assert Material(bh=TABLE[1:]) == Material(bh=TABLE)


def test_a_table_that_ends_early_gets_a_warning():
    with pytest.warns(InputWarning, match='"steel" ends short of saturation'):
        review_table("steel", Material(bh=TABLE[:3]).bh)


def test_a_waveform_file_may_name_its_units(tmp_path):
    (tmp_path / "w.csv").write_text("Scope\nLevel (%);Time (ms)\n0;0\n50;0,5\n100;2\n")
    assert Waveform(file=tmp_path / "w.csv").corners == ((0, 0), (5e-4, 0.5), (2e-3, 1))


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"analysis": "transient"}, r"needs a \[time\] table"),
        ({"time": {"end": 1, "outputs": [2]}}, "after the end"),
        (
            {
                "time": {"end": 1},
                "coils": COIL | {"waveform": "puls"},
                "waveforms": {"pulse": {"points": [[0, 1]]}},
            },
            "Did you mean",
        ),
        ({"coils": COIL | {"waveform": "w"}, "waveforms": {"w": {"points": [[0, 1]]}}}, "needs a transient"),
        ({"time": {"end": 1}, "coils": COIL | {"phase": 90}}, "no meaning"),
        ({"waveforms": {"w": {"points": [[1, 0], [0, 1]]}}}, "time falls at point 2"),
        ({"waveforms": {"w": {"points": [[0, 0], [2, 1]], "period": 1}}}, "between 0 and the period"),
        ({"materials": {"m": {}}, "solids": BOX | {"remanence": [0, 0, 1]}}, "static or transient"),
        ({"materials": {"m": {"conductivity": [1, 2]}}}, "one number, or three"),
        ({"circuit": {"name": "R", "nodes": ["a", "0"], "resistor": 1, "initial": 2}}, "of a capacitor"),
    ],
)
def test_contradictions_are_named(tables, words):
    with pytest.raises(InputError, match=words):
        Problem(**tables)
