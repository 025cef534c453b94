import numpy as np
import pytest
from sheets import Paper, village

from mapglyph.pipeline.polarity import dark_on_light
from mapglyph.raster.sheet import Sheet


def is_inverted(pixels):
    sheet = Sheet.of(np.ascontiguousarray(pixels))
    return dark_on_light(sheet) is not sheet


@pytest.mark.parametrize("angle", [0, 7])
@pytest.mark.parametrize("width", [0, 12, 45, 60, 90, 170, 400])
def test_a_surround_does_not_decide(width, angle):
    bed = Paper(480 + 2 * width, 320 + 2 * width, (12, 12, 12)).image
    bed.paste(village().image, (width, width))
    pixels = np.array(bed.rotate(angle, expand=True), int)
    noise = np.random.default_rng(0).integers(-5, 6, pixels.shape[:2])[..., None]
    pixels = (pixels + noise).clip(0, 255).astype(np.uint8)
    assert not is_inverted(pixels)
    assert is_inverted(255 - pixels)


def test_heavy_lettering():
    paper = Paper(700, 260)
    paper.text("DOVER", (350, 130), height=140)
    assert not is_inverted(paper.pixels)
    assert is_inverted(255 - paper.pixels)
