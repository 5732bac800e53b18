import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def importers(package, imported):
    def names(path):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module or ""

    paths = (ROOT / package).rglob("*.py")
    return [path.name for path in paths if any(name.split(".")[0] == imported for name in names(path))]


@pytest.mark.parametrize(
    ("lower", "upper"), [("cellcomplex", "iga"), ("cellcomplex", "formulations"), ("iga", "formulations")]
)
def test_no_package_imports_one_above_it(lower, upper):
    assert importers(lower, upper) == []


def test_one_module_of_formulations_knows_of_splines():
    assert importers("formulations", "iga") == ["discretize.py"]
