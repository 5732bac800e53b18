import errno
import os
import subprocess
import sys
import time
import warnings

import pytest
from command_runs import BAR, SLAB, contents, saved, thickcut

from cellcomplex import InputWarning
from formulations import SolverError, api
from formulations.command import progress


def process(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([sys.executable, *map(str, arguments)], check=False, **options)


def failing(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("frequency = [", "", "line 1"),
        (SLAB.replace('material = "copper"', 'material = "coper"'), "", 'Did you mean "copper"?'),
        (SLAB.replace("from = [2, 1, -1]", "from = [9, 1, -1]"), "", "outside the walls"),
        (SLAB, "--degree 99", "--degree: "),
        (SLAB, "--refine -1", "--refine: "),
        (SLAB, "--frequency nan", "--frequency: "),
        (SLAB, "--frequency 50 -1", "--frequency: "),
        (SLAB, "--solver magic", '--solver: "magic"'),
        (SLAB, "--plane w=1", "not a plane"),
        (SLAB, "--plane y=1e999", "not a plane"),
        (SLAB, "--colour", "unrecognized"),
    ],
    ids=range(11),
)
@pytest.mark.parametrize("command", ["solve", "check"])
def test_bad_input_is_one_line_and_writes_nothing(tmp_path, command, text, flags, message):
    run = thickcut(command, saved(tmp_path, text), "--json", "--out", tmp_path / "a" / "b", *flags.split())
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err
    assert list(contents(tmp_path)) == ["problem.toml"]


def test_other_misuse():
    assert thickcut().status == 2
    assert thickcut("solve", "absent.toml").status == 2
    assert "goes before --frequency" in thickcut("solve", "--frequency", 50, "absent.toml").err
    assert "needs --out" in thickcut("solve", "absent.toml", "--plane", "x=0").err


@pytest.mark.parametrize("out", ["problem.toml", "problem.toml/inside", "new/" + "x" * 300, " "])
def test_an_unusable_folder_is_found_before_the_solve(tmp_path, monkeypatch, out):
    monkeypatch.setattr(api, "sweep", failing(AssertionError()))
    monkeypatch.chdir(tmp_path)
    run = thickcut("solve", saved(tmp_path, SLAB), "--out", out)
    assert (run.status, run.err[:16]) == (2, "thickcut: --out:")
    assert list(contents(tmp_path)) == ["problem.toml"]


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (SolverError("it did not converge."), "problem.toml: it did not converge."),
        (MemoryError(), "not enough memory"),
        (KeyboardInterrupt(), "interrupted"),
        (IndexError("two\nlines"), "internal error: IndexError"),
    ],
)
def test_other_failures_have_status_one(tmp_path, monkeypatch, error, message):
    monkeypatch.delenv("THICKCUT_TRACEBACK", raising=False)
    monkeypatch.setattr(api, "sweep", failing(error))
    run = thickcut("solve", saved(tmp_path, SLAB), "--json", "--out", tmp_path / "out")
    assert (run.status, run.out, run.err.count("\n")) == (1, "", 1)
    assert message in run.err
    assert not (tmp_path / "out").exists()


def test_a_full_disk_keeps_earlier_results_and_still_prints_the_new(tmp_path, monkeypatch):
    arguments = "solve", saved(tmp_path, BAR), "--out", tmp_path / "out", "--fields", 0
    assert thickcut(*arguments).status == 0
    before = contents(tmp_path)
    monkeypatch.setattr(os, "fsync", failing(OSError(errno.ENOSPC, "No space left on device")))
    run = thickcut(*arguments, "--frequency", 5)
    assert (run.status, run.err) == (
        1,
        f"thickcut: {tmp_path / 'out'}: cannot be written: No space left on device.\n",
    )
    assert "Loss at 5 Hz" in run.out
    assert contents(tmp_path) == before


def test_a_warning_appears_once(tmp_path, monkeypatch):
    def warn_twice(*arguments, sweep=api.sweep, **settings):
        for _ in range(2):
            warnings.warn("take care", InputWarning, stacklevel=1)
        return sweep(*arguments, **settings)

    monkeypatch.setattr(api, "sweep", warn_twice)
    run = thickcut("solve", saved(tmp_path, SLAB), "--json")
    assert run.json["results"]
    assert run.err.count("take care") == run.err.count("thickcut: warning: take care\n") == 1


def test_only_a_long_step_is_announced_without_a_terminal(monkeypatch, capsys):
    with progress.progress() as announce:
        announce("Short")
        monkeypatch.setattr(progress, "LONG", 0)
        announce("Long")
        said = ""
        for _ in range(1000):
            if (said := said + capsys.readouterr().err).endswith("\n"):
                break
            time.sleep(0.01)
    assert said == "thickcut: Long ...\n"


def test_an_ascii_locale(tmp_path):
    file = saved(tmp_path, BAR.replace('"feed"', '"Zuführung 線"'))
    run = process("-m", "formulations", "solve", file, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert run.returncode == 0
    assert b"43.1 uOhm" in run.stdout
    assert rb"Zuf\xfchrung \u7dda" in run.stdout


@pytest.mark.slow
def test_a_closed_pipe_is_quiet_and_the_files_are_written(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    flags = "--json", "--out", tmp_path, "--fields", 0
    run = process("-m", "formulations", "solve", saved(tmp_path, BAR), *flags, stdout=writer)
    os.close(writer)
    assert run.returncode == 1
    assert all(line.endswith(b"...") for line in run.stderr.splitlines())
    assert (tmp_path / "results.json").exists()


@pytest.mark.parametrize(
    ("flag", "unwanted"), [("--help", {"numpy", "pydantic"}), ("--json", {"matplotlib", "rich"})]
)
def test_nothing_is_imported_in_vain(tmp_path, flag, unwanted):
    run = process("-X", "importtime", "-m", "formulations", "solve", saved(tmp_path, SLAB), flag)
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.decode().splitlines()}
    assert run.returncode == 0
    assert "argparse" in imported
    assert not unwanted & imported
