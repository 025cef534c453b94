"""The review page in Chromium, on a small screen."""

from contextlib import closing, contextmanager

import pytest
from playwright.sync_api import expect
from served import HOSTILE, chromium, serving, window, write_readings

import mapglyph
from mapglyph import Place
from mapglyph.review.journal import Journal


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def reviewing(browser, scan, gazetteer):
    @contextmanager
    def start(*texts):
        arguments = scan, write_readings(scan, *texts), "--gazetteer", gazetteer.path
        with serving("review", *arguments) as address, window(browser, address) as page:
            expect(page.locator("#count")).to_contain_text("0 of")
            yield page

    return start


def saved(scan):
    with closing(Journal(scan.with_suffix(".geojson.review"))) as journal:
        return {label.raw_text: label for label in journal.reading_now()}


def drag(page, start, end):
    """Between two pixels of the sheet."""
    corner = page.locator(".leaflet-tile-loaded[src$='/0/0/0']").bounding_box()
    for (x, y), button in ((start, page.mouse.down), (end, page.mouse.up)):
        scale = corner["width"] / 512
        page.mouse.move(corner["x"] + x * scale, corner["y"] + y * scale, steps=4)
        button()


def test_every_kind_of_edit(reviewing, scan, gazetteer, cli, tmp_path):
    gazetteer.add(Place("Ashford", 51.1, 0.9, "town", "GB"))
    with reviewing(("Ashfard", 0.3), (HOSTILE, 0.6)) as page:
        original = scan.with_suffix(".geojson").read_bytes()
        text, keys, count = page.locator("#text"), page.keyboard, page.locator("#count")
        expect(page.locator("#list li").nth(1)).to_be_in_viewport(ratio=1)
        # The label is 40 pixels wide, and has been zoomed to.
        assert page.locator(".leaflet-overlay-pane path").bounding_box()["width"] >= 80
        expect(page.locator("#choices")).to_contain_text("Ashford")
        keys.press("Alt+1")
        expect(text).to_have_value(HOSTILE)
        keys.press("Alt+x")
        expect(count).to_have_text("1 of 1 checked")
        keys.press("Control+z")
        expect(text).to_have_value(HOSTILE)

        keys.press("Alt+o")
        drag(page, (60, 56.5), (110, 56.5))
        expect(page.locator("#status")).to_contain_text("Reshaped")
        keys.type("Bel Mont\n")
        expect(page.locator("#finished")).to_be_visible()
        assert saved(scan)[HOSTILE].words[0].outline[0] == (20, 50)

        page.reload()
        expect(count).to_have_text("2 of 2 checked")
        keys.press("Alt+n")
        drag(page, (185, 262), (296, 222))
        expect(text).to_have_value("Kingsley")
        keys.press("Enter")
        expect(count).to_have_text("3 of 3 checked")

        keys.press("Alt+s")
        keys.type("belm\n")
        expect(text).to_have_value("Bel Mont")
        page.get_by_title("Split the phrase here").click()
        expect(text).to_have_value("Bel")
        keys.press("Alt+j")
        drag(page, (90, 56), (90, 56))
        expect(text).to_have_value("Bel Mont")
        for press, told, names in (("Alt+g", "Added", 1), ("Alt+u", "out of the gazetteer", 0)):
            keys.press(press)
            expect(page.locator("#status")).to_contain_text(told)
            expect(text).to_have_value("Bel Mont")
            assert len(gazetteer.search("Bel Mont")) == names

        page.get_by_text("Download", exact=True).click()
        with page.expect_download() as download:
            page.get_by_text("GeoJSON").click()
        download.value.save_as(tmp_path / "reviewed.geojson")
    (reviewed,) = mapglyph.load(tmp_path / "reviewed.geojson")
    assert {label.text: (label.raw_text, label.review) for label in reviewed} == {
        "Ashford": ("Ashfard", "corrected"),
        "Bel Mont": (HOSTILE, "corrected"),
        "Kingsley": ("Kingsley", "added"),
    }
    assert reviewed[1].words[-1].outline[1] == pytest.approx((110, 50), abs=1)
    assert scan.with_suffix(".geojson").read_bytes() == original
    assert cli("review", scan, scan.with_suffix(".geojson"), "--export", "after.json").status == 0
    assert mapglyph.load(tmp_path / "after.json") == [reviewed]


