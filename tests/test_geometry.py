import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mapglyph.extraction.tracks import track_of
from mapglyph.geometry import angle_between, as_shape, box, direction, points_along, ribbon
from mapglyph.scripts import mirror_order

angles, lengths = st.floats(-180, 180), st.floats(5, 500)


@given(angles, lengths, lengths)
def test_a_box_has_its_area_at_any_angle(angle, width, height):
    assert as_shape(box((3, 4), angle, width, height)).area == pytest.approx(width * height)


@given(angles, angles)
def test_angle_between_is_the_angle_between_the_directions(a, b):
    assert np.cos(np.radians(angle_between(a, b))) == pytest.approx(
        direction(a) @ direction(b), abs=1e-9
    )


@given(angles, lengths, st.floats(-100, 700))
def test_a_path_runs_straight_on_past_its_ends(angle, length, distance):
    path = np.outer([0, length / 3, length], direction(angle))
    assert points_along(path, np.array([distance]))[0][0] == pytest.approx(
        distance * direction(angle), abs=1e-6
    )


@given(angles, lengths, st.floats(4, 100))
def test_an_outline_gives_back_its_track(angle, length, height):
    path = np.outer([0, length], direction(angle)) + (40, 9)
    track = track_of(ribbon(path, 0, length, 0.6 * height, 0.7 * height), 0.6, 0.7)
    assert track.path == pytest.approx(path, abs=1e-6)
    assert track.height == pytest.approx(height)


@given(st.text("ابج 12۳/-"))
def test_printed_order_and_logical_order_undo_each_other(text):
    printed = "".join(text[i] for i in mirror_order(text))
    assert "".join(printed[i] for i in mirror_order(printed)) == text


def test_numbers_run_left_to_right_inside_persian():
    assert "".join("اب۱۲۳"[i] for i in mirror_order("اب۱۲۳")) == "۱۲۳با"
