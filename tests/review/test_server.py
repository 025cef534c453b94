import asyncio
import json
import mimetypes
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from served import HOSTILE, serving, write_readings
from sheets import village

from mapglyph.review.server import make_app


@pytest.fixture
def readings(scan):
    return write_readings(scan, ("Ashfard", 0.3), (HOSTILE, 0.6))


def test_the_server_answers_only_its_own_page(scan, readings, gazetteer, cli, tmp_path):
    with (
        serving("review", scan, readings, "--gazetteer", gazetteer.path) as address,
        httpx.Client(base_url=address, trust_env=False, timeout=30) as client,
    ):
        assert address.startswith("http://127.0.0.1:")
        first = client.get("api/sheet").json()["labels"][0]["id"]
        for headers in (
            {"Host": "rebound.example"},
            {"Origin": "https://other.example"},
            {"Origin": "null"},
            {"Sec-Fetch-Site": "cross-site"},
        ):
            assert client.get("api/sheet", headers=headers).status_code == 403
            assert client.post(f"api/labels/{first}/delete", headers=headers).status_code == 403
        for path in ("%2e%2e/server.py", readings.name, "api/tiles/9/0/0", "docs"):
            assert client.get(path).status_code == 404
        assert client.post("api/undo").status_code == 409
        assert client.post(f"api/labels/{first}/text", json={"text": "Ashfard"}).status_code == 200
        assert client.post(f"api/labels/{first}/delete").status_code == 409  # a stale page
        assert client.post("api/undo").json()["added"][0]["id"] == first
        assert client.post("api/labels/accept", json=[first]).status_code == 200
        for kind in ("gpkg", "csv", "json"):
            assert b"Ashfard" in client.get(f"api/export/{kind}").content
    cli("review", scan, readings, "--truth", "truth.json")
    groups = json.loads((tmp_path / "truth.json").read_text())[0]["groups"]
    assert {group[0]["text"]: group[0]["illegible"] for group in groups} == {
        "Ashfard": False,
        HOSTILE: True,
    }


def test_readings_of_another_sheet_are_refused(cli, readings, tmp_path):
    village().image.resize((240, 160)).save(tmp_path / "small.png")
    assert cli("review", "small.png", readings).refused(readings.name, "480 x 320")


def test_scripts_are_served_as_javascript_whatever_the_system_says(monkeypatch):
    mimetypes.init()
    for suffix in (".js", ".css", ".html"):  # as a registry on Windows may have them
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    transport = httpx.ASGITransport(make_app(None, 8000))
    page = httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1:8000")
    with ThreadPoolExecutor(1) as apart:  # from the event loop that Playwright may have left
        for path, kind in (("/review.js", "javascript"), ("/review.css", "css"), ("/", "html")):
            response = apart.submit(asyncio.run, page.get(path)).result()
            assert response.headers["content-type"].startswith(f"text/{kind}")
