import io
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from iiif_server import georeference
from PIL import Image

from mapglyph import MapglyphError
from mapglyph.earth.control_files import find_georeference
from mapglyph.iiif import RemoteSheet, discovery, fetch_scan, find_sheets
from mapglyph.iiif.image_service import tiling_of
from mapglyph.iiif.presentation import manifest_sheets
from mapglyph.raster.origin import Origin
from mapglyph.raster.scans import open_scan

GREY = Image.new("RGB", (120, 80), "grey")


def manifest(library, name, version=3):
    return library.manifest(name, library.canvas("1", library.image(f"{name}-1", GREY, version)))


def titles(sheets):
    return [sheet.titles[0] for sheet in sheets]


def test_what_users_paste_leads_to_the_same_sheet(library):
    service = library.image("a%2Fb", GREY)["id"]
    library.faults["/short"] += [(303, {"Location": "/a%2Fb/info.json"}, b"")]
    for pasted in (
        f" {service}/\n",
        f"{service}/info.json#top",
        f"{service}/full/!200,200/0/default.jpg",
        f"{library.url}/viewer#?manifest={service.replace('%', '%25')}",
        f"{library.url}/short",
    ):
        assert [sheet.origin.image for sheet in find_sheets(pasted)] == [service]


def test_what_is_not_iiif_is_refused(library):
    for content, cause in (
        (b"<html>", "not JSON"),
        (b"[" * 10**5, "not JSON"),
        ({"type": "Feature"}, "not a IIIF"),
        ({"type": "Manifest"}, "no image"),
        ({"type": "AnnotationPage", "items": [{}]}, "no Georeference"),
    ):
        with pytest.raises(MapglyphError, match=f"/a: .*{cause}"):
            find_sheets(library.document("/a", content))
    with pytest.raises(MapglyphError, match="login") as refusal:
        find_sheets(library.url.replace("//", "//me:secret@"))
    assert "secret" not in str(refusal.value)


def test_collections_are_followed_through_pages_and_cycles(library):
    a, b, c, d = (manifest(library, name, 2 + (name > "b")) for name in "abcd")
    top = f"{library.url}/top"
    inner = [{"id": top, "type": "Collection"}, *({"id": m, "type": "Manifest"} for m in (d, a))]
    inner = library.document("/inner", {"type": "Collection", "items": inner})
    last = {"members": [{"@id": c, "@type": "sc:Manifest"}], "collections": [{"@id": inner}]}
    last = library.document("/page-2", last | {"next": f"{library.url}/page-1"})
    first = library.document("/page-1", {"manifests": [{"@id": a}, {"@id": b}], "next": last})
    library.document("/top", {"@type": "sc:Collection", "first": first})
    assert titles(find_sheets(top)) == ["a", "b", "c", "d"]
    assert len(library.log) == 8  # each document once


def test_a_broken_member_fails_alone_only_if_the_caller_listens(library):
    members = [{"id": f"{library.url}/gone"}, {"id": manifest(library, "a")}]
    address, failures = library.document("/all", {"type": "Collection", "items": members}), []
    assert titles(find_sheets(address, on_failure=failures.append)) == ["a"]
    assert failures == [f"{library.url}/gone: HTTP 404 Not Found"]
    with pytest.raises(MapglyphError, match="gone"):
        find_sheets(address)


def test_limits_of_collections_apply_before_any_manifest(library, monkeypatch):
    monkeypatch.setattr(discovery, "MOST_LISTS", 12)
    for n in range(15):
        deeper = {"id": f"{library.url}/deep-{n + 1}", "type": "Collection"}
        library.document(f"/deep-{n}", {"type": "Collection", "items": [deeper]})
        library.document(
            f"/long-{n}", {"type": "Collection", "next": f"{library.url}/long-{n + 1}"}
        )
    many = [{"id": f"{library.url}/manifest-{n}"} for n in range(discovery.MOST_SHEETS + 1)]
    library.document("/wide-0", {"type": "Collection", "items": many})
    for name, limit in (("deep", "8 levels"), ("long", "12 collections"), ("wide", "20,000")):
        with pytest.raises(MapglyphError, match=f"over the limit of {limit}"):
            find_sheets(f"{library.url}/{name}-0", on_failure=pytest.fail)
    assert not any("manifest" in path for _, path, _ in library.log)


