"""The workspace in Chromium, from an empty folder to a download."""

import io
import zipfile

import numpy as np
from iiif_server import HANG, running_library, until
from PIL import Image
from playwright.sync_api import expect
from served import HOSTILE, chromium, serving, window
from sheets import Paper

import mapglyph


def download(page, menu, kind):
    page.get_by_text(menu, exact=True).click()
    with page.expect_download() as started:
        page.locator("#export").get_by_text(kind).click()
    return started.value


def test_from_an_empty_folder_to_a_download(scan, gazetteer, tmp_path):
    folder, other = tmp_path / "maps", Paper(300, 120)
    other.text("Belmont", (150, 60))
    scan.with_suffix(".pgw").write_text("0.001\n0\n0\n-0.001\n1\n51\n")
    with (
        running_library() as library,
        serving("serve", folder, "--gazetteer", gazetteer.path, "--crs", "EPSG:4326") as address,
        chromium() as browser,
        window(browser, address) as page,
    ):
        expect(page.locator("#welcome")).to_be_visible()
        with page.expect_file_chooser() as chooser:
            page.get_by_text("Choose files").click()
        chooser.value.set_files([scan, scan.with_suffix(".pgw")])
        village = page.locator("#sheets > li", has_text="village.png")
        expect(village).to_contain_text("3 labels, none checked")
        expect(village.get_by_text("Georeferenced")).to_be_visible()

        page.fill("#address", f"{library.url}/nothing")
        page.keyboard.press("Enter")
        expect(page.locator("#transfers")).to_contain_text("Not fetched")
        page.get_by_text("Dismiss").click()
        library.faults["/silent"].append(HANG)
        page.fill("#address", f"{library.url}/silent")
        page.keyboard.press("Enter")
        expect(page.locator("#transfers")).to_contain_text("Looking up")
        canvas = library.canvas("East", library.image("east", other.image), (300, 120))
        page.fill(
            "#address", library.manifest("atlas", canvas | {"annotations": [f"{library.url}/gone"]})
        )
        page.keyboard.press("Enter")
        expect(page.locator("#totals")).to_have_text("2 sheets · 4 labels · 0 checked")
        expect(page.locator("#transfers")).to_contain_text("Fetched, but passed over an annotation")
        page.get_by_text("Dismiss").click()
        assert library.hanging == 1
        page.get_by_role("button", name="Stop", exact=True).click()
        expect(page.locator("#transfers li")).to_have_count(0)
        until(lambda: not library.hanging)
        assert [path for _, path, _ in library.log].count("/silent") == 1

        page.fill("#search", "belmont")
        page.keyboard.press("Enter")
        expect(page.locator("#found")).to_contain_text("2 labels on 2 sheets")
        hit = page.locator("#hits a", has_text="village.png")
        picture = page.request.get(address + hit.locator("img").get_attribute("src")).body()
        assert "Belmont" in [x.text for x in mapglyph.read(pixels_of(picture), gazetteer=False)]
        hit.click()
        expect(page.locator("#text")).to_have_value("Belmont")
        page.keyboard.type(f"Bellevue {HOSTILE}\n")
        saved = download(page, "Download", "GeoJSON")
        saved.save_as(tmp_path / saved.suggested_filename)

        page.locator("#next-sheet").click()
        expect(page.locator("#title")).to_contain_text("atlas-East")
        page.get_by_text("All sheets").click()
        expect(village).to_contain_text("3 labels, 1 checked")
        page.fill("#search", "bellevue")
        page.keyboard.press("Enter")
        expect(page.locator("#hits strong")).to_have_text([f"Bellevue {HOSTILE}"])
        with zipfile.ZipFile(download(page, "Download all", "ALTO").path()) as archive:
            assert len(archive.namelist()) == 2
            assert b'CONTENT="Bellevue"' in archive.read("village.xml")
    (reading,) = mapglyph.load(tmp_path / "village-reviewed.geojson")
    assert sorted(x.words[0].text for x in reading) == ["Ashford", "Bellevue", "Kingsley"]


def pixels_of(picture):
    return np.array(Image.open(io.BytesIO(picture)))
