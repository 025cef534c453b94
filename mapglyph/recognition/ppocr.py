"""The pretrained PP-OCR recogniser that ships inside the rapidocr package."""

import functools
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from mapglyph.errors import MapglyphError, needing_extra
from mapglyph.recognition.frames import Frames, frames_of
from mapglyph.recognition.runtime import open_session
from mapglyph.recognition.spelling import Speller

STRIP_HEIGHT = 48


class PpOcr:
    """Opens the model file itself: rapidocr's own engine would try to download what it lacks."""

    def __init__(self) -> None:
        with needing_extra("second-opinion", "--second-opinion"):
            if (package := find_spec("rapidocr")) is None or package.origin is None:
                raise ModuleNotFoundError(name="rapidocr")
        folder = Path(package.origin).with_name("models")
        weights = max(folder.glob("*_rec*.onnx"), default=None)
        if weights is None:
            raise MapglyphError(f"{folder}: this version of rapidocr ships no recogniser")
        self._session = open_session(weights)
        characters = self._session.get_modelmeta().custom_metadata_map["character"].splitlines()
        self.speller = Speller([*characters, " "], 1)

    def frames(self, strip: np.ndarray) -> Frames:
        """Of an RGB strip that is 48 pixels high, placed by its columns."""
        planes = strip[..., ::-1].transpose(2, 0, 1)[None].astype(np.float32) / 127.5 - 1
        padded = np.pad(planes, ((0, 0), (0, 0), (0, 0), (0, 8)))
        chances = self._session.run(None, {self._session.get_inputs()[0].name: padded})[0]
        columns = (np.arange(chances.shape[1]) + 0.5) * padded.shape[3] / chances.shape[1]
        return frames_of(chances, self.speller.codes, columns)[0]


@functools.cache
def shared_ppocr() -> PpOcr:
    return PpOcr()
