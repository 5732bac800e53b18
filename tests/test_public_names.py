"""docs/python.md lists what is public, and the list is true."""

import re
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("cellcomplex", "iga", "formulations")
SECTION = (ROOT / "docs" / "python.md").read_text("utf-8").partition("## What is public")[2]
PUBLIC = {
    module: set(re.findall(r"`(\w+)`", names))
    for module, names in re.findall(r"^\| `([\w.]+)` \| (.*?) \|", SECTION, re.MULTILINE)
}
# architecture.md is about the inside.
PAGES = [
    page for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")) if page.name != "architecture.md"
]


@pytest.mark.parametrize("name", sorted({*PACKAGES, *PUBLIC}))
def test_a_module_exports_just_the_listed_names(name):
    module = import_module(name)
    own = [
        key
        for key, value in vars(module).items()
        if not key.startswith("_") and getattr(value, "__module__", None) == name
    ]
    assert set(getattr(module, "__all__", own)) == PUBLIC[name]
    assert all(hasattr(module, key) for key in PUBLIC[name])


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_the_manual_uses_only_public_names(page):
    text, package = page.read_text("utf-8"), f"(?:{'|'.join(PACKAGES)})"
    used = set(re.findall(rf"(?<![\w./]){package}(?:\.\w+)+", text))
    for module, names in re.findall(rf"from ({package}[\w.]*) import (.*)", text):
        used |= {f"{module}.{name}" for name in re.findall(r"\w+", names)}
    names = {f"{module}.{name}" for module, exported in PUBLIC.items() for name in exported}
    members = tuple(f"{name}." for name in names)
    assert {path for path in used - names - set(PUBLIC) if not path.startswith(members)} == set()
