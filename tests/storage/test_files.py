import shutil
import sqlite3
import stat
from contextlib import closing

import pytest

from mapglyph import MapglyphError
from mapglyph.storage import sqlite_copies
from mapglyph.storage.files import replacing


def fill(path, text, journal_mode="delete"):
    connection = sqlite3.connect(path, isolation_level=None)
    connection.execute(f"PRAGMA journal_mode = {journal_mode}")
    connection.execute("CREATE TABLE notes (text)")
    connection.executemany("INSERT INTO notes VALUES (?)", [(text * 3000,)] * 20)
    return connection


def letters(path):
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return {text[0] for (text,) in connection.execute("SELECT text FROM notes")}


@pytest.mark.parametrize(("mode", "suffix"), [("delete", "journal"), ("wal", "wal")])
def test_the_journal_of_a_deleted_database_does_not_spoil_the_next(tmp_path, mode, suffix):
    with closing(fill(tmp_path / "killed", "a", mode)) as killed:
        killed.executescript("PRAGMA cache_size = 1; BEGIN; UPDATE notes SET text = text || text")
        shutil.copy(tmp_path / f"killed-{suffix}", tmp_path / f"new-{suffix}")
    with replacing(tmp_path / "new") as draft:
        fill(draft, "b").close()
    assert letters(tmp_path / "new") == {"b"}


def test_a_database_in_use_is_not_replaced(tmp_path):
    with (
        closing(fill(tmp_path / "live", "a", "wal")),
        pytest.raises(MapglyphError, match="live-wal"),
        replacing(tmp_path / "live") as draft,
    ):
        fill(draft, "b").close()
    assert letters(tmp_path / "live") == {"a"}


@pytest.mark.parametrize(("edit", "cause"), [("", "changing"), ("BEGIN;", "locked")])
def test_a_revision_gives_way_to_another_programs_edit(tmp_path, monkeypatch, edit, cause):
    monkeypatch.setattr(sqlite_copies, "_LOCK_SECONDS", 0)
    with closing(fill(tmp_path / "live", "a", "wal")) as other:
        with pytest.raises(MapglyphError, match=cause), sqlite_copies.revising(tmp_path / "live"):
            other.executescript(f"{edit} UPDATE notes SET text = 'edited'")
        other.commit()
    assert letters(tmp_path / "live") == {"e"}


def test_a_draft_lies_in_an_ordinary_folder_and_errors_name_its_target(tmp_path):
    """On Windows, a file keeps the permissions of the folder in which it was made."""
    (tmp_path / "ordinary").mkdir()
    with pytest.raises(MapglyphError) as failure, replacing(tmp_path / "out") as draft:
        modes = {stat.S_IMODE(p.stat().st_mode) for p in (draft.parent, tmp_path / "ordinary")}
        raise MapglyphError(f"{draft}: no good")
    assert len(modes) == 1
    assert str(failure.value) == f"{tmp_path / 'out'}: no good"
    assert [path.name for path in tmp_path.iterdir()] == ["ordinary"]
