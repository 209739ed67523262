import errno
import hashlib
import itertools
import json
import os
from pathlib import Path

import pytest

from lyapaudit.model.errors import InputError
from lyapaudit.reporting.folder import MANIFEST, write_files
from lyapaudit.reporting.output import write_report


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST)
    return {path.relative_to(folder).as_posix(): path.read_text("utf-8") for path in files}


def test_a_report_is_written_with_its_findings_files(tmp_path, report_with):
    write_report(report_with({"it": "refuted"}, files={"evidence/p/it.py": "pass"}), tmp_path)
    reports = {"report.json", "report.html", "report.md", "junit.xml"}
    assert set(contents(tmp_path)) == {*reports, "evidence/p/it.py"}


def test_only_our_own_unedited_files_are_removed(tmp_path):
    write_files(tmp_path, {"report": "1", "e/stale/a": "1", "e/edited": "1"})
    (tmp_path / "e/edited").write_text("mine")
    (tmp_path / "e/notes").write_text("mine")
    assert write_files(tmp_path, {"report": "2"}) == []
    assert contents(tmp_path) == {"report": "2", "e/edited": "mine", "e/notes": "mine"}
    assert not (tmp_path / "e/stale").exists()


def test_a_users_file_in_the_way_is_kept(tmp_path):
    for number in (1, 2):
        (tmp_path / "report.md").write_text(f"mine {number}")
        assert write_files(tmp_path, {"report.md": "new"}) == [
            tmp_path / f"report.kept-{number}.md"
        ]
    assert sorted(contents(tmp_path).values()) == ["mine 1", "mine 2", "new"]


@pytest.mark.parametrize("failing_call", range(4))
@pytest.mark.parametrize(("owner", "name"), [(os, "fsync"), (Path, "replace")])
def test_a_failed_write_leaves_the_last_report(tmp_path, monkeypatch, owner, name, failing_call):
    write_files(tmp_path, {"a": "old", "stale": "old"})
    (tmp_path / "b").write_text("mine")
    real, calls = getattr(owner, name), itertools.count()

    def unreliable(*arguments):
        if next(calls) == failing_call:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(owner, name, unreliable)
    with pytest.raises(InputError, match="No space left"):
        write_files(tmp_path, {"a": "new", "b": "new", "c": "new"})
    assert contents(tmp_path) == {"a": "old", "stale": "old", "b": "mine"}


@pytest.fixture
def out(tmp_path):
    """A folder beside a file, with a link that leads out to it."""
    (tmp_path / "victim").write_text("safe")
    (tmp_path / "out").mkdir()
    (tmp_path / "out/link").symlink_to(tmp_path)
    return tmp_path / "out"


@pytest.mark.parametrize("name", ["../victim", "link/victim", "{parent}/victim"])
def test_nothing_outside_the_folder_is_written_or_removed(out, name):
    name = name.format(parent=out.parent)
    with pytest.raises(InputError, match="outside"):
        write_files(out, {name: "lost"})
    (out / MANIFEST).write_text(json.dumps({name: hashlib.sha256(b"safe").hexdigest()}))
    (out / "report").symlink_to(out.parent / "victim")
    write_files(out, {"report": "new"})
    assert (out.parent / "victim").read_text() == "safe"
