"""Files as people write them give the clean file's problem, and no file gives a traceback."""

import contextlib
import re
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from problem_samples import GEOMETRY, SOLIDS

from cellcomplex import InputError, InputWarning
from formulations.problem import Problem


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("problems") / "ring.toml"

    def load(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return Problem.load(path)

    return load


REWRITES = {
    "upper-case keys": (r"\w+ =", lambda found: found[0].upper()),
    "lower-case B": ("B =", "b ="),
    "one heading in another case": (r'\[\[solids\]\](?=\nname = "pi)', "[[Solids]]"),
    "fixed words": (r'"(mm|flux-\w+|air|t-omega|direct)"', lambda found: found[0].title()),
    "spaces for hyphens": ("flux-", "flux "),
    "Greek": ("t-omega", "T–Ω"),
    "numbers in quotes": (r"(?<=[ \[])-?\d[\d.e-]*(?=[],\n]| })", r'" \g<0>"'),
    "whole numbers with decimals": ("degree = 3", "degree = 3.0"),
    "no digit before the point": (r"\b0\.", "."),
    "no digit after the point": (r"= 20\n", "= 20.\n"),
    "minus signs": (r"-(?=\d)", "−"),
    "English quotes": (r'"([^"\n]*)"', r"“\1”"),
    "German quotes": (r'"([^"\n]*)"', r"„\1“"),
    "single quotes": (r'"([^"\n]*)"', r"‘\1’"),
    "one typographic quote": (r'= "([^"\n]*)"', r'= "\1”'),
    "no-break spaces": (" = ", "\u00a0=\u00a0"),
    "copied from Markdown": (r"(?s)\A.*", r"```toml\n\g<0>```"),
    "Windows line ends": ("\n", "\r\n"),
    "single brackets for one port": (r"\[\[ports\]\]", "[ports]"),
}


@pytest.mark.parametrize("name", REWRITES)
def test_other_spellings(load, name):
    text = re.sub(*REWRITES[name], SOLIDS)
    assert text != SOLIDS
    assert load(text) == load(SOLIDS)


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(load, encoding):
    assert load(SOLIDS, encoding) == load(SOLIDS)


def test_material_names(load):
    problem = load(SOLIDS.replace("materials.copper", "materials.Cuivré").replace('"copper"', '"CUIVRÉ"'))
    assert problem.material(problem.solids[0].material).conductivity == 5.8e7
    assert "Cuivré" in problem.materials


@pytest.mark.parametrize(
    "written", [r'"meshes\new\part.msh"', r'"meshes\\new\\part.msh"', r"'meshes\new\part.msh'"]
)
def test_windows_paths(load, written):
    assert load(GEOMETRY.replace('"meshes/new/part.msh"', written)) == load(GEOMETRY)


def test_a_decimal_comma_among_frequencies_is_suspect(load):
    with pytest.warns(InputWarning, match="decimals with a point"):
        assert load("frequency = [16,7, 50]").frequencies == (16, 7, 50)


@settings(max_examples=200)
@given(st.text("a1.5 #=[]−“”„‘’«»é\u00a0'\"\\", min_size=1), st.sampled_from(['"', "'", '"""', "'''"]))
def test_mending_leaves_every_valid_string_alone(load, name, quote):
    text = f"[[probes]]\npoints = [0, 0, 0]\nname = {quote}x{name}{quote} # “{name}"
    with contextlib.suppress(tomllib.TOMLDecodeError):
        expected = tomllib.loads(text)["probes"][0]["name"]
        assert load(text).probes[0].name == expected


SCRAPS = [
    *"[]{}=,.\"'\n#\\−“é0",
    "",
    "true",
    "nan",
    "1e999",
    "1e-320",
    "[]",
    "{}",
    "[[]]",
    "1979-05-27",
    "self",
]


@pytest.mark.filterwarnings("ignore::cellcomplex.InputWarning")
@settings(max_examples=400)
@given(
    st.sampled_from([SOLIDS, GEOMETRY]),
    st.lists(st.tuples(st.integers(0, 10_000), st.sampled_from(SCRAPS) | st.text(max_size=3)), max_size=3),
)
@pytest.mark.slow
def test_a_damaged_file_loads_or_gets_one_line(load, text, edits):
    tokens = re.findall(r'"[^"]*"|\[[-\d., ]+\]|[\w.-]+|\W', text)
    for index, scrap in edits:
        tokens[index % len(tokens)] = scrap
    try:
        load("".join(tokens)).in_metres()
    except InputError as error:
        assert "ring.toml: " in str(error)
        assert str(error).isprintable()
