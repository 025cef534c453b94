import numpy as np
from sheets import read, village

import mapglyph
from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.judge.unread import unread_runs


def run_at(y, strength=0.9):
    return Track(np.array([(70.0, y), (170, y)]), 20, "detector", strength)


def test_only_clear_runs_that_no_word_covers_are_reported():
    labels = list(read(village()))
    (unread,) = unread_runs([run_at(60), run_at(290), run_at(200, strength=0.5)], labels)
    assert (unread.text, unread.confidence, round(unread.centre[1] / 10)) == ("", 0, 29)


def test_an_unread_run_can_be_saved_in_every_format(tmp_path):
    reading = mapglyph.Reading(tuple(unread_runs([run_at(60)], [])), "a.png", 480, 320)
    for suffix in (".geojson", ".json", ".csv", ".gpkg", ".xml"):
        mapglyph.save(reading, tmp_path / f"out{suffix}")
    assert [label.text for label in mapglyph.load(tmp_path / "out.geojson")[0]] == [""]
