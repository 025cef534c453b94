"""What else a label may say. Only texts that something vouches for are offered."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from mapglyph.gazetteer.finder import NameFinder
from mapglyph.gazetteer.keys import fold
from mapglyph.gazetteer.places import Area
from mapglyph.gazetteer.similarity import similarity
from mapglyph.gazetteer.word_lists import common_words, generic_terms
from mapglyph.results import HYPHENATION, Label, Suggestion, Word

MOST_CHOICES = 6
ON_SHEET, IN_GAZETTEER, LISTED_WORD, RUNNER_UP = "sheet", "gazetteer", "word", "reader"

# For each source, the least likeness, and what it adds to a choice's rank. A sheet has few words
# and the world many towns, so a town must be more alike to be more than chance.
_LEAST_LIKENESS = {ON_SHEET: 0.6, IN_GAZETTEER: 0.8, LISTED_WORD: 0.75}
_LEAST_LIKENESS_NEARBY = 0.6  # of a town, when it is known where the sheet lies
_TRUST = {ON_SHEET: 0.2, IN_GAZETTEER: 0.05, LISTED_WORD: 0.0, RUNNER_UP: 0.0}
_RUNNER_UP_RANK = 0.75  # plus the chance that the reader gave it
_LEAST_CHANCE_UNLISTED = 0.15  # a runner-up that no list has is mostly the reader's noise
_SHORTEST_WORD = 4  # letters: shorter words are all within an edit or two of each other
_SURE_ENOUGH = 0.5  # the confidence from which a word vouches even against a surer one
_MOST_FROM_ANYWHERE = 2  # towns, when nothing says where the sheet lies
_TWINS_COMPARED = 8


@dataclass(frozen=True)
class Choice:
    text: str
    source: str
    rank: float
    place: Suggestion | None = None


def choices_for(
    label: Label, others: Iterable[Label], gazetteer: NameFinder, area: Area
) -> list[Choice]:
    """Best first. `others` are the rest of the sheet's labels."""
    if not label.text.strip():
        return []
    least = min(label.confidence, _SURE_ENOUGH)
    vouching = sorted(
        (word for other in others for word in _whole_words(other) if word.confidence >= least),
        key=lambda word: word.confidence,
    )
    on_sheet = {fold(word.text): word for word in vouching}
    words = _whole_words(label)
    found, texts = _places(label, gazetteer, area), [word.text for word in words]
    for index, word in enumerate(words):
        for choice in _spellings(word, on_sheet, gazetteer, area):
            text = " ".join([*texts[:index], choice.text, *texts[index + 1 :]])
            found.append(Choice(text, choice.source, choice.rank))
    places = {choice.text for choice in found if choice.place}
    best: dict[tuple[str, int | None], Choice] = {}
    for choice in sorted(found, key=lambda choice: -choice.rank - _TRUST[choice.source]):
        told_by_place = choice.text in places and choice.source != ON_SHEET
        if choice.place or not (told_by_place or choice.text == label.text):
            best.setdefault((choice.text, choice.place.place_id if choice.place else None), choice)
    return list(best.values())[:MOST_CHOICES]


def _whole_words(label: Label) -> list[Word]:
    """A word that is hyphenated over two lines is spelt as one."""
    words: list[Word] = []
    for word in label.words:
        if words and HYPHENATION in words[-1].stages:
            word = replace(word, text=words.pop().text + word.text, suggestions=())
        words.append(word)
    return words


def _places(label: Label, gazetteer: NameFinder, area: Area) -> list[Choice]:
    """On a placed sheet, every like town nearby. Otherwise the few likest, without namesakes."""
    if not any(map(str.isalpha, label.text)):
        return []
    style = str.upper if label.text.isupper() else str
    found = [
        Choice(style(place.matched_name), IN_GAZETTEER, place.score, place)
        for place in gazetteer.search(label.text, area, MOST_CHOICES)
    ]
    if area.restricts:
        return [choice for choice in found if choice.rank >= _LEAST_LIKENESS_NEARBY]
    spellings: dict[str, Choice] = {}
    for choice in found:
        if choice.rank >= _LEAST_LIKENESS[IN_GAZETTEER]:
            spellings.setdefault(choice.text, choice)
    return list(spellings.values())[:_MOST_FROM_ANYWHERE]


def _spellings(
    word: Word, on_sheet: dict[str, Word], gazetteer: NameFinder, area: Area
) -> Iterator[Choice]:
    key, lists = fold(word.text), (generic_terms(), common_words())
    for other in word.suggestions:
        spelling = fold(other.name)
        listed = spelling in on_sheet or any(spelling in words for words in lists)
        if (
            other.score >= _LEAST_CHANCE_UNLISTED
            or (listed and len(spelling) >= _SHORTEST_WORD)
            or (spelling.isdecimal() and key.isdecimal())
            or (len(spelling) >= _SHORTEST_WORD and gazetteer.search(other.name, area, 1, False))
        ):
            yield Choice(other.name, RUNNER_UP, _RUNNER_UP_RANK + other.score)
    if len(key) < _SHORTEST_WORD or key.isdecimal():
        return
    twins = process.extract(
        key, list(on_sheet), scorer=Levenshtein.normalized_similarity, limit=_TWINS_COMPARED
    )
    near = [(on_sheet[twin].text, ON_SHEET) for twin, _, _ in twins]
    if not any(key in words for words in lists):
        near += [(entry.text, LISTED_WORD) for entry in generic_terms().near(key)]
    for text, source in near:
        if (likeness := similarity(key, fold(text))) >= _LEAST_LIKENESS[source]:
            yield Choice(_cased_like(word.text, text), source, likeness)


def _cased_like(model: str, text: str) -> str:
    if model.isupper():
        return text.upper()
    if model.islower():
        return text.lower()
    return text.title() if text.isupper() or text.islower() else text
