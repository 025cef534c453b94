from pathlib import Path

import numpy as np
import pytest

import mapglyph


def test_the_demo_reads_links_and_locates():
    reading = mapglyph.read(Path(__file__).parent.parent / "examples/sample-map.jpg", locate=True)
    labels = {label.text: label for label in reading}
    assert {"River Nore", "Blackstairs Mountains"} <= labels.keys()
    tullow = labels["Tullow"]
    assert (tullow.place.name, tullow.place.country) == ("Tullow", "IE")
    symbol = np.array([(1108, 478)])
    assert reading.georeference.to_lonlat(symbol)[0] == pytest.approx((-6.737, 52.8), abs=0.01)
