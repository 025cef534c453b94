"""Servers and links that are not as the specifications describe them."""

import base64
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from iiif_server import HANG, georeference, running_library, until
from PIL import Image, ImageOps

from mapglyph import MapglyphError
from mapglyph.earth.control_files import find_georeference
from mapglyph.iiif import client, fetch_scan, find_sheets, pacing, set_request_rate
from mapglyph.iiif.links import links_in
from mapglyph.iiif.proxies import proxy_for
from mapglyph.raster.scans import open_scan

NOISE = Image.fromarray(np.random.default_rng(0).integers(0, 256, (200, 301, 3), np.uint8))


def fetched(address, folder, **options):
    (sheet,) = find_sheets(address, **options)
    return open_scan(fetch_scan(sheet, folder, stop=options.get("stop")))


def is_whole(scan):
    return np.array_equal(scan.sheet.read(scan.sheet.whole), NOISE)


@pytest.mark.parametrize(
    "stated", ["{}/behind-a-proxy/7", "{}/other", "/map", "map", "", "http://["]
)
def test_a_wrong_id_does_not_matter(library, tmp_path, stated):
    library.image("other", NOISE.rotate(180))
    service = library.image("map", NOISE, id=stated.format(library.url))
    manifest = library.manifest("m", library.canvas("1", service))
    for address in (f"{library.url}/map/info.json", manifest):
        scan = fetched(address, tmp_path)
        assert is_whole(scan) and scan.origin.image == f"{library.url}/map"


def test_tiles_that_are_only_at_the_id_are_found(library, tmp_path):
    library.image("map", NOISE, id="../map")
    copy = library.document("/copy/info.json", library.files["/map/info.json"])
    assert is_whole(fetched(copy, tmp_path))


@pytest.mark.parametrize(
    "capped",
    [
        lambda part: ImageOps.contain(part, (100, 100)) if max(part.size) > 100 else part,
        lambda part: ImageOps.contain(part, (999, 70)) if part.height > 70 else part,
        lambda part: part.reduce(2) if part.width * part.height > 20_000 else part,
        lambda part: None if part.width > 256 else part,
    ],
    ids=["side", "height", "area", "refusal"],
)
def test_a_limit_that_is_not_stated_is_kept_to(library, tmp_path, capped):
    library.capped = capped
    assert is_whole(fetched(library.image("map", NOISE, tile=512)["id"], tmp_path))


def test_a_server_that_shrinks_every_tile_is_an_error(library, tmp_path):
    library.capped = lambda part: part.reduce(2)
    with pytest.raises(MapglyphError, match="301 x 200 was asked for.*151 x 100"):
        fetched(library.image("map", NOISE, tile=512)["id"], tmp_path)


def test_a_server_that_throttles_is_asked_more_slowly(library, tmp_path, monkeypatch):
    monkeypatch.setattr(pacing, "FIRST_PAUSE", 0.005)
    address = library.image("map", NOISE, level=0, tile=64)["id"]
    library.faults["default."] += [(509, {}, b"")] * 12
    assert is_whole(fetched(address, tmp_path))
    served = [when for when, path, status in library.log if status == 200 and "default." in path]
    assert served[-1] - served[0] > 10 * 0.005


def test_the_request_rate_can_be_set(cli, library, tmp_path, monkeypatch):
    def seconds_at(folder):
        library.log.clear()
        started = time.monotonic()
        assert is_whole(fetched(info, folder)) and len(library.log) == 8
        return time.monotonic() - started

    info = library.image("map", NOISE)["id"] + "/info.json"
    monkeypatch.setenv("MAPGLYPH_REQUEST_RATE", "fast")
    with pytest.raises(MapglyphError, match="MAPGLYPH_REQUEST_RATE is fast"):
        find_sheets(info)
    monkeypatch.setenv("MAPGLYPH_REQUEST_RATE", "20")
    assert seconds_at(tmp_path / "a") >= 7 / 20
    assert cli("read", info, "--request-rate", 0).refused("request rate is 0")
    assert cli("read", info, "--request-rate", 12.5, "--page", 2).refused("no image on page 2")
    assert seconds_at(tmp_path / "b") >= 7 / 12.5
    set_request_rate(None)
    assert pacing.least_gap() == 1 / 20


@pytest.mark.parametrize(("silent", "requests"), [("/slow/info", 1), ("/slow/0,|/slow/128,", 4)])
def test_a_silent_server_holds_up_nothing_and_is_left_at_a_stop(
    library, tmp_path, silent, requests
):
    slow, stop = library.image("slow", NOISE)["id"], threading.Event()
    for part in silent.split("|"):
        library.faults[part] += [HANG] * 2
    with ThreadPoolExecutor(1) as pool:
        hung = pool.submit(fetched, slow, tmp_path, stop=stop)
        try:
            until(lambda: library.hanging == requests)
            assert is_whole(fetched(library.image("map", NOISE)["id"], tmp_path))
            assert library.hanging == requests
        finally:
            stop.set()
        with pytest.raises(MapglyphError, match="stopped"):
            hung.result(client.SILENCE_SECONDS / 2)
    until(lambda: not library.hanging)


