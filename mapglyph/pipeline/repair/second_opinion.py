"""Showing doubtful words, found and straightened by us, to the PP-OCR recogniser."""

import unicodedata
from dataclasses import dataclass, replace

import cv2
import numpy as np
from rapidfuzz.distance import Levenshtein

from mapglyph.geometry import angle_of
from mapglyph.pipeline.drafts import Draft, Letter
from mapglyph.pipeline.drafts.respelling import with_letters
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.repair.lexicon import Lexicon
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition import ctc
from mapglyph.recognition.inputs import STRIP_TEXT_HEIGHT
from mapglyph.recognition.ppocr import STRIP_HEIGHT, shared_ppocr
from mapglyph.recognition.spelling import Speller, caseless
from mapglyph.recognition.strips import straighten
from mapglyph.scripts import writing_of
from mapglyph.writings import SecondOpinionTerms

_DOUBTFUL = 1e-5, 0.995  # confidences between which asking can change the result
_KNOWN_WORD_ODDS = 5  # added for a spelling that the lexicon knows
_IT_MAY_ERR = 1e-3  # the chance of a text that PP-OCR rules out
_CHANCE_WORD = 3  # characters: a word no longer than this may be listed by chance
_AGREEMENT = 0.8  # of the doubt that full agreement removes, as both may err alike
_AGREES = 0.5  # its likelihood of our text that counts as agreement
_UNREAD_POWER = 3  # of its likelihood, where we could read nothing
_LEAST_TRUST = 0.6  # in a text that has beaten a fair reading of ours
_TURNED = 10  # degrees from the track at which characters are set upright one by one
_SPREAD_PITCH = 1.7  # text heights from letter to letter; it reads no wider spacing
_MARGIN = 0.25  # text heights past each end: it expects a tight crop
_CELL_REACH = 1.2  # text heights round a character: room to turn it
_CELL_WIDTH = 1.16  # text heights, as in close-set print
_MOST_EDITS = 6  # tried singly: texts that differ more have little in common


@dataclass(frozen=True)
class SecondOpinion:
    sheet: Sheet
    networks: Networks
    lexicon: Lexicon

    def reconsider(self, draft: Draft) -> Draft:
        terms = draft.writing.second_opinion
        if not terms or not draft.size or not _DOUBTFUL[0] < draft.confidence < _DOUBTFUL[1]:
            return draft
        ppocr = shared_ppocr()
        views = [ppocr.frames(strip) for strip in self._strips(draft, terms)]
        theirs = [_transcribe(frames, ppocr.speller) for frames in views]
        theirs = [
            t
            for t in theirs
            if caseless(t) and (terms.mixes_scripts or writing_of(t) == draft.writing.name)
        ]

        def weigh(text: str) -> tuple[float, float, str]:
            support = max(float(ppocr.speller.likelihoods(frames, [text])[0]) for frames in views)
            ours = draft.confidence if text == draft.text else self._own_likelihood(draft, text)
            known = len(text) > _CHANCE_WORD and self.lexicon.knows(text, draft.track.path[0])
            both = (support + _IT_MAY_ERR) * (ours + terms.we_may_err)
            return both**0.5 * (1 + _KNOWN_WORD_ODDS * known), support, text

        own = weigh(draft.text)
        best = max(
            [own, *(weigh(text) for other in theirs for text in _between(draft.text, other))]
        )
        if caseless(best[2]) == caseless(draft.text):
            agreed = 1 - (1 - draft.confidence) * (1 - _AGREEMENT * min(own[1], 1))
            return (
                replace(draft, confidence=agreed).after("second-opinion")
                if own[1] > _AGREES
                else draft
            )
        weight, support, text = best
        # It reads something into any line work, so what we could not read needs it to be sure.
        unread = draft.confidence < terms.unread_below
        trust = (
            min(support, 1) ** _UNREAD_POWER if unread else float(np.clip(support, _LEAST_TRUST, 1))
        )
        confidence = weight / (weight + own[0]) * trust
        along = np.linspace(draft.letters[0].along, draft.letters[-1].along, len(text)).tolist()
        letters = [
            Letter(character, place, max(confidence, _LEAST_TRUST))
            for character, place in zip(text, along, strict=True)
        ]
        changed = replace(
            with_letters(draft, letters), confidence=confidence, reader="pp-ocr", frames=None
        )
        return changed.after("second-opinion")

    def _own_likelihood(self, draft: Draft, text: str) -> float:
        if draft.frames is None:
            return 0
        return float(
            self.networks.speller_of(draft).likelihoods(draft.frames.unpacked(), [text])[0]
        )

    def _strips(self, draft: Draft, terms: SecondOpinionTerms) -> list[np.ndarray]:
        """The word as it runs and, if its characters are stacked or spread, set side by side."""
        height, strips = terms.text_height, []
        if abs(draft.facing) > _TURNED or draft.pitch > _SPREAD_PITCH:
            places = zip(*draft.letter_places(), strict=True)
            strips.append(
                np.hstack([self._cell(draft, centre, along, height) for centre, along in places])
            )
        if draft.pitch <= _SPREAD_PITCH:  # it has learnt columns lying on their side, too
            pixels = straighten(self.sheet, draft.track, _MARGIN, height / STRIP_TEXT_HEIGHT).pixels
            top = (len(pixels) - STRIP_HEIGHT) // 2 + terms.drop
            strips.append(pixels[top : top + STRIP_HEIGHT])
        return strips

    def _cell(self, draft: Draft, centre: np.ndarray, along: np.ndarray, height: int) -> np.ndarray:
        """One character upright, for setting stacked and spread strings side by side."""
        window, size = (
            Window.around(centre, _CELL_REACH * draft.track.height),
            (round(_CELL_WIDTH * height), STRIP_HEIGHT),
        )
        middle = centre - window.origin - 0.5
        matrix = cv2.getRotationMatrix2D(
            middle.tolist(), angle_of(along) + draft.facing, height / draft.track.height
        )
        matrix[:, 2] += (np.array(size) - 1) / 2 - middle
        return cv2.warpAffine(
            self.sheet.read(window), matrix, size, None, cv2.INTER_CUBIC, cv2.BORDER_REPLICATE
        )


def _transcribe(frames: np.ndarray, speller: Speller) -> str:
    text = "".join(speller.characters[symbol] for symbol, _, _ in ctc.best_path(frames))
    return "".join(unicodedata.normalize("NFKC", text).split())


def _between(ours: str, theirs: str) -> list[str]:
    """Their text, and ours with each of their changes alone: each may be right in another place."""
    edits = Levenshtein.editops(ours, theirs)
    singles = (
        ours[: edit.src_pos]
        + ("" if edit.tag == "delete" else theirs[edit.dest_pos])
        + ours[edit.src_pos + (edit.tag != "insert") :]
        for edit in list(edits)[:_MOST_EDITS]
    )
    return [text for text in dict.fromkeys([theirs, *singles]) if text != ours and caseless(text)]
