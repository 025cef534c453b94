import numpy as np
import pytest
import rasterio
import rasterio.shutil
from georeference_samples import MERIDIAN_3, OWN_DATUM, REGISTRATION, ZONE_31, lgi, viewport
from placed_scans import HARWICK, LABEL, found, image, lonlat_of, pdf, place, through

from mapglyph.raster.scans import open_scan

AT_HARWICK = pytest.approx(HARWICK, abs=6e-5)


@pytest.mark.parametrize("encoding", ["ISO32000", "OGC_BP"])
def test_what_gdal_writes_is_fitted_in_its_projection(tmp_path, encoding):
    if encoding == "OGC_BP" and rasterio.__gdal_version__.split(".")[:2] != ["3", "10"]:
        pytest.skip("later versions of GDAL no longer write this encoding")
    transform = rasterio.Affine(3000, 0, 0, 0, -3000, 7_100_000)
    source = image(tmp_path / "map.tif", crs="EPSG:2154", transform=transform)
    rasterio.shutil.copy(source, tmp_path / "a.pdf", driver="PDF", geo_encoding=encoding, dpi=300)
    right = lonlat_of(2154, through(transform, [LABEL]))[0]
    assert place(tmp_path / "a.pdf") == pytest.approx(right, abs=1e-4)


@pytest.mark.parametrize(
    "entries",
    [
        f"/VP[{viewport()}]",
        f"/VP[<</BBox[0 0 9 9]/Measure<</Subtype/RL>>>>{viewport()}]",
        lgi(ZONE_31),
        lgi(ZONE_31, REGISTRATION),
        lgi(f"{MERIDIAN_3}/FalseEasting(500000){OWN_DATUM}"),
        lgi(f"{MERIDIAN_3}/FalseEasting(1640419.9475)/Units(FT)/Datum(WE)"),
    ],
)
def test_both_encodings(tmp_path, entries):
    assert place(pdf(tmp_path / "a.pdf", entries)) == AT_HARWICK
    assert open_scan(tmp_path / "a.pdf").notes == ()


@pytest.mark.parametrize(
    ("entries", "pixel"),
    [
        ("/Rotate 90", (266.5, 120.5)),
        ("/Rotate 180", (359.5, 266.5)),
        ("/CropBox[100 20 480 300]", (20.5, 33.5)),
    ],
)
def test_a_turned_or_cropped_page(tmp_path, entries, pixel):
    assert place(pdf(tmp_path / "a.pdf", f"{entries}/VP[{viewport()}]"), pixel) == AT_HARWICK


def test_an_inset_has_its_own_place(tmp_path):
    georeference, _ = found(
        pdf(tmp_path / "a.pdf", f"/VP[{viewport('400 0 480 80', 20)}{viewport()}]")
    )
    right = np.array([HARWICK, (20.024, 50.9885)])
    assert georeference.to_lonlat([LABEL, (440, 280)]) == pytest.approx(right, abs=6e-5)


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        (lgi("/ProjectionType(SPCS)/Zone 3402"), "'SPCS' is not supported"),
        (lgi(ZONE_31.replace("WGE", "XYZ")), "WGS84 was assumed"),
        (f"/VP[{viewport(system='/EPSG 1')}]", "unknown coordinate system"),
        (f"/VP[{viewport('0 0 480 0')}]", "one line"),
    ],
)
def test_what_cannot_be_followed_gets_a_note(tmp_path, entries, cause):
    (note,) = open_scan(pdf(tmp_path / "a.pdf", entries)).notes
    assert cause in note
