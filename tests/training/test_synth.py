import json

import cv2
import numpy as np
import pytest
from sheets import SANS, SERIF

import mapglyph

FONTS = "--fonts", SANS, "--fonts", SERIF


def test_maps_come_with_exact_truth_and_repeat_by_seed(cli, tmp_path):
    for folder in ("a", "b"):
        assert (
            cli(
                "synth", "maps", "-o", folder, "--count", 2, "--size", 512, "--seed", 3, *FONTS
            ).status
            == 0
        )
    assert (tmp_path / "a/map-001.png").read_bytes() == (tmp_path / "b/map-001.png").read_bytes()
    for truth in mapglyph.load(tmp_path / "a/truth.json"):
        ink = cv2.imread(str(tmp_path / "a/ink" / truth.image), 0) > 127
        boxes = np.zeros(ink.shape, np.uint8)
        for word in truth.words:
            assert "".join(character.text for character in word.characters) == word.text
            for character in word.characters:
                cv2.fillConvexPoly(boxes, np.rint(character.outline).astype(np.int32), 1)
        assert ink.any()
        assert cv2.dilate(boxes, np.ones((5, 5)))[ink].mean() > 0.99


def test_bilevel_scans_have_two_tones(cli, tmp_path):
    cli("synth", "houses", "-o", "a", "--count", 1, "--size", 512, "--scan", "bilevel", *FONTS)
    assert np.unique(cv2.imread(str(tmp_path / "a/map-000.png"))).tolist() == [0, 255]


@pytest.mark.parametrize("kind", ["glyphs", "words"])
def test_small_samples(cli, tmp_path, kind):
    cli("synth", kind, "-o", "a", "--count", 60, *FONTS)
    truth = json.loads((tmp_path / "a/truth.json").read_text())
    assert len(truth) == 60
    assert len(cv2.imread(str(tmp_path / "a" / truth[0]["image"]))) == 32
    assert kind == "words" or any(sample["angle"] > 45 and sample["text"] for sample in truth)


def test_bad_fonts_are_refused(cli, tmp_path):
    (tmp_path / "fake.ttf").write_text("not a font")
    assert cli("synth", "--fonts", "fake.ttf").refused("fake.ttf")
    assert cli("synth", "--fonts", "missing").refused("missing")
