"""Completing a word from its twin: a centre line can stop short of a faint first or last letter."""

from dataclasses import replace

from mapglyph.pipeline.drafts import Draft, draft_from
from mapglyph.raster.sheet import Sheet
from mapglyph.recognition.strips import straighten
from mapglyph.recognition.word_reader import WordReader

_CLEAR, _CONFIRMED = 0.9, 0.4  # confidences in the twin, and in the longer reading
_LEAST_LETTERS, _MOST_MISSING = 3, 2  # letters: a smaller part fits too many words


def complete_from_twins(sheet: Sheet, drafts: list[Draft], reader: WordReader) -> list[Draft]:
    """Each word that is most of a clear one is read again with room for the rest."""
    clear = {d.text for d in drafts if d.confidence > _CLEAR and d.text.isalpha()}
    twins: dict[str, tuple[str, int, int]] = {}
    for whole in sorted(clear):
        for missing in range(1, min(_MOST_MISSING, len(whole) - _LEAST_LETTERS) + 1):
            twins[whole[missing:]] = whole, missing, 0
            twins[whole[:-missing]] = whole, 0, missing
    return [
        _grown(sheet, draft, reader, *twins[draft.text])
        if draft.text in twins and draft.reader == "words" and draft.writing.separate_letters
        else draft
        for draft in drafts
    ]


def _grown(
    sheet: Sheet, draft: Draft, reader: WordReader, whole: str, before: int, after: int
) -> Draft:
    track, step = draft.track, draft.pitch * draft.track.height
    view = straighten(sheet, track.part(-before * step, track.length + after * step))
    for word in reader.read([view.pixels])[0]:
        if word.text == whole and word.confidence > _CONFIRMED:
            return replace(draft_from(view, word, draft.writing), raw_text=draft.raw_text).after(
                "same-sheet"
            )
    return draft
