"""The networks that a script needs, each opened once."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from mapglyph.errors import MapglyphError
from mapglyph.models import find_weights
from mapglyph.pipeline.drafts import Draft
from mapglyph.recognition.detector import Detector
from mapglyph.recognition.glyph_cnn import GlyphCnn
from mapglyph.recognition.runtime import Network
from mapglyph.recognition.spelling import Speller
from mapglyph.recognition.word_reader import WordReader
from mapglyph.scripts import WRITING_OF

Kind = TypeVar("Kind", bound=Network)


@dataclass(frozen=True)
class Networks:
    """Every script comes with an alphabet: Latin, unless the script is the user's own alphabet."""

    script: str = "latin"
    folder: Path | None = None

    def __post_init__(self) -> None:
        if self.script not in WRITING_OF and not self._is_own("words"):
            raise MapglyphError(
                f"--script {self.script}: choose from {', '.join(WRITING_OF)}, "
                f"or give --models with a words-{self.script}.onnx"
            )

    @property
    def writing(self) -> str:
        return WRITING_OF.get(self.script, "alphabetic")

    @functools.cached_property
    def detector(self) -> Detector:
        return self._open(Detector, "detector")

    @functools.cached_property
    def reader(self) -> WordReader:
        return self._open(
            WordReader, f"words-{'latin' if self.script in WRITING_OF else self.script}"
        )

    @property
    def knows_glyphs(self) -> bool:
        """A user's alphabet may have a word reader and no glyph CNN."""
        return self.script in WRITING_OF or self._is_own("glyphs")

    @functools.cached_property
    def glyphs(self) -> GlyphCnn:
        return self._open(
            GlyphCnn, f"glyphs-{'latin' if self.script in WRITING_OF else self.script}"
        )

    @functools.cached_property
    def joined_reader(self) -> WordReader:
        return self._open(WordReader, f"words-{self.script}")

    @functools.cached_property
    def square_glyphs(self) -> GlyphCnn:
        return self._open(GlyphCnn, "glyphs-cjk")

    def reader_of(self, draft: Draft) -> WordReader:
        return self.joined_reader if draft.writing == "joined" else self.reader

    def speller_of(self, draft: Draft) -> Speller:
        """The speller for the classes of a draft's frames."""
        if draft.reader == "words":
            return self.reader_of(draft).speller
        return (self.square_glyphs if draft.writing == "square" else self.glyphs).speller

    def _is_own(self, kind: str) -> bool:
        return self.folder is not None and (self.folder / f"{kind}-{self.script}.onnx").is_file()

    def _open(self, kind: type[Kind], name: str) -> Kind:
        weights = find_weights(name, self.folder)
        network = _opened(kind, weights, weights.stat().st_mtime_ns)  # type: ignore[arg-type]
        assert isinstance(network, kind)
        return network


@functools.lru_cache(8)
def _opened(kind: Any, weights: Path, _changed: int) -> Network:
    return kind(weights)