def test_canvases_with_choices_parts_plain_pictures_and_sound(library, tmp_path):
    GREY.save(file := io.BytesIO(), "JPEG")
    plain = {"id": library.document("/plain.jpg", file.getvalue()), "type": "Image"}
    login = {"id": f"{library.url}/login", "type": "AuthCookieService1"}
    served = {"type": "Image", "service": [login, library.image("map", GREY)]}
    paintings = [
        {"body": {"type": "Choice", "items": [served, plain]}},
        {"body": {"id": f"{library.url}/talk", "type": "Sound"}},
        {"body": plain, "target": f"{library.url}/canvas/2#xywh=10,20,240,160"},
        {"body": {"type": "SpecificResource", "source": served, "selector": {"rotation": "90"}}},
    ]
    canvases = [
        library.canvas(str(n), {}, items=[{"items": [one]}]) for n, one in enumerate(paintings)
    ]
    address, told = library.manifest("atlas", *canvases), []
    choice, part, turned = find_sheets(address, tell=told.append)
    assert told == [f"canvas 2 of {address}: it shows no image"]
    assert (choice.origin.image, choice.origin.region) == (f"{library.url}/map", (0, 0, 480, 320))
    assert (part.origin.region, turned.origin.canvas) == ((10, 20, 240, 160), "")
    assert open_scan(fetch_scan(part, tmp_path)).sheet.width == 120
    assert find_sheets(address, page=3) == [part]
    with pytest.raises(MapglyphError, match="no image on page 9"):
        find_sheets(address, page=9)


def placing(address, folder):
    (sheet,) = find_sheets(address)
    return find_georeference(open_scan(fetch_scan(sheet, folder)))


def test_a_georeference_is_found_on_a_service_or_a_canvas_and_kept_up_to_date(library, tmp_path):
    service = library.image("map", GREY)
    canvas = library.canvas("1", service)  # four times the image's size
    within = {"id": canvas["id"], "type": "Canvas", "partOf": [library.manifest("m", canvas)]}
    library.document("/canvas/1", canvas)
    for west, (target, size) in enumerate(
        (
            ({"source": service | {"width": 120, "height": 80}}, (120, 80)),
            ({"type": "Image", "source": "map.jpg", "service": [service]}, (120, 80)),
            ({"source": within}, (480, 320)),
            (canvas, (480, 320)),
            (canvas["id"], (480, 320)),
            (None, (480, 320)),
        )
    ):
        page = {"type": "AnnotationPage", "items": [georeference(target, size, west)]}
        address = library.document("/georeference", page)
        if target is None:
            address = library.manifest("m", canvas | {"annotations": [page]})
        found, _ = placing(address, tmp_path)
        assert found.to_lonlat(np.array([(60, 0)]))[0] == pytest.approx((west + 0.5, 52))
    assert len(library.tile_requests()) == len(list(tmp_path.iterdir())) < 6


def test_a_georeference_that_names_a_file_or_has_no_points_is_ignored(library, tmp_path):
    target = {"source": library.image("map", GREY)}
    for body, cause in (
        ({"resourceCrs": {"definition": "+proj=merc +nadgrids=secret"}}, "refers to a file"),
        ({"resourceCrs": {"definition": "+init=secret:1"}}, "refers to a file"),
        ({"features": []}, "control point"),
    ):
        found, (note,) = placing(library.document("/a", georeference(target, **body)), tmp_path)
        assert found is None and "ignored" in note and cause in note
    usual = {"definition": "+proj=merc +R=6378137 +nadgrids=@null"}
    assert placing(library.document("/a", georeference(target, resourceCrs=usual)), tmp_path)[0]


@given(st.text(), st.text() | st.just("../../CON"))
def test_a_file_name_is_plain_whatever_the_labels(title, label):
    name = RemoteSheet(Origin("http://127.0.0.1/a", "Image"), (title, label)).file_name
    assert re.fullmatch(r"\w[\w-]*\.tif", name) and len(name.encode()) < 230


keys = st.sampled_from(
    "id type items body service width height tiles scaleFactors profile sizes label target "  # noqa: SIM905
    "sequences canvases images resource annotations motivation selector maxArea".split()
)
leaves = st.none() | st.floats() | st.integers() | st.sampled_from(["", "level0", "georeferencing"])
values = st.recursive(leaves, lambda inner: st.lists(inner) | st.dictionaries(keys, inner))


@given(st.dictionaries(keys, values, max_size=4))
def test_a_misshapen_document_is_an_error_or_nothing_and_never_a_crash(part):
    for painting in (part, {"body": part}):
        for sheet in manifest_sheets({"items": [part | {"items": [{"items": [painting]}]}]}, str):
            assert sheet.file_name.endswith(".tif")
    with suppress(MapglyphError):
        assert min(tiling_of({"width": 9, "height": 9} | part, "http://127.0.0.1").tile) > 0
