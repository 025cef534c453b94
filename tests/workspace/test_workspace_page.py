"""The workspace in Chromium."""

import io
import zipfile

import numpy as np
import pytest
from iiif_server import HANG, running_library, until
from PIL import Image
from playwright.sync_api import expect
from served import HOSTILE, chromium, serving, window
from sheets import Paper
from workspaces import correct, opened, picture, read_as, world_file

import mapglyph


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def download(page, menu, kind):
    page.get_by_text(menu, exact=True).click()
    with page.expect_download() as started:
        page.locator("#export").get_by_text(kind).click()
    return started.value


def test_from_an_empty_folder_to_a_download(browser, scan, gazetteer, tmp_path):
    folder, other = tmp_path / "maps", Paper(300, 120)
    other.text("Belmont", (150, 60))
    scan.with_suffix(".pgw").write_text("0.001\n0\n0\n-0.001\n1\n51\n")
    command = "serve", folder, "--gazetteer", gazetteer.path, "--crs", "EPSG:4326"
    with (
        running_library() as library,
        (tmp_path / "log").open("w") as log,
        serving(*command, stderr=log) as address,
        window(browser, address) as page,
    ):
        assert "has no scans yet" in (tmp_path / "log").read_text()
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
        shown = page.request.get(address + hit.locator("img").get_attribute("src")).body()
        assert "Belmont" in [x.text for x in mapglyph.read(pixels_of(shown), gazetteer=False)]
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


def test_nothing_is_dropped_or_misplaced_in_silence(browser, gazetteer, tmp_path):
    folder, sent = tmp_path / "maps", tmp_path / "sent"
    scans = [picture(text, folder / f"{text}.png") for text in ("Ashby", "Elmham")]
    (folder / "cut.png").write_bytes(scans[0].read_bytes()[:200])
    prepared = opened(folder, gazetteer)
    for scan in scans:
        read_as(prepared, scan.name, scan.stem[::-1])
        correct(prepared, scan.name, scan.stem)
    with (
        serving("serve", folder, "--gazetteer", gazetteer.path) as address,
        window(browser, address) as page,
    ):
        alerts, cards = page.locator("#alerts"), page.locator("#sheets > li")
        expect(cards.last).to_contain_text("Not read")
        other = picture("Oakley", sent / "Ashby.png")
        other.with_suffix(".pgw").write_bytes(world_file(5))
        page.set_input_files("#files", [other.with_suffix(".pgw"), other])
        expect(alerts).to_contain_text("Not added: Ashby.png, Ashby.pgw")
        assert not (folder / "Ashby.pgw").exists()

        with zipfile.ZipFile(download(page, "Download all", "CSV").path()) as archive:
            assert archive.read("NOT INCLUDED.txt").startswith(b"cut.png: could not be read")
        expect(alerts).to_contain_text("Not in the download: cut.png")

        cards.first.get_by_text("More").click()
        page.keyboard.press("Escape")
        expect(page.get_by_text("Remove…")).to_be_hidden()
        cards.first.get_by_text("More").click()
        page.get_by_text("Remove…").click()
        page.get_by_text("Remove it").click()
        page.get_by_text("1 removed scan").click()
        page.get_by_role("button", name="Restore").click()
        expect(cards.first).to_contain_text("Ashby.png1 label, all checked")

        # A page that was left open on a sheet cannot edit another that takes its name.
        sheet = address + cards.first.locator("a").first.get_attribute("href")
        with window(browser, sheet) as review:
            expect(review.locator("#count")).to_have_text("1 of 1 checked")
            review.select_option("#state", "checked")
            scans[1].replace(scans[0])
            expect(page.locator("#strays")).to_contain_text("the scan was replaced: Ashby.png")
            review.keyboard.type("Ashbury\n")
            expect(review.locator("#alerts")).to_contain_text("reload this page")

        page.fill("#search", "Oakley")
        page.keyboard.press("Enter")
        expect(page.locator("#found")).to_contain_text("not found on the 1 sheet that could be")
        expect(page.locator("#unsearched")).to_contain_text("cut.png (could not be read)")


def pixels_of(content):
    return np.array(Image.open(io.BytesIO(content)))
