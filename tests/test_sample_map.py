from pathlib import Path

import numpy as np
import pytest

import mapglyph
from mapglyph.georeference import metres_between

TOWNS = 38
DOT_METRES = 300  # a dot's radius is 230 m, and its name's nearest letter is 700 m off


@pytest.fixture(scope="module")
def reading():
    return mapglyph.read(Path(__file__).parent.parent / "examples/sample-map.jpg", locate=True)


def test_the_demo_reads_links_and_locates(reading):
    labels = {label.text: label for label in reading}
    assert labels["River Nore"].feature == "water"
    assert labels["Blackstairs Mountains"].feature == "relief"
    assert labels["CARLOW AND KILKENNY"].feature == "other"
    tullow = labels["Tullow"]
    assert (tullow.place.name, tullow.place.country) == ("Tullow", "IE")
    symbol = np.array([(1108, 478)])
    assert reading.georeference.to_lonlat(symbol)[0] == pytest.approx((-6.737, 52.8), abs=0.01)


def test_nine_towns_in_ten_are_anchored_on_their_dots(reading):
    """Each dot was drawn where GeoNames has its town."""
    towns = [label for label in reading if label.place and label.anchor]
    anchors = reading.georeference.to_lonlat(np.array([town.anchor for town in towns]))
    misses = metres_between(anchors, np.array([(x.place.lon, x.place.lat) for x in towns]))
    assert np.count_nonzero(misses < DOT_METRES) >= 0.9 * TOWNS
