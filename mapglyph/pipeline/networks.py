"""The networks that a script needs, each opened once."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from mapglyph.errors import MapglyphError
from mapglyph.models import LARGE, SHIPPED, Card, find_weights
from mapglyph.recognition.detector import Detector
from mapglyph.recognition.glyph_cnn import GlyphCnn
from mapglyph.recognition.judge import Judge
from mapglyph.recognition.runtime import Network
from mapglyph.recognition.word_reader import WordReader
from mapglyph.scripts import AUTO, DEFAULT_SCRIPT, SCRIPTS, Script, script_named
from mapglyph.writings import ALPHABETIC, Writing

Kind = TypeVar("Kind", bound=Network)
_SEVERAL_ALPHABETS = f"words-{DEFAULT_SCRIPT}"  # a reader is named for the first of its scripts
# In nats, for a word in another alphabet than the sheet's: in Latin, and in any other.
_LATIN_ODDS, _STRANGER_ODDS = -8.0, -14.0
_KEPT_OPEN = 14  # networks: a batch opens each once, however many sheets it reads


@dataclass(frozen=True)
class Networks:
    """Every script comes with an alphabet: Latin, unless the script is an alphabet itself."""

    script: str = AUTO  # until it is chosen, Latin's networks serve
    folder: Path | None = None
    guessed: bool = False  # whether the script was chosen for the user, so that others may occur

    def __post_init__(self) -> None:
        if self.script not in (AUTO, *SCRIPTS) and not _holds(self.folder, f"words-{self.script}"):
            raise MapglyphError(
                f"--script {self.script}: choose from {AUTO}, {', '.join(SCRIPTS)}, "
                f"or give --models with a words-{self.script}.onnx"
            )

    def __reduce__(self) -> tuple[Any, ...]:
        return Networks, (self.script, self.folder, self.guessed)  # without those that are open

    @property
    def entry(self) -> Script:
        return script_named(self.script)

    @functools.cached_property
    def detector(self) -> Detector:
        return self._open(Detector, "detector")

    @functools.cached_property
    def judge(self) -> Judge:
        return self._open(Judge, "judge")

    @functools.cached_property
    def linker(self) -> Judge:
        return self._open(Judge, "linker")

    @functools.cached_property
    def features(self) -> Network:
        return self._open(Network, "features")

    @functools.cached_property
    def anchors(self) -> Judge:
        return self._open(Judge, "anchors")

    @functools.cached_property
    def reader(self) -> WordReader:
        return _opened_now(WordReader, self._reader_weights).expecting(self._script_odds)

    @functools.cached_property
    def large_reader(self) -> WordReader | None:
        """The one that was trained beside the small reader, if there is one."""
        small = self._reader_weights
        weights = small.with_stem(small.stem + LARGE)
        if not weights.is_file():
            return None
        large = _opened_now(WordReader, weights).expecting(self._script_odds)
        return large if large.card.alphabet == self.reader.card.alphabet else None

    @functools.cached_property
    def polyglot(self) -> WordReader:
        """A reader that knows several alphabets, and so can tell them apart."""
        own = self._open(WordReader, _SEVERAL_ALPHABETS)
        return own if own.alphabets else _opened_now(WordReader, find_weights(_SEVERAL_ALPHABETS))

    @functools.cached_property
    def _reader_weights(self) -> Path:
        """The alphabet's own reader, or else one whose card lists it."""
        alphabet = self.entry.alphabet
        if alphabet == DEFAULT_SCRIPT or _holds(self.folder, f"words-{alphabet}"):
            return find_weights(f"words-{alphabet}", self.folder)
        shared = find_weights(_SEVERAL_ALPHABETS, self.folder)
        return shared if alphabet in Card.load(shared).scripts else find_weights(_SEVERAL_ALPHABETS)

    @property
    def _script_odds(self) -> dict[str, float]:
        others = dict.fromkeys(SCRIPTS, _STRANGER_ODDS) if self.guessed else {}
        return others | {DEFAULT_SCRIPT: _LATIN_ODDS, self.entry.alphabet: 0}

    @functools.cached_property
    def knows_glyphs(self) -> bool:
        """An alphabet may have a word reader and no glyph CNN."""
        name = f"glyphs-{self.entry.alphabet}"
        return _holds(self.folder, name) or _holds(SHIPPED, name)

    @functools.cached_property
    def glyphs(self) -> GlyphCnn:
        return self._open(GlyphCnn, f"glyphs-{self.entry.alphabet}")

    @functools.cached_property
    def joined_reader(self) -> WordReader:
        return self._open(WordReader, f"words-{self.script}")

    @functools.cached_property
    def square_glyphs(self) -> GlyphCnn:
        return self._open(GlyphCnn, f"glyphs-{self.entry.squares}")

    def reader_for(self, writing: Writing) -> WordReader:
        return self.reader if writing is ALPHABETIC else self.joined_reader

    def large_for(self, writing: Writing) -> WordReader | None:
        return self.large_reader if writing is ALPHABETIC else None

    def glyphs_for(self, writing: Writing) -> GlyphCnn:
        return self.square_glyphs if writing.in_squares else self.glyphs

    def _open(self, kind: type[Kind], name: str) -> Kind:
        return _opened_now(kind, find_weights(name, self.folder))


def _opened_now(kind: type[Kind], weights: Path) -> Kind:
    network = _opened(kind, weights, weights.stat().st_mtime_ns)  # type: ignore[arg-type]
    assert isinstance(network, kind)
    return network


def _holds(folder: Path | None, name: str) -> bool:
    return folder is not None and (folder / f"{name}.onnx").is_file()


@functools.lru_cache(_KEPT_OPEN)
def _opened(kind: Any, weights: Path, _changed: int) -> Network:
    return kind(weights)
