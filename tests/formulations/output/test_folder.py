import json
import os

import pytest
from command_runs import contents

from cellcomplex import InputWarning
from formulations.output.folder import whole_set


def write(folder, kind="solve", **files):
    with whole_set(folder, kind) as stage:
        for name, text in files.items():
            (stage / name).write_text(text)


def visible(folder):
    return {name: data for name, data in contents(folder).items() if not name.startswith(".thickcut")}


def test_a_set_replaces_the_last_of_its_kind_and_nothing_else(tmp_path):
    write(tmp_path, a="1", stale="1", edited="1")
    write(tmp_path, "check", model="1")
    (tmp_path / "notes").write_text("mine")
    (tmp_path / "edited").write_text("mine")
    write(tmp_path, a="2")
    assert visible(tmp_path) == {"a": b"2", "model": b"1", "notes": b"mine", "edited": b"mine"}


def test_what_is_in_the_way_is_kept(tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    (tmp_path / "outside").write_text("mine")
    (out / "a").write_text("mine")
    (out / "a.kept-1").write_text("older")
    (out / "link").symlink_to(tmp_path / "outside")
    with pytest.warns(InputWarning, match="is kept as"):
        write(out, a="1", link="1")
    assert visible(out) == {
        "a": b"1",
        "a.kept-1": b"older",
        "a.kept-2": b"mine",
        "link": b"1",
        "link.kept-1": b"mine",
    }


def test_the_list_cannot_name_a_file_elsewhere(tmp_path):
    out = tmp_path / "out"
    write(out, a="1")
    (tmp_path / "a").write_text("1")
    digest = json.loads((out / ".thickcut-solve").read_text())["a"]
    (out / ".thickcut-solve").write_text(json.dumps({"../a": digest}))
    write(out, b="2")
    assert (tmp_path / "a").exists()


def test_a_failure_leaves_no_new_folder(tmp_path):
    with pytest.raises(KeyboardInterrupt), whole_set(tmp_path / "a" / "b", "solve") as stage:
        (stage / "half").write_text("1")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("after_the_move", [False, True])
@pytest.mark.parametrize("move", range(8))
def test_an_interrupt_at_any_move_leaves_all_as_it_was(tmp_path, monkeypatch, move, after_the_move):
    write(tmp_path, a="1", stale="1")
    (tmp_path / "foreign").write_text("mine")
    before, calls, replace = contents(tmp_path), [], os.replace

    def interrupted(source, destination):
        calls.append(source)
        if len(calls) != move + 1 or after_the_move:
            replace(source, destination)
        if len(calls) == move + 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, a="2", b="2", foreign="2")
    assert contents(tmp_path) == before
