"""Corrections stay with their picture, and sidecars with their scan, whatever happens to files."""

import asyncio
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image
from workspaces import correct, entry_of, opened, picture, read_as, world_file

from mapglyph import MapglyphError
from mapglyph.collection import sheets
from mapglyph.workspace import scan_files


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "maps"


@pytest.fixture
def workspace(folder, gazetteer):
    """a.bmp is placed. Both sheets are corrected, and their files have one length and time."""
    for name, text in (("a", "Ashby"), ("b", "Elmham")):
        os.utime(picture(text, folder / f"{name}.bmp"), (0, 0))
    (folder / "a.wld").write_bytes(world_file(1))
    made = opened(folder, gazetteer)
    for file, read, right in (("a.bmp", "Ashbi", "Ashby"), ("b.bmp", "Elmharn", "Elmham")):
        read_as(made, file, read)
        correct(made, file, right)
    return made


def shown(workspace):
    """Each sheet's text, or None while it waits to be read."""
    (catalogue := workspace.catalogue).survey()
    return {
        entry.sheet.file: catalogue.reading_now(entry)[0].text if entry.state == "read" else None
        for entry in catalogue.entries.values()
    }


def strays(workspace):
    workspace.catalogue.survey()
    return [(stray["sheet"], stray["replaced"]) for stray in workspace.sheets()["strays"]]


def east_of(workspace, file):
    where = workspace.catalogue.reading_now(entry_of(workspace, file)).georeference
    return round(where.to_lonlat(np.zeros((1, 2)))[0, 0])


def upload(workspace, files, replace=False):
    async def body():
        whole = b"".join(files.values())
        for start in range(0, len(whole), 1000):
            yield whole[start : start + 1000]

    sizes = [(name, len(content)) for name, content in files.items()]
    receiving = scan_files.receive(workspace.catalogue, sizes, body(), 10**7, replace)
    with ThreadPoolExecutor(1) as apart:  # from the event loop that Playwright may have left
        return apart.submit(asyncio.run, receiving).result()


@pytest.mark.parametrize("restart", [False, True])
def test_corrections_follow_a_scan_that_is_renamed_or_moved(workspace, folder, gazetteer, restart):
    (folder / "north").mkdir()
    (folder / "b.bmp").rename(folder / "north/c.bmp")
    (folder / "a.bmp").rename(folder / "b.bmp")  # into the other's name, and without its sidecar
    workspace = opened(folder, gazetteer) if restart else workspace
    assert shown(workspace) == {"b.bmp": None, "north/c.bmp": "Elmham"}
    read_as(workspace, "b.bmp", "Ashbi")
    assert shown(workspace) == {"b.bmp": "Ashby", "north/c.bmp": "Elmham"}
    assert [hit.sheet for hit in workspace.catalogue.index.find("Elmham")] == ["north/c.bmp"]
    assert strays(workspace) == []
    assert not list((folder / "readings/removed").iterdir())


def test_a_copy_gets_the_corrections_only_when_the_original_goes(workspace, folder):
    shutil.copy(folder / "b.bmp", folder / "c.bmp")
    read_as(workspace, "c.bmp", "Elmharn")
    assert shown(workspace) == {"a.bmp": "Ashby", "b.bmp": "Elmham", "c.bmp": "Elmharn"}
    (folder / "b.bmp").unlink()
    assert shown(workspace) == {"a.bmp": "Ashby", "c.bmp": "Elmham"}


def test_corrections_of_a_missing_scan_are_listed_until_it_is_back(workspace, folder, tmp_path):
    (folder / "b.bmp").rename(tmp_path / "away")
    assert strays(workspace) == [("b.bmp", False)]
    (tmp_path / "away").rename(folder / "b.bmp")
    assert (strays(workspace), shown(workspace)["b.bmp"]) == ([], "Elmham")