def test_a_linked_georeference_places_the_sheet_that_it_is_of(library, tmp_path):
    services = [library.image(name, NOISE) for name in "abc"]
    canvases = [library.canvas(name, one) for name, one in zip("abc", services, strict=True)]
    of_image = {"source": services[1] | {"id": services[1]["id"].replace("http", "https")}}
    items = [georeference(canvases[0]["id"], west=1), georeference(of_image, NOISE.size, west=2)]
    page = {"type": "AnnotationPage", "items": items}
    link = {"id": library.document("/page", page), "type": "AnnotationPage"}
    for own, of_canvas in (([], [link]), ([link], []), ([page], [])):
        linking = [canvas | {"annotations": of_canvas} for canvas in canvases]
        manifest = {"type": "Manifest", "items": linking, "annotations": own}
        sheets = find_sheets(library.document("/m", manifest), tell=pytest.fail)
        *placed, none = (find_georeference(open_scan(fetch_scan(s, tmp_path)))[0] for s in sheets)
        lons = [found.to_lonlat(np.array([(301, 0)]))[0, 0] for found in placed]
        assert none is None and lons == pytest.approx([2, 3])
    assert [path for _, path, _ in library.log].count("/page") == 2

    told, links = [], [f"{library.url}/gone", link, {"id": "text", "textGranularity": "word"}]
    find_sheets(library.manifest("m", canvases[2] | {"annotations": links}), tell=told.append)
    assert len(told) == 2 and "/gone: HTTP 404" in told[0] and "another image" in told[1]


def content_state(state):
    return base64.urlsafe_b64encode(quote(json.dumps(state)).encode()).decode().rstrip("=")


def test_links_to_viewers_lead_to_what_they_show(library):
    first, second = (library.canvas(name, library.image(name, NOISE)) for name in "ab")
    manifest = library.manifest("a%2Fm", first, second)
    whole = {"id": manifest, "type": "Manifest"}
    canvas = {"id": f"{second['id']}#xywh=1,2,3,4", "type": "Canvas", "partOf": [whole]}
    state = {"type": "Annotation", "motivation": ["contentState"], "target": canvas}
    library.faults["/viewer"] += [(200, {}, b"<html>")] * 99
    for link, pages in (
        (f"?url={manifest}", [1, 2]),
        (f"?theme=dark&iiif={quote(manifest, safe='')}", [1, 2]),
        (f"#?c=0&iiifManifestId={quote(manifest)}&xywh=1,2,3,4", [1, 2]),
        (f"?iiif-content={content_state(whole)}", [1, 2]),
        (f"?iiif-content={quote(json.dumps(whole))}", [1, 2]),
        (f"?iiif-content={content_state(state)}", [2]),
        (f"?iiif-content={library.document('/state', state)}", [2]),
    ):
        sheets = find_sheets(f"{library.url}/viewer{link}", tell=pytest.fail)
        assert [sheet.page for sheet in sheets] == pages
    with pytest.raises(MapglyphError, match="/gone: HTTP 404"):
        find_sheets(f"{library.url}/viewer?url={library.url}/gone")
    annotation = georeference({"source": library.image("c", NOISE)})
    (sheet,) = find_sheets(library.document(f"/annotations?url={manifest}", annotation))
    assert sheet.origin.georeference


@given(
    st.text(st.characters(min_codepoint=33, max_codepoint=126))
    | st.builds(content_state, st.lists(st.text() | st.none()))
)
def test_any_content_state_gives_a_link(text):
    assert links_in(f"http://127.0.0.1/viewer?iiif-content={text}")


@pytest.mark.parametrize(
    ("host", "direct"),
    [
        *((host, True) for host in ("localhost:8", "[fd00::7]", "[::1]:8", "10.1.2.3", "a.test")),
        *((host, True) for host in ("maps.a.test", "maps.b.test", "c.test:8080", "[2001:db8::1]")),
        *((host, False) for host in ("[fe00::7]", "11.1.2.3", "data.test", "c.test")),
    ],
)
def test_no_proxy_takes_domains_ports_and_ranges(monkeypatch, host, direct):
    monkeypatch.setenv("http_proxy", "proxy.test:3128")
    entries = "localhost, fd00::/8,::1,10.0.0.0/8,.A.test,*.b.test,c.test:8080,[2001:db8::1],[/,<>"
    monkeypatch.setenv("no_proxy", entries)
    assert proxy_for(f"http://{host}/map") == (None if direct else "http://proxy.test:3128")


def test_a_proxy_is_used_unless_the_host_is_excepted(library, monkeypatch):
    info = library.image("map", NOISE)["id"] + "/info.json"
    with running_library() as proxy:
        proxy.files[info] = library.files["/map/info.json"]
        monkeypatch.setenv("http_proxy", proxy.url)
        for exceptions in ("fd00::/8", "fd00::/8,127.0.0.0/8"):
            monkeypatch.setenv("no_proxy", exceptions)
            assert find_sheets(info)
    assert (len(proxy.log), len(library.log)) == (1, 1)


def test_answers_of_countless_empty_values_are_refused(library):
    for kind, count, cause in (
        ("Manifest", 1_100_000, "2,000,000 JSON values"),
        ("Manifest", 30_000, "20,000 canvases"),
        ("Collection", 30_000, "20,000 members"),
        ("Manifest", 100, "no image"),
    ):
        told, body = [], f'{{"type": "{kind}", "items": [{"{}," * count}{{}}]}}'.encode()
        with pytest.raises(MapglyphError, match=cause):
            find_sheets(library.document("/a", body), tell=told.append)
        assert len(told) <= 21
