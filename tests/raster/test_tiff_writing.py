"""Wherever the room runs out, a TIFF that GDAL writes is whole or replaces nothing."""

import resource
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from placed_scans import image

from mapglyph import MapglyphError
from mapglyph.earth.saving import save_georeference
from mapglyph.georeference import ControlPoint, Georeference
from mapglyph.raster.scans import open_scan
from mapglyph.raster.tiff_writing import holds_every_tile
from mapglyph.workspace.previews import Preview

CORNERS = (0, 0, 10, 50), (1000, 0, 11, 50), (0, 500, 10, 49.5)
PLACED = Georeference(tuple(ControlPoint(*row) for row in CORNERS), "EPSG:4326", "test")


@pytest.fixture(scope="module")
def scan():
    """Noise, so that the compressed file with its overview is the largest that is written."""
    return open_scan(np.random.default_rng(0).integers(0, 255, (512, 1024, 3), np.uint8))


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(size), before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("share", [0.0001, 0.3, 0.7, 0.9, 0.99, 0.9999])
def test_a_geotiff_that_does_not_fit_keeps_the_old_one(tmp_path, capfd, scan, share):
    def save():
        with ExitStack() as drafts:
            save_georeference(PLACED, scan, path, drafts)

    path = tmp_path / "sheet.tif"
    save()
    good = path.read_bytes()
    with pytest.raises(MapglyphError) as failure, room_for(share * len(good)):
        save()
    assert str(failure.value) == f"{path}: cannot write (is the disk full?)"
    assert path.read_bytes() == good
    assert list(tmp_path.iterdir()) == [path]
    assert not capfd.readouterr().err


@pytest.mark.parametrize("share", [0.5, 0.9, 0.9999])
def test_a_preview_that_is_cut_is_not_kept(tmp_path, scan, share):
    preview = Preview(tmp_path, "digest", 1)
    preview.write(scan.sheet)
    assert preview.exists()
    (tiles,) = tmp_path.glob("*.tif")
    size = int(share * tiles.stat().st_size)
    tiles.write_bytes(tiles.read_bytes()[:size])
    assert not preview.exists()
    preview.delete()
    with pytest.raises(MapglyphError, match=r"\.tif: cannot write"), room_for(size):
        preview.write(scan.sheet)
    assert not tiles.exists()


@pytest.mark.parametrize("bigtiff", ["YES", "NO"])
def test_the_tiles_of_either_kind_of_tiff_are_checked(tmp_path, bigtiff):
    path = image(tmp_path / "map.tif", tiled=True, bigtiff=bigtiff)
    assert holds_every_tile(path)
    path.write_bytes(path.read_bytes()[:-1])
    assert not holds_every_tile(path)
