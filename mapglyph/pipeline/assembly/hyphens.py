"""Names that are broken over two lines: Wolver-/hampton, but Clermont-/Ferrand."""

from mapglyph.gazetteer.finder import NameFinder
from mapglyph.gazetteer.places import Area
from mapglyph.pipeline.drafts import Draft, Letter, in_reading_order
from mapglyph.pipeline.drafts.respelling import with_letters
from mapglyph.results import HYPHENATION

_NAMESAKES = 5  # places looked at for their spelling


def in_one_line(rows: list[list[Draft]], gazetteer: NameFinder | None) -> list[Draft]:
    """A label's words in reading order. One that runs on into the next has the stage for that."""
    words: list[Draft] = []
    for row in map(in_reading_order, rows):
        if words and _is_broken(words[-1], row[0]):
            words[-1] = _running_on(words[-1], row[0], gazetteer)
        words += row
    return words


def _is_broken(upper: Draft, lower: Draft) -> bool:
    return upper.text.endswith("-") and upper.text[-2:-1].isalpha() and lower.text[0].isalpha()


def _running_on(upper: Draft, lower: Draft, gazetteer: NameFinder | None) -> Draft:
    letters: list[Letter] = list(upper.letters)
    if not _keeps_hyphen(upper.text[:-1], lower.text, gazetteer):
        letters.pop()
    return with_letters(upper, letters).after(HYPHENATION)


def _keeps_hyphen(head: str, tail: str, gazetteer: NameFinder | None) -> bool:
    if tail[0].islower():
        return "-" in tail  # Châlons-/sur-Marne
    if not (head + tail).isupper():
        return True
    # Capitals do not show where a word starts.
    found = gazetteer.search(head + tail, Area(), _NAMESAKES, fuzzy=False) if gazetteer else []
    return not any(place.matched_name.upper() == head + tail for place in found)
