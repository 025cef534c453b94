import numpy as np
import pytest
from georeference_samples import BENT_PIXELS, BENT_PLACES, BONNE
from placed_scans import (
    CORNERS,
    DEGREES,
    HARWICK,
    annotation,
    annotation_page,
    found,
    image,
    lonlat_of,
    place,
    through,
)

from mapglyph import MapglyphError

LEFT, RIGHT = "0,0 240,0 240,320 0,320", "240,0 480,0 480,320 240,320"
PLACES = through(DEGREES, CORNERS)


@pytest.fixture
def scan(tmp_path):
    return image(tmp_path / "map.tif")


def page(scan, *items):
    return annotation_page(scan.with_suffix(".json"), *items)


@pytest.mark.parametrize(("crs", "north"), [(None, 9e6), (BONNE, 1e6)])
def test_the_fit_is_made_in_the_projection(scan, crs, north):
    def lonlat(pixels):
        return lonlat_of(crs or 3857, np.array(pixels) * (8000, -8000) + (-2e6, north))

    body = {"resourceCrs": {"name": "Its own", "definition": crs}} if crs else {}
    gcps = page(scan, annotation(CORNERS, lonlat(CORNERS), **body))
    assert place(scan, (250, 160), gcps=gcps) == pytest.approx(lonlat([(250, 160)])[0])


@pytest.mark.parametrize(
    ("kind", "right"),  # as @allmaps/project 1.0.0-beta.10 places the pixel
    [
        ("polynomial", (7.0526290, 53.8755320)),
        ("polynomial2", (6.9025718, 53.9354961)),
        ("projective", (6.8855460, 53.8025432)),
        ("helmert", (6.6616783, 53.5153427)),
        ("straight", (6.7156832, 53.5658153)),
        ("thinPlateSpline", (6.8217863, 53.8242778)),
        ("linear", (6.8604343, 53.8382833)),
    ],
)
def test_each_transformation_agrees_with_allmaps(scan, kind, right):
    gcps = page(scan, annotation(BENT_PIXELS, BENT_PLACES, transformation={"type": kind}))
    assert found(scan, gcps=gcps)[0].to_lonlat([(120, 80)])[0] == pytest.approx(right, abs=1e-6)


def test_a_projective_fit_undoes_perspective(scan):
    def seen(pixels):
        return pixels / (1 + pixels[:, 1:] / 900)

    gcps = page(scan, annotation(seen(CORNERS), PLACES, transformation={"type": "projective"}))
    pixel = seen(np.array([(120.5, 53.5)]))[0]
    assert place(scan, pixel, gcps=gcps) == pytest.approx(HARWICK, abs=6e-5)


def test_a_polynomial_has_the_order_that_is_asked_for_if_its_points_allow(scan):
    curved = {"type": "polynomial", "options": {"order": 2}}
    gcps = page(scan, annotation(BENT_PIXELS, BENT_PLACES, transformation=curved))
    assert found(scan, gcps=gcps)[0].order == 2
    georeference, (note,) = found(
        scan, gcps=page(scan, annotation(CORNERS, PLACES, transformation=curved))
    )
    assert georeference.order == 1 and "needs 6 points" in note


def test_two_maps_and_their_masks(scan):
    left, right = annotation(CORNERS, PLACES, LEFT), annotation(CORNERS, PLACES + (4, 0), RIGHT)
    assert np.isnan(place(scan, (360, 53), gcps=page(scan, left))).all()
    georeference, (note,) = found(scan, gcps=page(scan, left, annotation([], []), right))
    assert georeference.to_lonlat([(120, 53), (360, 53)])[:, 0] == pytest.approx([3.00855, 7.03255])
    assert "1 map(s) have too few" in note


def test_the_size_in_the_selector_scales_points_and_mask(scan):
    gcps = page(scan, annotation(CORNERS * 2, PLACES, "0,0 480,0 480,640 0,640", (960, 640)))
    assert place(scan, gcps=gcps) == pytest.approx(HARWICK, abs=6e-5)
    assert np.isnan(place(scan, (300, 53), gcps=gcps)).all()


def test_a_sheet_across_the_antimeridian(scan):
    gcps = page(scan, annotation(CORNERS, [(170, 5), (-160, 5), (-160, -5), (170, -5)]))
    assert place(scan, (240, 160), gcps=gcps) == pytest.approx((-175, 0))


def test_the_image_is_chosen_among_those_of_a_manifest(scan):
    other = annotation(CORNERS, PLACES + 9, id="urn:maps:1")
    gcps = page(scan, other, annotation(CORNERS, PLACES, id="urn:maps:map.jp2"))
    assert place(scan, gcps=gcps) == pytest.approx(HARWICK, abs=6e-5)
    with pytest.raises(MapglyphError, match="map.json: georeferences 2 images"):
        found(scan, gcps=page(scan, other, annotation(CORNERS, PLACES)))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"size": (320, 480)}, "another shape"),
        ({"mask": "1,1 2,2"}, "three points"),
        ({"resourceCrs": {"definition": "+proj=merc +nadgrids=./a.gsb"}}, "another file"),
        ({"resourceCrs": {"definition": "+proj=none"}}, "unknown coordinate system"),
    ],
)
def test_unusable_annotations_are_refused(scan, change, cause):
    with pytest.raises(MapglyphError, match=f"map.json.*{cause}"):
        found(scan, gcps=page(scan, annotation(CORNERS, PLACES, **change)))