def test_what_is_typed_is_what_is_saved(reviewing, browser, scan):
    texts = ("Cleshorn Pass", 0.2), ("BOOO", 0.3), ("Exe", 0.4), ("Dun", 0.5), ("کرج", 0.6)
    with reviewing(*texts, ("12", 0.1), ("34", 0.9), ("56", 0.97), ("", 0.0)) as page:
        text, keys, count = page.locator("#text"), page.keyboard, page.locator("#count")
        late = []  # a slow server: nothing is answered until all has been typed
        broken = []

        def answer(route):
            if not late:
                return late.append(route)
            return route.abort() if broken else route.continue_()

        page.route("**/text", answer)
        keys.type("Cleghorn Pass\n3250\nWrong\n")
        keys.press("Alt+u")
        keys.type("Exeter\nDunst")
        late[0].continue_()
        expect(page.locator("#status")).to_contain_text("Exeter")
        assert [saved(scan)[raw].text for raw in ("Cleshorn Pass", "BOOO", "Exe", "Dun")] == [
            *("Cleghorn Pass", "3250", "Exeter", "Dun")
        ]

        page.locator("#list").get_by_text("12", exact=True).click()
        page.locator("#list").get_by_text("not saved").click()
        expect(text).to_have_value("Dunst")

        page.get_by_role("button", name="Numbers").click()
        page.select_option("#confidence", label="80% or more")
        page.get_by_text("Accept 2 labels").click()
        expect(count).to_have_text("5 of 8 checked")
        assert [saved(scan)[raw].review for raw in ("12", "34", "56")] == ["", *["accepted"] * 2]
        page.select_option("#confidence", label="Any confidence")

        page.get_by_role("button", name="Unread").click()
        expect(text).to_have_value("")
        keys.type("Mill\n")
        expect(count).to_have_text("6 of 9 checked")

        with window(browser, page.url) as other:
            expect(other.locator("#text")).to_have_value("Dun")
            other.keyboard.press("Alt+u")
            expect(other.locator("#question")).to_contain_text("Typed “Mill”")
            other.get_by_text("Keep it").click()
            expect(other.locator("#text")).to_have_value("Dun")
            other.keyboard.type("Dunham\n")
            expect(other.locator("#count")).to_have_text("7 of 9 checked")
        # Alt and the U key, on a Persian layout.
        text.dispatch_event("keydown", {"key": "ع", "code": "KeyU", "altKey": True})
        expect(page.locator("#status")).to_have_text("Undone: Typed “Mill”.")
        assert (saved(scan)["Dun"].text, saved(scan)[""].text) == ("Dunham", "")

        page.get_by_role("button", name="All").click()
        page.fill("#search", "كرج")  # with an Arabic kaf
        keys.press("Enter")
        expect(text).to_have_value("کرج")

        broken.append(True)
        keys.type("Karaj\n")
        expect(page.locator("#alerts")).to_contain_text("Not saved, “Karaj”")
        expect(text).to_have_value("Karaj")


def test_no_slip_damages_a_correction(reviewing, browser, scan, cli, tmp_path):
    texts = ("Lome", 0.2), ("Pine Creek", 0.3), ("Exe", 0.4), ("Dun", 0.5), ("Wey", 0.6)
    with reviewing(*texts, ("i", 0.7), ("7.", 0.8), ("", 0.0)) as page:
        text, keys, status = page.locator("#text"), page.keyboard, page.locator("#status")

        def texts_saved(*raw):
            return [saved(scan)[each].text for each in raw]

        # Typed text follows its words through a join and a split.
        keys.type("Lone")
        keys.press("Alt+j")
        drag(page, (40, 56), (40, 56))
        expect(text).to_have_value("Lone Pine Creek")
        page.get_by_title("Split the phrase here").last.click()
        expect(text).to_have_value("Lone Pine")

        # Escape closes a menu and nothing else. Enter saves, wherever the mouse left the focus.
        menu = page.locator("#export summary")
        menu.click()
        keys.press("Escape")
        expect(page.locator("#export nav")).to_be_hidden()
        keys.press("Enter")
        expect(status).to_contain_text("to “Lone Pine”")
        for control, typed in (("#confidence", "Brook"), ("#search", "Exeter")):
            keys.type(typed)
            page.focus(control)
            keys.press("Enter")
            expect(status).to_contain_text(typed)

        # After an undo that failed, the next takes back the same edit.
        failing, held = ["undo"], []

        def answer(route):
            if route.request.url.rpartition("/")[2] not in failing:
                return route.continue_()
            return route.abort() if failing.pop() == "undo" else held.append(route)

        page.route("**/{undo,text}", answer)
        keys.press("Alt+u")
        page.get_by_text("Dismiss").click()
        expect(text).to_have_value("Dun")
        keys.press("Alt+u")
        expect(status).to_contain_text("Undone: Corrected “Exe”")
        # Nor does an undo that was meant for an edit that failed take back another.
        failing.append("text")
        keys.type("Exmouth\n")
        keys.press("Alt+u")
        held[0].abort()
        expect(page.locator("#alerts")).to_contain_text("Nothing was undone")
        expect(text).to_have_value("Dun")
        assert texts_saved("Creek", "Exe") == ["Brook", "Exe"]

        keys.press("Alt+s")
        keys.type("wey")
        keys.press("Alt+x")
        expect(status).to_contain_text("Press Enter")
        keys.press("Escape")

        page.get_by_role("button", name="Scraps").click()
        page.get_by_text("Delete 2…").click()
        page.get_by_text("Delete them").click()
        expect(status).to_contain_text("Deleted 2 labels")

        menu.click()
        page.get_by_text("GeoJSON").click()
        expect(page.locator("#question")).to_contain_text("“Exmouth”")
        with page.expect_download() as download:
            page.get_by_text("Save and download").click()
        download.value.save_as(tmp_path / "reviewed.geojson")

        # An edit that another window has built on is passed over, but not unasked.
        with window(browser, page.url + "#at=40,86") as other:
            expect(other.locator("#text")).to_have_value("Exmouth")
            other.keyboard.type("Exford\n")
            expect(other.locator("#status")).to_contain_text("Exford")
        keys.press("Alt+u")
        expect(page.locator("#alerts")).to_contain_text("another window")
        expect(page.locator("#finished")).to_be_visible()
        keys.press("Alt+u")
        expect(page.locator("#question")).to_contain_text("Deleted 2 labels")
    (reviewed,) = mapglyph.load(tmp_path / "reviewed.geojson")
    assert [label.text for label in reviewed] == ["Lone Pine", "Brook", "Exmouth", "Dun", "Wey"]
    cli("review", scan, scan.with_suffix(".geojson"), "--export", "after.json")
    assert len(mapglyph.load(tmp_path / "after.json")[0]) == len(reviewed)
