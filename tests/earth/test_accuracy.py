from dataclasses import replace

import numpy as np
import pytest

from mapglyph.earth.accuracy import expected_error, left_out_error
from mapglyph.georeference import ControlPoint, Georeference, metres_between

SIZE = (1000, 1000)
CORNERS = np.array([(0, 0), (1000, 0), (1000, 1000), (0, 1000)], float)


def truth(pixels, bend=0.0):
    x, y = pixels.T / 1000
    return np.column_stack([10 + 3 * x, 50 - 2 * y + bend * (x - 0.5) ** 2])


def fit(seed, low, high, order=1, bend=0.0, count=20):
    random = np.random.default_rng(seed)
    pixels = random.uniform(low, high, (count, 2))
    places = truth(pixels + random.normal(0, 4, pixels.shape), bend)
    points = tuple(ControlPoint(*row) for row in np.hstack([pixels, places]).tolist())
    return Georeference(points, "EPSG:4326", "place names", order)


@pytest.mark.parametrize(
    ("low", "high", "order", "bend"),
    [(0, 1000, 1, 0), (300, 700, 2, 0.2), ((0, 400), (1000, 600), 2, 0.2), (250, 750, 1, 0.3)],
    ids=["all over", "in the middle", "in a band", "flat on a curved map"],
)
def test_the_expected_error_is_about_that_of_the_worst_corner(low, high, order, bend):
    ratios = []
    for seed in range(12):
        found = fit(seed, low, high, order, bend)
        worst = metres_between(found.to_lonlat(CORNERS), truth(CORNERS, bend)).max()
        ratios.append(worst / expected_error(found, SIZE))
    assert 0.3 < np.median(ratios) < 1.3
    assert max(ratios) < 2.5


def test_only_the_corners_of_the_mask_count():
    found = fit(0, 400, 600, order=2)
    masked = replace(found, mask=((400, 400), (600, 400), (600, 600), (400, 600)))
    assert left_out_error(found) < expected_error(masked, SIZE) < expected_error(found, SIZE) / 5


def test_points_that_cannot_check_each_other_have_no_expected_error():
    assert expected_error(fit(0, 0, 1000, count=3), SIZE) is None
