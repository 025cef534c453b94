"""Retake the pictures of the workspace and the review pages. Needs Chromium and `make fonts`."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

ROOT = Path(__file__).parent.parent
MAPGLYPH = [sys.executable, "-m", "mapglyph"]
SCREEN = {"width": 1280, "height": 600}
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
LOADED = "() => [...document.images].every((image) => image.complete || image.loading === 'lazy')"
PATIENCE, FADING = 200_000, 1500  # milliseconds


def fill(folder: Path) -> None:
    shutil.copy(ROOT / "examples/sample-map.jpg", folder / "carlow.jpg")
    shutil.copy(ROOT / "benchmarks/random-map.jpg", folder)
    options = ["--count", "3", "--scan", "colour", "--fonts", "fonts/latin-validation"]
    subprocess.run(
        [*MAPGLYPH, "synth", "-o", drawn := folder.with_name("drawn"), *options], check=True
    )
    for number, path in enumerate(sorted(drawn.glob("*.png")), 1):
        path.rename(folder / f"synthetic-{number}.png")


def take(page: Page, name: str, height: int = SCREEN["height"]) -> None:
    page.mouse.move(0, 0)
    page.wait_for_function(LOADED)
    page.wait_for_timeout(FADING)
    clip = {"x": 0, "y": 0, **SCREEN, "height": height}
    page.screenshot(path=ROOT / f"docs/pictures/{name}.jpg", quality=85, clip=clip)


def take_all(page: Page) -> None:
    expect(page.locator("#sheets li.read")).to_have_count(5, timeout=PATIENCE)
    page.get_by_text("carlow.jpg").click()
    expect(page.locator("#list li").first).to_be_visible(timeout=PATIENCE)
    page.locator("#list li", has_text="Slaney").click()
    take(page, "review")
    page.select_option("#confidence", label="95% or more")
    page.locator("#accept-all").click()
    page.get_by_text("All sheets").click()
    expect(page.locator("#sheets li.read")).to_have_count(5, timeout=PATIENCE)
    page.locator("#place-all").click()
    expect(page.locator("#place-all")).to_be_hidden(timeout=PATIENCE)
    take(page, "workspace", 460)
    page.get_by_text("Catalogue", exact=True).click()
    expect(page.locator("#records tbody tr")).to_have_count(5, timeout=PATIENCE)
    take(page, "catalogue")
    page.fill("#search", "river")
    page.keyboard.press("Enter")
    expect(page.locator("#hits li").first).to_be_visible(timeout=PATIENCE)
    take(page, "search", 320)
    page.get_by_text("All sheets").click()
    page.locator("#sheets > li", has_text="carlow.jpg").locator(".placing").click()
    place_by_hand(page)
    take(page, "placing")


def place_by_hand(page: Page) -> None:
    page.get_by_text("Start again").click()
    expect(page.locator("#names")).to_be_visible(timeout=PATIENCE)
    for count, town in enumerate(("Rathdowney", "Tinahely"), 1):
        page.locator("#names").get_by_text(town).first.click()
        page.locator("#positions button").first.click()
        expect(page.locator("#points li")).to_have_count(count, timeout=PATIENCE)
    page.get_by_text("Add all").click()
    expect(page.locator("#verdict")).to_contain_text("Expect an error", timeout=PATIENCE)
    page.locator("#lists").evaluate("(list) => list.scrollTo(0, 0)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        (maps := Path(scratch, "Map room")).mkdir()
        fill(maps)
        command = [*MAPGLYPH, "serve", maps, "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                chromium = shutil.which("chromium")
                browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
                window = browser.new_page(viewport=SCREEN)
                window.set_default_timeout(PATIENCE)
                window.goto(server.stdout.readline().strip())
                take_all(window)
            finally:
                server.terminate()
