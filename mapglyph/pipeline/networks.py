"""The networks that a script needs, each opened once."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from mapglyph.errors import MapglyphError
from mapglyph.models import SHIPPED, find_weights
from mapglyph.pipeline.drafts import Draft
from mapglyph.recognition.detector import Detector
from mapglyph.recognition.glyph_cnn import GlyphCnn
from mapglyph.recognition.runtime import Network
from mapglyph.recognition.spelling import Speller
from mapglyph.recognition.word_reader import WordReader
from mapglyph.scripts import SCRIPTS, Script, script_named
from mapglyph.writings import ALPHABETIC, Writing

Kind = TypeVar("Kind", bound=Network)
_KEPT_OPEN = 8  # networks: a batch opens each once, however many sheets it reads


@dataclass(frozen=True)
class Networks:
    """Every script comes with an alphabet: Latin, unless the script is an alphabet itself."""

    script: str = "latin"
    folder: Path | None = None

    def __post_init__(self) -> None:
        if self.script not in SCRIPTS and not _holds(self.folder, f"words-{self.script}"):
            raise MapglyphError(
                f"--script {self.script}: choose from {', '.join(SCRIPTS)}, "
                f"or give --models with a words-{self.script}.onnx"
            )

    @property
    def entry(self) -> Script:
        return script_named(self.script)

    @property
    def writing(self) -> str:
        return self.entry.writing.name

    @functools.cached_property
    def detector(self) -> Detector:
        return self._open(Detector, "detector")

    @functools.cached_property
    def reader(self) -> WordReader:
        return self._open(WordReader, f"words-{self.entry.alphabet}")

    @property
    def knows_glyphs(self) -> bool:
        """An alphabet may have a word reader and no glyph CNN."""
        name = f"glyphs-{self.entry.alphabet}"
        return _holds(self.folder, name) or (self.script in SCRIPTS and _holds(SHIPPED, name))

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

    def glyphs_for(self, writing: Writing) -> GlyphCnn:
        return self.square_glyphs if writing.in_squares else self.glyphs

    def speller_of(self, draft: Draft) -> Speller:
        """The speller for the classes of a draft's frames."""
        if draft.reader == "words":
            return self.reader_for(draft.writing).speller
        return self.glyphs_for(draft.writing).speller

    def _open(self, kind: type[Kind], name: str) -> Kind:
        weights = find_weights(name, self.folder)
        network = _opened(kind, weights, weights.stat().st_mtime_ns)  # type: ignore[arg-type]
        assert isinstance(network, kind)
        return network


def _holds(folder: Path | None, name: str) -> bool:
    return folder is not None and (folder / f"{name}.onnx").is_file()


@functools.lru_cache(_KEPT_OPEN)
def _opened(kind: Any, weights: Path, _changed: int) -> Network:
    return kind(weights)
