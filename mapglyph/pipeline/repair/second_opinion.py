"""Showing doubtful words, found and straightened by us, to the PP-OCR recogniser."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.geometry import angle_of
from mapglyph.languages.alphabets import alphabet_of
from mapglyph.languages.prior import Prior
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.raster.sheet import Sheet, Window
from mapglyph.recognition.evidence import Evidence, agreed
from mapglyph.recognition.inputs import STRIP_TEXT_HEIGHT
from mapglyph.recognition.ppocr import STRIP_HEIGHT, shared_ppocr
from mapglyph.recognition.strips import straighten
from mapglyph.scripts import writing_of
from mapglyph.writings import SecondOpinionTerms

_DOUBTFUL = 1e-5, 0.995  # confidences between which asking can change the result
_IT_MAY_ERR = 0.01  # the chance of a text that PP-OCR rules out
# The powers of the two readers' likelihoods. The readers err differently, so these sum to over 1
# and agreement is surer than either alone. PP-OCR has less say, as it has seen no maps.
# These and the two chances beside them are the likeliest for doubtful words on synthetic maps.
_OUR_SAY, _ITS_SAY = 0.8, 0.5
_UNPROPOSED = 0.7  # the spellings that neither proposed are many, and not always the same ones
_UNKNOWN_ALPHABET = "cyrillic"  # it would read such a word as figures or Latin letters
_MOST_CUTS = 3  # of one word
_TURNED = 10  # degrees from the track at which characters are set upright one by one
_SPREAD_PITCH = 1.7  # text heights from letter to letter; it reads no wider spacing
_MARGIN = 0.25  # text heights past each end: it expects a tight crop
_CELL_REACH = 1.2  # text heights round a character: room to turn it
_CELL_WIDTH = 1.16  # text heights, as in close-set print


@dataclass(frozen=True)
class SecondOpinion:
    views: list[Evidence]
    we_may_err: float

    def combined(self, ours: np.ndarray, keys: list[str]) -> np.ndarray:
        """From our likelihoods of some spellings, those of the two readers together."""
        exact = agreed(self.views, keys)
        # It often misses accents, and decimals that are raised or lowered, so that says nothing.
        theirs = np.maximum(exact, agreed(self.views, list(map(fold, keys))))
        both = (ours + self.we_may_err) ** _OUR_SAY * (theirs + _IT_MAY_ERR) ** _ITS_SAY
        both = np.maximum(both - self.we_may_err**_OUR_SAY * _IT_MAY_ERR**_ITS_SAY, 0)
        our_rest, their_rest = (max(1 - seen.sum(), 0) for seen in (ours, exact))
        rest = _UNPROPOSED * our_rest**_OUR_SAY * their_rest**_ITS_SAY
        return np.asarray(both / (both.sum() + rest + 1e-12))

    def credited(self, draft: Draft, overruled: bool) -> Draft:
        return (replace(draft, reader="pp-ocr", frames=None) if overruled else draft).after(
            "second-opinion"
        )


def wants_second_opinion(draft: Draft) -> bool:
    return bool(draft.writing.second_opinion) and _DOUBTFUL[0] < draft.confidence < _DOUBTFUL[1]


def ask_ppocr(context: Context, cuts: list[Draft]) -> SecondOpinion | None:
    """Of one word's cuts, the clearest first. None if it sees nothing, or another script."""
    draft = cuts[0]
    ppocr, terms = shared_ppocr(), draft.writing.second_opinion
    if not terms or alphabet_of(draft.text) == _UNKNOWN_ALPHABET:
        return None
    strips = [s for cut in cuts[:_MOST_CUTS] for s in _strips(context.sheet, cut, terms)]
    views = [ppocr.speller.evidence(ppocr.frames(strip)) for strip in strips]
    views = [view for view in views if _same_script(view.spellings(Prior(), 0, 1), draft)]
    return SecondOpinion(views, terms.we_may_err) if views else None


def _same_script(read: list[str], draft: Draft) -> bool:
    if not read or draft.writing.in_squares:  # whose names may hold letters and figures
        return bool(read)
    alphabets = {alphabet_of(text) for text in (*read[0], draft.text)} - {None}
    return writing_of(read[0]) == draft.writing.name and len(alphabets) < 2


def _strips(sheet: Sheet, draft: Draft, terms: SecondOpinionTerms) -> list[np.ndarray]:
    """The word as it runs and, if its characters are stacked or spread, set side by side."""
    height, strips = terms.text_height, []
    if abs(draft.facing) > _TURNED or draft.pitch > _SPREAD_PITCH:
        places = zip(*draft.letter_places(), strict=True)
        strips.append(
            np.hstack([_cell(sheet, draft, centre, along, height) for centre, along in places])
        )
    if draft.pitch <= _SPREAD_PITCH:  # it has learnt columns lying on their side, too
        pixels = straighten(sheet, draft.track, _MARGIN, height / STRIP_TEXT_HEIGHT).pixels
        top = (len(pixels) - STRIP_HEIGHT) // 2 + terms.drop
        strips.append(pixels[top : top + STRIP_HEIGHT])
    return strips


def _cell(
    sheet: Sheet, draft: Draft, centre: np.ndarray, along: np.ndarray, height: int
) -> np.ndarray:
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
        sheet.read(window), matrix, size, None, cv2.INTER_CUBIC, cv2.BORDER_REPLICATE
    )