def test_a_replaced_scan_does_not_show_the_old_labels(workspace, folder):
    old = (folder / "b.bmp").read_bytes()
    os.utime(picture("Oakley", folder / "b.bmp"), (0, 0))
    read_as(workspace, "b.bmp", "Oakley")
    assert (shown(workspace)["b.bmp"], strays(workspace)) == ("Oakley", [("b.bmp", True)])
    assert workspace.search("Elmham", 0)["total"] == 0
    upload(workspace, {"old.bmp": old})
    assert shown(workspace) == {"a.bmp": "Ashby", "b.bmp": "Oakley", "old.bmp": "Elmham"}


def test_a_scan_that_is_saved_in_another_format_keeps_its_corrections(workspace, folder):
    Image.open(folder / "b.bmp").save(folder / "b.png")
    (folder / "b.bmp").unlink()
    read_as(workspace, "b.png", "Elmharn")
    assert (shown(workspace)["b.png"], strays(workspace)) == ("Elmham", [])


@pytest.mark.parametrize("described", [True, False])  # as earlier releases left it
def test_a_removed_scan_is_restored_whole(workspace, folder, gazetteer, described):
    aside = folder / workspace.remove(entry_of(workspace, "a.bmp").id)
    if not described:
        aside.with_name(f"{aside.name}.json").unlink()
    workspace = opened(folder, gazetteer)
    assert workspace.sheets()["removed"] == [{"folder": aside.name, "file": "a.bmp"}]
    picture("Oakley", folder / "a.bmp")
    with pytest.raises(MapglyphError, match="a.bmp: another file has that name"):
        workspace.restore(aside.name)
    (folder / "a.bmp").unlink()
    workspace.restore(aside.name)
    assert (shown(workspace)["a.bmp"], east_of(workspace, "a.bmp")) == ("Ashby", 1)
    assert workspace.search("Ashby", 0)["hits"][0]["review"] == "corrected"
    assert workspace.sheets()["removed"] == list(aside.parent.iterdir()) == []


@pytest.mark.parametrize(
    ("scan", "sidecar", "content", "cause"),
    [
        ("b.bmp", "b.wld", world_file(5), "b.bmp: another file has that name"),
        ("b.png", "b.wld", world_file(5), "b.wld: would also apply to b.bmp"),
        ("c.png", "c.pgw", b"1\n0\n0\n", "c.pgw: a world file holds six numbers"),
        ("c.png", "c.pgw", b"0\n" * 6, "c.pgw: its numbers"),
        ("c.png", "c.prj", b"PROJCS[", "c.prj: "),
    ],
)
def test_a_scan_and_its_sidecar_are_refused_together(
    workspace, folder, tmp_path, scan, sidecar, content, cause
):
    before = sorted(folder.iterdir())
    files = {sidecar: content, scan: picture("Oakley", tmp_path / scan).read_bytes()}
    with pytest.raises(MapglyphError, match=f"^{cause}"):
        upload(workspace, files)
    assert sorted(folder.iterdir()) == before


def test_a_world_file_is_replaced_if_damaged_or_on_request(workspace, folder):
    with pytest.raises(scan_files.SidecarInUseError):
        upload(workspace, {"a.wld": world_file(2)})
    upload(workspace, {"a.wld": world_file(2)}, replace=True)
    read_as(workspace, "a.bmp", "Ashbi")
    assert (shown(workspace)["a.bmp"], east_of(workspace, "a.bmp")) == ("Ashby", 2)
    (folder / "a.wld").write_text("damaged")
    upload(workspace, {"a.bpw": world_file(3)})
    read_as(workspace, "a.bmp", "Ashbi")
    assert (shown(workspace)["a.bmp"], east_of(workspace, "a.bmp")) == ("Ashby", 3)
    kept = sorted(path.read_bytes() for path in folder.glob("readings/removed/*/a.wld"))
    assert kept == [world_file(1), b"damaged"]


def test_an_upload_opens_no_other_scan(workspace, tmp_path, monkeypatch):
    looked_into = []
    monkeypatch.setattr(sheets, "count_pages", lambda path: looked_into.append(path.name) or 1)
    assert upload(workspace, {"c.png": picture("Oakley", tmp_path / "c.png").read_bytes()})
    assert list(shown(workspace)) == ["a.bmp", "b.bmp", "c.png"]
    assert looked_into == ["c.png"]
