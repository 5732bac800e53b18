import re
import tomllib
from pathlib import Path

import pytest

import formulations.problem
from formulations.problem import Problem

MANUAL = (Path(__file__).parents[3] / "docs" / "problem-file.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("text", re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL))
def test_its_problem_files_load(text):
    tables = tomllib.loads(text)
    assert Problem(**tables).model_fields_set == set(tables)


def test_its_python_runs():
    names = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1], names)
    assert names["faster"].frequencies == (1e3, 1e4)


@pytest.mark.parametrize("table", formulations.problem.__all__)
def test_it_mentions_every_key(table):
    code = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", MANUAL))))
    assert set(getattr(formulations.problem, table).model_fields) <= code
