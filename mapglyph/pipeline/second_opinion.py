"""Showing doubtful words, found and straightened by us, to the PP-OCR recogniser."""

import unicodedata
from dataclasses import dataclass, replace

import cv2
import numpy as np

from mapglyph.extraction.tracks import straighten
from mapglyph.geometry import angle_of
from mapglyph.pipeline.drafts import Draft, Letter
from mapglyph.pipeline.lexicon import Lexicon
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.respelling import with_letters
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition import ctc
from mapglyph.recognition.inputs import STRIP_TEXT_HEIGHT
from mapglyph.recognition.ppocr import STRIP_HEIGHT, shared_ppocr
from mapglyph.recognition.spelling import caseless
from mapglyph.scripts import writing_of

_DOUBTFUL = 0.002, 0.95
_TEXT_HEIGHT = {"alphabetic": 30, "square": 38}  # in a strip of 48 pixels
_KNOWN_WORD_ODDS = 6


@dataclass(frozen=True)
class SecondOpinion:
    sheet: Sheet
    networks: Networks
    lexicon: Lexicon

    def reconsider(self, draft: Draft) -> Draft:
        if (
            draft.writing == "joined"
            or not draft.size
            or not _DOUBTFUL[0] < draft.confidence < _DOUBTFUL[1]
        ):
            return draft  # its model has no Arabic letters
        ppocr = shared_ppocr()
        frames = ppocr.frames(self._strip(draft))
        path = [
            (ppocr.speller.characters[symbol], frames[a:b, symbol].max())
            for symbol, a, b in ctc.best_path(frames)
        ]
        read = [
            (c, float(sure))
            for text, sure in path
            for c in unicodedata.normalize("NFKC", text).strip()
        ]
        text = "".join(character for character, _ in read)
        if not caseless(text) or (
            writing_of(text) != draft.writing and draft.writing == "alphabetic"
        ):
            return draft
        texts = [draft.text, text]
        theirs = ppocr.speller.likelihoods(frames, texts)
        if caseless(text) == caseless(draft.text):
            agreed = 1 - (1 - draft.confidence) * (1 - 0.8 * min(float(theirs[0]), 1))
            return replace(draft, confidence=agreed).after("second-opinion")
        ours = np.array([draft.confidence, self._own_likelihood(draft, text)])
        known = [
            self.lexicon.knows(option, draft.track.path[0]) and len(option) > 3 for option in texts
        ]
        weights = np.sqrt((theirs + 1e-4) * (ours + 2e-3)) * np.where(known, _KNOWN_WORD_ODDS, 1)
        if weights[0] >= weights[1]:
            return draft
        along = np.linspace(draft.letters[0].along, draft.letters[-1].along, len(read)).tolist()
        letters = [
            Letter(character, place, sure)
            for (character, sure), place in zip(read, along, strict=True)
        ]
        confidence = float(weights[1] / weights.sum() * min(theirs[1], 1))
        return replace(
            with_letters(draft, letters), confidence=confidence, reader="pp-ocr", frames=None
        ).after("second-opinion")

    def _own_likelihood(self, draft: Draft, text: str) -> float:
        if draft.frames is None:
            return 0
        return float(
            self.networks.speller_of(draft).likelihoods(draft.frames.unpacked(), [text])[0]
        )

    def _strip(self, draft: Draft) -> np.ndarray:
        height = _TEXT_HEIGHT[draft.writing]
        if abs(draft.facing) > 10 or draft.pitch > 1.7:
            return np.hstack(
                [
                    self._cell(draft, *place, height)
                    for place in zip(*draft.letter_places(), strict=True)
                ]
            )
        pixels = straighten(self.sheet, draft.track, 0.25, height / STRIP_TEXT_HEIGHT).pixels
        top = (len(pixels) - STRIP_HEIGHT) // 2 + (draft.writing == "alphabetic") * 2
        return pixels[top : top + STRIP_HEIGHT]

    def _cell(self, draft: Draft, centre: np.ndarray, along: np.ndarray, height: int) -> np.ndarray:
        """One character upright, for setting stacked and spread strings side by side."""
        window, size = (
            Window.around(centre, 1.2 * draft.track.height),
            (round(1.16 * height), STRIP_HEIGHT),
        )
        middle = centre - window.origin - 0.5
        matrix = cv2.getRotationMatrix2D(
            middle.tolist(), angle_of(along) + draft.facing, height / draft.track.height
        )
        matrix[:, 2] += (np.array(size) - 1) / 2 - middle
        return cv2.warpAffine(
            self.sheet.read(window), matrix, size, None, cv2.INTER_CUBIC, cv2.BORDER_REPLICATE
        )
