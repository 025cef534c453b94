import gzip
import io
import os
import time
from email.utils import formatdate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from iiif_server import CUT_SHORT, HANG, HANG_UP
from PIL import Image

from mapglyph import MapglyphError
from mapglyph.iiif import cache, client, fetch_scan, find_sheets, pacing
from mapglyph.iiif.image_service import tiling_of
from mapglyph.raster.scans import open_scan

NOISE = Image.fromarray(np.random.default_rng(0).integers(0, 256, (200, 301, 3), np.uint8))
LAST_TILE = "/256,128,45,72/"


def fetch(library, folder, **options):
    (sheet,) = find_sheets(f"{library.url}/map")
    return open_scan(fetch_scan(sheet, folder, **options))


def pixels(scan):
    return scan.sheet.read(scan.sheet.whole)


def encoded(picture, kind="PNG"):
    picture.save(file := io.BytesIO(), kind)
    return file.getvalue()


@pytest.mark.parametrize("version", [1, 2, 3])
@pytest.mark.parametrize(
    "server",
    [
        {"level": 0},
        {"level": 0, "tile": None},
        {"level": 0, "tile": 512},
        {"level": 2, "tile": None, "maxWidth": 150},
        {"level": 1, "tile": 256, "maxArea": 20_000},
    ],
    ids=str,
)
def test_every_pixel_arrives_and_no_request_is_refused(library, tmp_path, version, server):
    library.image("map", NOISE, version, **server)
    assert np.array_equal(pixels(fetch(library, tmp_path)), NOISE)
    assert {status for _, status in library.tile_requests()} == {200}
    assert [path.suffix for path in tmp_path.iterdir()] == [".tif"]


sides = st.integers(1, 3000)


@given(sides, sides, st.integers(100, 5000), st.integers(100, 2000), st.integers(10**4, 10**7))
def test_tiles_cover_the_image_once_within_the_limits(width, height, tile, longest, area):
    info = {"width": width, "height": height, "tiles": [{"width": tile}]}
    cover = np.zeros((height, width), np.uint8)
    for one in tiling_of(info | {"maxWidth": longest, "maxArea": area}, "http://127.0.0.1").tiles():
        assert max(one.size) <= longest and one.size[0] * one.size[1] <= area
        cover[one.top : one.top + one.size[1], one.left : one.left + one.size[0]] += 1
    assert (cover == 1).all()


def test_a_server_that_withholds_the_full_size_is_reported(library, tmp_path):
    library.image("map", NOISE, level=0, tile=64, factors=(2, 4))
    scan = fetch(library, tmp_path)
    assert "only 151 x 100 of its 301 x 200" in scan.notes[0]
    assert np.array_equal(pixels(scan)[:64, :64], NOISE.crop((0, 0, 128, 128)).resize((64, 64)))


def test_static_tiles_under_the_other_version_s_names_are_found(library, tmp_path):
    library.image("map", NOISE, 2, level=0, tile=32)
    info = library.files["/map/info.json"]
    library.files["/map/info.json"] = info.replace(b"image/2/context", b"image/3/context")
    assert np.array_equal(pixels(fetch(library, tmp_path)), NOISE)
    assert sum(status == 404 for _, status in library.tile_requests()) <= pacing.AT_ONCE


def test_passing_faults_are_outlasted(library, tmp_path, monkeypatch):
    monkeypatch.setattr(client, "SILENCE_SECONDS", 1)
    library.image("map", NOISE)
    library.faults["info.json"] += [(502, {}, b"")]
    library.faults[LAST_TILE] += [HANG, HANG_UP, CUT_SHORT, (500, {}, b""), (429, {}, b"")]
    assert np.array_equal(pixels(fetch(library, tmp_path)), NOISE)
    assert not library.faults[LAST_TILE]


def test_retry_after_holds_back_every_request(library, tmp_path):
    library.image("map", NOISE, level=0, tile=32)
    library.faults["default."] += [(429, {"Retry-After": "1"}, b"")] * pacing.AT_ONCE
    assert np.array_equal(pixels(fetch(library, tmp_path)), NOISE)
    refused = min(when for when, _, status in library.log if status == 429)
    served = [when for when, path, status in library.log if status == 200 and "default." in path]
    assert min(served) >= refused + 1
    assert library.most_busy <= pacing.AT_ONCE


