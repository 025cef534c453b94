"""The transcribed pages of one training run, parted into those to learn from and to score on."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Generic, TypeVar

from mapglyph.errors import MapglyphError
from mapglyph.pipeline.networks import Networks
from mapglyph.scripts import writing_of
from mapglyph.training.real.alignment import LabelledStrip
from mapglyph.training.real.compiled import CompiledPage, compiled
from mapglyph.training.real.grounds import real_ground
from mapglyph.training.real.pages import Transcriptions
from mapglyph.training.real.traced import TracedFont
from mapglyph.training.synth.canvas import Canvas
from mapglyph.training.synth.dice import Dice
from mapglyph.writings import SQUARE

Item = TypeVar("Item")
_LEAST_WORDS = 10
_CORPUS_LINES = 5000  # fewer can adapt a network to one kind of map, and not improve it for all
_TRACED_LINES = 200  # of a series: more add few letter forms, and take long to trace
_TRACED_PRINT = 12  # pixels: a corpus has enough letters that are larger, and so trace well
_GROUND_SIDE, _GROUND_TEXT = 448, 19  # pixels: a piece of ground, and the text height that suits it


class BySeries(Generic[Item]):
    """Draws items so that a series' share grows only with the root of its size."""

    def __init__(self, items: Sequence[tuple[str, Item]]) -> None:
        sizes = Counter(series for series, _ in items)
        self.items = [item for _, item in items]
        self._weights = list(accumulate(sizes[series] ** -0.5 for series, _ in items))

    def __len__(self) -> int:
        return len(self.items)

    def draw(self, dice: Dice) -> Item:
        return dice.choices(self.items, cum_weights=self._weights)[0]


class LabelledSet:
    def __init__(
        self, training: list[CompiledPage], held_aside: list[CompiledPage], alphabet: str
    ) -> None:
        known, in_squares = set(alphabet), writing_of(alphabet) == SQUARE.name

        def strips(page: CompiledPage) -> list[LabelledStrip]:
            # Other maps' capitals and figures would outnumber a square script's own characters.
            own = (s for s in page.strips if s.text and not (in_squares and s.text.isascii()))
            return [strip for strip in own if known.issuperset(strip.text)]

        self.series = sorted({page.page.series for page in training})
        self._by_page = [(page.page.series, strips(page)) for page in training]
        # Each comes with the others of its page, whose lettering is the most like its own.
        self.strips = BySeries([(name, (s, own)) for name, own in self._by_page for s in own])
        self.blanks = BySeries(
            [(page.page.series, s) for page in training for s in page.strips if not s.text]
        )
        self.windows = BySeries([(page.page.series, page) for page in training if page.page.window])
        self.held_aside = [strip for page in held_aside for strip in strips(page)]
        self.held_aside_windows = [page for page in held_aside if page.page.window]
        self.characters = sum(len(strip.text) for strip, _ in self.strips.items)
        lines = sum(bool(strip.text) for page in training for strip in page.strips)
        self.is_corpus = lines >= _CORPUS_LINES

    def grounds(self, dice: Dice, count: int) -> list[Canvas]:
        """Pieces of the windows without their lettering, if there are windows."""
        windows = (self.windows.draw(dice) for _ in range(count if self.windows else 0))
        return [real_ground(dice, window, _GROUND_SIDE, _GROUND_TEXT) for window in windows]

    @cached_property
    def fonts(self) -> list[TracedFont]:
        """One for each series of a corpus, and otherwise one for all the sheets."""
        groups = defaultdict[str, list[LabelledStrip]](list)
        for series, strips in self._by_page:
            groups[series * self.is_corpus] += strips
        if self.is_corpus:
            large = ([s for s in own if s.print_height >= _TRACED_PRINT] for own in groups.values())
            samples = [own[:: len(own) // _TRACED_LINES + 1] for own in large]
        else:
            samples = list(groups.values())
        return [
            font for own in samples if len(own) >= _LEAST_WORDS // 2 and (font := TracedFont(own))
        ]


def load_labelled(
    source: Path,
    transcriptions: Transcriptions,
    hold_aside: Collection[str],
    networks: Networks,
    alphabet: str,
    store: Path,
) -> LabelledSet:
    """`hold_aside` names further series that are not to be learnt from."""
    if unknown := set(hold_aside) - {page.series for page in transcriptions.pages}:
        raise MapglyphError(f"--hold-aside {min(unknown)}: {source} has no such sheet or series")
    unseen = transcriptions.held_aside.union(hold_aside)
    pages = [compiled(page, networks, store) for page in transcriptions.pages]
    training = [page for page in pages if page.page.series not in unseen]
    scored = transcriptions.held_aside or unseen
    labelled = LabelledSet(training, [p for p in pages if p.page.series in scored], alphabet)
    texts = {
        s.text.casefold() for s in (*(s for s, _ in labelled.strips.items), *labelled.held_aside)
    }
    if len(texts) < _LEAST_WORDS:
        raise MapglyphError(
            f"{source}: {len(texts)} different legible words in the model's alphabet; "
            f"{_LEAST_WORDS} are needed"
        )
    if not labelled.strips or not labelled.held_aside:
        raise MapglyphError(f"{source}: needs legible words both to learn from and to hold aside")
    return labelled
