import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import httpx
import psutil
from iiif_server import HANG, running_library, until
from served import serving
from sheets import village
from workspaces import world_file


@contextmanager
def workspace(*arguments, **options):
    with (
        serving("serve", *arguments, **options) as address,
        httpx.Client(base_url=address, trust_env=False, timeout=60) as client,
    ):
        yield client


def settled(client):
    """The sheets by file, once there is nothing left to do."""

    def look():
        now = client.get("api/sheets").json()
        idle = all(s["state"] in ("read", "failed") and not s["step"] for s in now["sheets"])
        return now["surveyed"] and idle and not now["fetches"] and [now["sheets"]]

    return {sheet["file"]: sheet for sheet in until(look)[0]}


def upload(client, name, content):
    return client.put("api/files", params={"name": name}, content=content)


def test_bad_requests_are_refused_and_leave_nothing(scan, gazetteer, cli, tmp_path):
    folder, good = tmp_path / "maps", scan.read_bytes()
    with workspace(folder, "--gazetteer", gazetteer.path, "--max-upload", 1) as client:
        assert client.base_url.host == "127.0.0.1"
        for path in ("/", "/api/sheets", f"/{'0' * 32}/api/sheets", "/é/"):
            assert client.get(client.base_url.join(path)).status_code == 403
        assert client.get("api/sheets", headers={"Origin": "null"}).status_code == 403
        for name in ("../up.png", "a/b.png", "a\\b.png", ".hidden.png", "NUL.png", "notes.txt"):
            assert name in upload(client, name, good).json()["detail"]
        assert upload(client, "words.png", b"words").json()["detail"].startswith("words.png: not")
        assert upload(client, "large.png", good + bytes(10**6)).status_code == 413
        assert upload(client, "endless.png", iter([good])).status_code in (411, 422)
        assert client.post("api/fetches", json={"address": scan.as_uri()}).status_code == 409
        assert [path.name for path in folder.iterdir()] == ["readings"]
        assert not (tmp_path / "up.png").exists()

        assert upload(client, "a.pgw", world_file(1)).json() == {"added": True}
        assert upload(client, "a.pgw", world_file(1)).json() == {"added": False}
        assert upload(client, "a.pgw", world_file(2)).status_code == 409
        assert (folder / "a.pgw").read_bytes() == world_file(1)
        assert cli("serve", folder, "--no-browser").refused(folder, "another")
    assert cli("serve", scan, "--no-browser").refused(scan, "a folder is needed")


def test_it_carries_on_after_a_kill_and_keeps_to_its_folder(scan, gazetteer, cli, tmp_path):
    folder, outside = tmp_path / "maps", tmp_path / "outside"
    folder.mkdir(), outside.mkdir()
    shutil.copy(scan, folder)
    (folder / "village.pgw").write_text("damaged")  # which costs the sheet only its position
    users = Path(shutil.copy(gazetteer.path, outside / "gazetteer.sqlite"))
    places = {"MAPGLYPH_HOME": str(outside), "HOME": str(outside), "TMPDIR": str(outside)}
    options, before = {"env": os.environ | places, "cwd": outside}, outside.stat()
    with running_library() as library:
        address = library.image("remote", village().image)["id"]
        library.faults["/default."].append(HANG)
        with workspace(folder, **options) as client:
            sheet = f"sheets/{settled(client)['village.png']['id']}/api"
            label = client.get(f"{sheet}/sheet").json()["labels"][0]["id"]
            edit = client.post(f"{sheet}/labels/{label}/text", json={"text": "Oakham"}).json()
            client.post(f"{sheet}/labels/{edit['added'][0]['id']}/gazetteer").raise_for_status()
            upload(client, "cut.png", scan.read_bytes()[:2000])
            client.post("api/fetches", json={"address": address})
            until(library.tile_requests)
            children = psutil.Process().children(recursive=True)
            started = [child for child in children if child.ppid() != os.getpid()]
        assert started and until(lambda: not any(map(is_alive, started)))
        written = (folder / "readings/village.geojson").stat().st_mtime_ns
        with workspace(folder, **options) as client:
            sheets = settled(client)
            assert [sheet["state"] for sheet in sheets.values()] == ["failed", "read", "read"]
            assert sheets["village.png"]["notes"][0].startswith("not placed: village.pgw: a world")
            assert (folder / "readings/village.geojson").stat().st_mtime_ns == written
            (hit,) = client.get("api/search", params={"text": "oakam"}).json()["hits"]
            assert (hit["file"], hit["review"]) == ("village.png", "corrected")
            assert "village.png" in cli("find", "Oakham", folder / "readings").out
            for kind in client.get("api/workspace").json()["formats"]:
                file = client.get(f"api/sheets/{hit['id']}/export/{kind['kind']}")
                assert b"Oakham" in file.content or file.content.startswith(b"%PDF")

            aside = folder / client.post(f"api/sheets/{hit['id']}/remove").json()["folder"]
            assert sorted(path.name for path in aside.iterdir()) == [
                *("village.geojson", "village.geojson.review", "village.pgw", "village.png")
            ]
            assert client.get("api/search", params={"text": "oakham"}).json()["total"] == 0
    # A folder's time shows even a file that was made and removed again.
    assert outside.stat().st_mtime_ns == before.st_mtime_ns
    assert users.read_bytes() == gazetteer.path.read_bytes()


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
