"""Placing a sheet by hand in Chromium, from the workspace to a GeoTIFF."""

import csv
import shutil
import zipfile

import numpy as np
import pytest
import rasterio
from placeable import NEATLINE, TOWNS, add_towns, draw, lonlat, point, reading_of
from playwright.sync_api import expect
from rasterio.warp import transform
from served import HOSTILE, chromium, serving, window
from workspaces import correct, entry_of, opened

from mapglyph.collection.fingerprints import digest_of
from mapglyph.georeference import metres_between
from mapglyph.raster.scans import open_scan
from mapglyph.workspace.previews import Preview


@pytest.fixture
def folder(tmp_path, gazetteer):
    """Two sheets that were declined: one with a correction, and one with a bare world file."""
    add_towns(gazetteer)
    (folder := tmp_path / "maps").mkdir()
    draw(folder / "declined.png"), draw(folder / "gridded.png")
    (folder / "gridded.pgw").write_text("100\n0\n0\n-100\n400050\n299950\n")
    workspace = opened(folder, gazetteer)
    for name in ("declined.png", "gridded.png"):
        digest, catalogue = digest_of(folder / name), workspace.catalogue
        Preview(catalogue.layout.previews, digest, 1).write(open_scan(folder / name).sheet)
        catalogue.file_reading(entry_of(workspace, name), reading_of(name), digest)
    correct(workspace, "declined.png", "ARDEN")
    return folder


def test_a_download_of_all_names_the_sheets_that_are_not_placed(folder, gazetteer, tmp_path):
    workspace, told = opened(folder, gazetteer), []
    review = workspace.reviews.of(entry_of(workspace, "declined.png"))
    review.placing.set_points([point(*corner) for corner in NEATLINE])
    with zipfile.ZipFile(workspace.write_all("geotiff", tmp_path, told.append)) as archive:
        assert archive.namelist() == ["declined.tif", "NOT INCLUDED.txt"]
    assert told == ["Not in the download: gridded.png (not placed)."]


def on_screen(page, x, y):
    tile = page.locator("#map .leaflet-tile-loaded[src$='/0/0/0']").bounding_box()
    return tile["x"] + x * tile["width"] / 512, tile["y"] + y * tile["width"] / 512


def download(page, menu, kind):
    page.locator(f"{menu} summary").click()
    with page.expect_download() as started:
        page.locator(menu).get_by_text(kind).click()
    return started.value.path()


def place_by_hand(page):
    verdict, points = page.locator("#verdict"), page.locator("#points li")
    expect(verdict).to_contain_text("could not be placed by itself")
    expect(verdict).to_contain_text("5 labels name a known place")

    page.mouse.click(*on_screen(page, 505, 70))  # the label Belmont, which has a namesake
    page.locator("#positions").get_by_text("Belmont, GB").click()
    expect(verdict).to_contain_text("One more point")
    page.mouse.click(*on_screen(page, 20, 380))
    page.keyboard.type("{1:.5f}, {0:.5f}\n".format(*lonlat([(20, 380)])[0]))
    expect(verdict).to_contain_text("Placed by hand")
    page.get_by_text("Add all 4").click()
    expect(points).to_have_count(6)
    expect(page.locator("#map .line-name", has_text="52°30′N")).to_have_count(1)
    expect(page.locator("#map .town", has_text="Hexham")).to_be_visible()
    expect(page.locator("#extent")).to_contain_text("52.58°\u00a0N")

    page.mouse.move(*on_screen(page, *TOWNS["Corby"]))
    page.mouse.down()
    page.mouse.move(*on_screen(page, 270, 260), steps=3)
    page.mouse.up()
    expect(verdict).to_contain_text("disagrees with the rest")
    expect(page.locator("#points .worst")).to_contain_text("Corby")
    page.get_by_label("Drop Corby").click()
    expect(verdict).not_to_contain_text("disagrees")


def test_a_declined_sheet_with_corrections_is_placed_and_catalogued(folder, gazetteer):
    command = "serve", folder, "--gazetteer", gazetteer.path
    with chromium() as browser:
        with serving(*command) as address, window(browser, address) as page:
            with page.expect_response("**/placing/try"):
                page.get_by_text("Try to place 2 sheets").click()
            expect(page.locator("#place-all")).to_be_hidden()
            page.locator("#sheets > li", has_text="declined").get_by_text("Place on the").click()
            place_by_hand(page)
            page.get_by_label("Scale").fill("1:63 360")
            page.get_by_label("Year").fill("1921")
            page.get_by_label("Title").fill(HOSTILE)
            page.keyboard.press("Enter")
            expect(page.locator("#status")).to_contain_text("Corrected the title")
            page.get_by_text("Next sheet").click()
            expect(page.locator("#verdict")).to_contain_text("does not say in which system")
            page.locator("#asking").get_by_text("EPSG:27700").click()
            expect(page.locator("#verdict")).to_contain_text("Placed by its world file")

        with serving(*command) as address, window(browser, address) as page:
            page.get_by_text("Catalogue", exact=True).click()
            expect(page.locator("#listed")).to_have_text("2 sheets · 2 on the map")
            page.select_option("[name=need]", "Needs nobody")
            expect(page.locator("#records tbody tr")).to_contain_text([HOSTILE])
            expect(page.locator("#index-map .leaflet-interactive")).to_have_count(1)
            table = download(page, "#export-catalogue", "Table").read_text("utf-8-sig")
            row = next(csv.DictReader(table.splitlines()))
            assert (row["title"], row["year"], row["scale"]) == (HOSTILE, "1921", "63360")
            page.locator("#records").get_by_text(HOSTILE).click()
            expect(page.locator("#points li")).to_have_count(5)
            geotiff = shutil.copy(download(page, "#export", "GeoTIFF"), folder.with_name("a.tif"))

            page.get_by_text("Labels", exact=True).click()
            expect(page.locator("#count")).to_have_text("1 of 8 checked")
            page.select_option("#feature", "water")
            expect(page.locator("#status")).to_contain_text("as water")
            page.keyboard.press("Alt+a")
            page.locator("#map").click(position={"x": 300, "y": 200})
            expect(page.locator("#status")).to_contain_text("Moved the anchor")
            labels = download(page, "#export", "GeoJSON").read_text("utf-8")
            assert all(word in labels for word in ("ARDEN", '"water"', "points set by hand"))

    with rasterio.open(geotiff) as tiff:
        columns, rows = np.transpose(NEATLINE)
        corners = transform(tiff.crs, "EPSG:4326", *tiff.xy(rows, columns, offset="ul"))
        assert metres_between(np.transpose(corners), lonlat(NEATLINE)).max() < 300  # 3 pixels
        assert (tiff.dataset_mask()[5, 5], tiff.dataset_mask()[200, 300]) == (0, 255)
