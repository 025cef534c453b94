import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from mapglyph.storage.files import replacing, write_text

WRITER = """
import sys, pathlib
import pytest

from mapglyph.storage.files import replacing
with replacing(pathlib.Path(sys.argv[1])) as draft:
    draft.write_text("half")
    print(flush=True)
    input()
"""


def names(folder):
    return {path.name for path in folder.iterdir()}


def test_a_draft_is_kept_while_its_run_lives_and_cleared_once_it_is_killed(tmp_path):
    command = [sys.executable, "-c", WRITER, tmp_path / "theirs"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        write_text(tmp_path / "ours", "")
        assert [draft.read_text() for draft in tmp_path.glob("*/theirs")] == ["half"]
        other.kill()
    write_text(tmp_path / "ours", "")
    assert names(tmp_path) == {"ours"}


def test_another_computers_draft_is_cleared_only_when_old_and_the_users_folders_never(tmp_path):
    kept = {".mapglyph-0123456789ab-00000000", ".mapglyph-notes"}
    old, released = ".mapglyph-ba9876543210-00000000", ".mapglyph-0123456789ab"
    for name in (*kept, old, released):
        (tmp_path / name).mkdir()
    for name in (old, ".mapglyph-notes"):
        os.utime(tmp_path / name, (0, 0))
    write_text(tmp_path / "ours", "")
    assert names(tmp_path) == {*kept, "ours"}


def test_writers_in_one_folder_leave_each_others_drafts_alone(tmp_path):
    def write(number):
        with replacing(tmp_path / str(number)) as draft:
            draft.write_text("whole")

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, range(200)))
    assert names(tmp_path) == set(map(str, range(200)))


@pytest.mark.skipif(sys.platform == "win32", reason="there only a draft's age tells")
def test_a_batch_clears_dead_drafts_and_leaves_live_ones(cli, tmp_path):
    dead = tmp_path / "out/north/.mapglyph-0123456789ab"
    (tmp_path / "scans").mkdir()
    (tmp_path / "scans/broken.png").write_bytes(b"\x89PNG nonsense")
    with replacing(tmp_path / "out/north/theirs") as draft:
        dead.mkdir()
        draft.write_text("whole")
        cli("batch", "scans", "-o", "out", "--no-gazetteer")
        assert not dead.exists()
    assert (tmp_path / "out/north/theirs").read_text() == "whole"
