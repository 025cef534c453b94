import numpy as np
import pytest
from sheets import SANS

from mapglyph.training.synth.collars import Collar, CollaredSheet, random_collar
from mapglyph.training.synth.dice import Dice


def test_a_corner_is_inked_and_lettered_where_the_truth_puts_it():
    sheet = CollaredSheet(Collar(-117.5, 34.25, -117.25, 34.5, 5 / 60, skew=1), SANS)
    x, y = sheet.to_pixels(np.array([(-117.5, 34.5)]))[0]
    assert sheet.pixels[int(y) - 1 : int(y) + 2, int(x) - 1 : int(x) + 2].min() < 120
    nearest = sorted(sheet.labels, key=lambda label: np.hypot(*np.subtract(label.centre, (x, y))))
    assert {label.text for label in nearest[:2]} == {"117°30'", "34°30'"}
    assert [label.text for label in sheet.labels].count("25'") == 4


@pytest.mark.parametrize("seed", range(4))
def test_any_collar_maps_pixels_to_the_earth_and_back(seed):
    sheet = CollaredSheet(random_collar(Dice(seed)), SANS)
    corners = np.array(sheet.neatline.exterior.coords)
    assert sheet.to_pixels(sheet.to_lonlat(corners)) == pytest.approx(corners, abs=0.01)
    assert (corners > 0).all()
    assert (corners < sheet.pixels.shape[1::-1]).all()
