import numpy as np
from sheets import village

from mapglyph.models import find_weights
from mapglyph.recognition import detector_maps as maps
from mapglyph.recognition.detector import Detector
from mapglyph.recognition.runtime import open_session


def test_the_rewritten_8_bit_graph_gives_the_maps_of_the_exact_one():
    weights, pixels = find_weights("detector"), village().pixels[None]
    ((exact,),) = open_session(weights).run(None, {"pixels": pixels.astype(np.float32)})
    (quick,) = Detector(weights).run(pixels)
    exact[maps.WRITING] -= exact[maps.WRITING].mean(axis=0)
    errors = np.abs(quick - np.clip(exact, -9, 9))[:, exact[maps.BAND] > 0].mean(axis=1)
    assert errors.max() < 0.5
    assert errors[[maps.COS, maps.SIN, maps.LOG_HEIGHT]].max() < 0.04