@pytest.mark.parametrize("later", [lambda: "3600", lambda: formatdate(time.time() + 3601)])
def test_a_long_pause_ends_the_run_and_spares_the_server(library, tmp_path, later):
    library.faults["/"] += [(503, {"Retry-After": later()}, b"")]
    for _ in range(2):
        with pytest.raises(MapglyphError, match="60 minutes"):
            fetch(library, tmp_path)
    assert len(library.log) == 1


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ((404, {}, b""), "404.*a tile is missing"),
        ((401, {}, b""), "log in"),
        ((500, {}, b""), "500.*6 tries"),
        ((200, {}, b""), "empty"),
        ((200, {}, b"<html>Sign in</html>"), "not an image"),
        ((200, {}, encoded(NOISE.resize((45, 72)), "JPEG")[:-600]), "truncated"),
        ((200, {}, encoded(NOISE.resize((22, 36)))), "45 x 72 was asked for.*22 x 36"),
        ((200, {}, encoded(NOISE)), "45 x 72 was asked for.*301 x 200"),
        ((200, {}, encoded(NOISE, "PDF")), "not a picture"),
        ((200, {"Content-Encoding": "gzip"}, gzip.compress(bytes(2**23))), "over the limit"),
        ((302, {"Location": LAST_TILE}, b""), "redirects"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_tile_is_an_error_and_the_next_run_asks_only_for_it(library, tmp_path, answer, cause):
    library.image("map", NOISE)
    library.faults[LAST_TILE] += [answer] * 12
    with pytest.raises(MapglyphError, match=f"{LAST_TILE}.*{cause}"):
        fetch(library, tmp_path)
    assert not list(tmp_path.glob("*.tif"))
    library.faults.clear()
    library.log.clear()
    for _ in range(2):
        assert np.array_equal(pixels(fetch(library, tmp_path)), NOISE)
    assert [LAST_TILE in path for path, _ in library.tile_requests()] == [True]


def test_a_new_scan_at_the_old_address_is_fetched(library, tmp_path):
    for picture in (NOISE, NOISE.resize((150, 90))):
        library.image("map", picture)
        assert np.array_equal(pixels(fetch(library, tmp_path)), picture)


def test_limits_apply_before_any_tile(library, tmp_path):
    library.image("map", NOISE)
    with pytest.raises(MapglyphError, match="301 x 200 pixels is over the limit"):
        fetch(library, tmp_path, max_pixels=60_000)
    library.image("map", NOISE.resize((400, 300)), level=0, tile=1)
    with pytest.raises(MapglyphError, match="120,000 tiles"):
        fetch(library, tmp_path)
    assert not library.tile_requests()


def test_a_server_cannot_lead_to_a_local_file(library, tmp_path):
    NOISE.save(secret := tmp_path / "secret.png")
    for name in (secret.as_uri(), str(secret), f"/vsizip/{secret}"):
        plain = {"body": {"id": name, "type": "Image"}}
        canvas = library.canvas("a", {"id": name, "type": "ImageService3"})
        library.image("map", NOISE, id=name)
        assert find_sheets(f"{library.url}/map")[0].origin.image == f"{library.url}/map"
        library.faults["/moved"] += [(302, {"Location": secret.as_uri()}, b"")]
        for address in (
            f"{library.url}/moved",
            library.manifest("service", canvas),
            library.manifest("picture", canvas | {"items": [{"items": [plain]}]}),
            library.document("/all", {"type": "Collection", "items": [{"id": name}]}),
            library.document("/paged", {"type": "Collection", "first": name}),
        ):
            with pytest.raises(MapglyphError, match="not an http or https address"):
                fetch_scan(find_sheets(address)[0], tmp_path)
        library.images.clear()  # so that the tiles are sought at the id
        with pytest.raises(MapglyphError, match="a tile is missing"):
            fetch(library, tmp_path)
    vrt = f"<VRTDataset><SourceFilename>{secret}</SourceFilename></VRTDataset>".encode()
    library.image("map", NOISE)
    library.faults[LAST_TILE] += [(200, {}, vrt)]
    with pytest.raises(MapglyphError, match="not an image"):
        fetch(library, tmp_path)


def test_the_cache_drops_what_was_used_longest_ago(library, tmp_path, monkeypatch):
    monkeypatch.setenv("MAPGLYPH_HOME", str(tmp_path))
    first, second, third = (find_sheets(library.image(name, NOISE)["id"])[0] for name in "abc")
    paths = [fetch_scan(first), fetch_scan(second)]
    for age, path in enumerate(paths):
        os.utime(path, (age, age))
    monkeypatch.setattr(cache, "MOST_BYTES", 2.5 * paths[0].stat().st_size)
    kept = {fetch_scan(first), fetch_scan(third)}
    assert set(cache.cache_folder().iterdir()) == kept
