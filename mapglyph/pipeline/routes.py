"""Running the word route and the glyph route, for each way of writing."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.detection import Findings, find_text
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.explain import Explainer
from mapglyph.pipeline.glyph_reading import read_string
from mapglyph.pipeline.glyph_route import gather_glyphs, threshold_glyphs, unexplained_glyphs
from mapglyph.pipeline.joining import join_fragments
from mapglyph.pipeline.merging import merit, without_duplicates
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.spread_words import gather_spread_words
from mapglyph.pipeline.square_reading import SquareReader
from mapglyph.pipeline.square_route import (
    gather_spaced,
    outside_blocks,
    read_blocks,
    threshold_tracks,
)
from mapglyph.pipeline.twins import completed
from mapglyph.pipeline.word_route import read_tracks
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet
from mapglyph.scripts import WRITINGS

_POSSIBLE, _LIKELY = 0.04, 0.9  # chances that a run of text is in some way of writing
_EXPLAINED = 0.05  # the confidence at which a word keeps the glyph route off its ink
_USUAL_HEIGHT = 20
_ADVICE = {
    "alphabetic": "the lettering looks Latin; read it with --script latin",
    "square": "the lettering looks Chinese or Japanese; "
    "read it with --script chinese or --script japanese",
    "joined": "the lettering looks Persian or Arabic; read it with --script persian",
}


@dataclass(frozen=True)
class Routes:
    sheet: Sheet
    networks: Networks
    workers: Workers
    explainer: Explainer

    def run(self, route: str) -> tuple[list[Draft], list[str]]:
        """The words of the sheet before repair, and notes for the user."""
        if route == "glyphs":
            return self._glyphs_alone(), []
        found = find_text(self.sheet, self.networks.detector, self.workers)
        self.explainer.ink("detector-ink", found.ink)
        self.explainer.tracks("centre-lines", found.tracks)
        drafts = completed(self.sheet, self.read(found.tracks), self.networks.reader)
        drafts = without_duplicates(drafts)
        self.explainer.drafts("word-route", drafts)
        if route == "both":
            drafts = self._with_glyphs(drafts, found)
        drafts = join_fragments(self.sheet, drafts, self.networks)
        return drafts, _script_notes(found.tracks, self.networks.writing)

    def read(self, tracks: list[Track]) -> list[Draft]:
        """Each track in the sheet's script and, as maps are often bilingual, in the alphabet."""
        writing, drafts = self.networks.writing, []
        if writing != "alphabetic":
            own = [track for track in tracks if track.writing[WRITINGS.index(writing)] > _POSSIBLE]
            if writing == "joined":
                drafts = read_tracks(self.sheet, own, self.networks.joined_reader, self.workers)
            else:
                drafts = self._read_squares(own)
            # A draft keeps its track's `writing`, which tells which tracks have been read well.
            settled = {d.track.writing for d in drafts if merit(d) > 2.5 and not d.text.isascii()}
            tracks = [
                t
                for t in tracks
                if t.writing[0] > _LIKELY or (t.writing[0] > _POSSIBLE and t.writing not in settled)
            ]
        return drafts + read_tracks(self.sheet, tracks, self.networks.reader, self.workers)

    @property
    def _squares(self) -> SquareReader:
        return SquareReader(self.sheet, self.networks.square_glyphs, self.networks.script)

    def _read_squares(self, tracks: list[Track]) -> list[Draft]:
        return self.workers.in_chunks("Reading characters", self._squares.read, tracks, 24)

    def _with_glyphs(self, drafts: list[Draft], found: Findings) -> list[Draft]:
        if self.networks.writing == "square":
            heights = [draft.track.height for draft in drafts if draft.writing == "square"]
            height = float(np.median(heights or [_USUAL_HEIGHT]))
            return self._gather(
                drafts, read_blocks(self._squares, height, found.ink, self.workers), True
            )
        if self.networks.writing == "joined" or not self.networks.knows_glyphs:
            return drafts
        explained = [draft for draft in drafts if draft.confidence > _EXPLAINED]
        glyphs = unexplained_glyphs(found.ink, explained, self.networks.glyphs, self.workers)
        self.explainer.glyphs("candidates", glyphs)
        strings, lone = gather_glyphs(glyphs, self.networks.glyphs, self.workers)
        words = [
            word.after("hough")
            for word in read_tracks(self.sheet, strings, self.networks.reader, self.workers)
        ]
        return self._gather(drafts, words + lone, True)

    def _glyphs_alone(self) -> list[Draft]:
        if self.networks.writing == "square":
            glyphs, tracks = threshold_tracks(self._squares, self.workers)
            height = float(np.median([track.height for track in tracks] or [_USUAL_HEIGHT]))
            drafts = self._read_squares(tracks) + read_blocks(
                self._squares, height, None, self.workers
            )
        else:
            glyphs = threshold_glyphs(self.sheet, self.networks.glyphs, self.workers)
            strings, drafts = gather_glyphs(glyphs, self.networks.glyphs, self.workers)
            read = partial(read_string, self.sheet, cnn=self.networks.glyphs)
            drafts += [
                word
                for words in self.workers.map("Cutting strings", read, strings)
                for word in words
            ]
        self.explainer.glyphs("candidates", glyphs)
        return self._gather([], drafts, False)

    def _gather(self, words: list[Draft], glyphs: list[Draft], use_reader: bool) -> list[Draft]:
        self.explainer.drafts("glyph-route", glyphs)
        drafts = without_duplicates(outside_blocks(words + glyphs))
        if self.networks.writing == "square":
            drafts = gather_spaced(self._squares, drafts)
        else:
            drafts = gather_spread_words(self.sheet, drafts, self.networks, use_reader)
        self.explainer.drafts("spread-letters", drafts)
        return drafts


def _script_notes(tracks: list[Track], asked: str) -> list[str]:
    clear = [track for track in tracks if track.is_clear]
    if len(clear) < 3:
        return []
    shares = np.average(
        [track.writing for track in clear], axis=0, weights=[t.length / t.height for t in clear]
    )
    # Latin is read with every script, so it is only worth a word if nothing else is there.
    plain = shares.max() > 0.55 and (shares.argmax() > 0 or shares[WRITINGS.index(asked)] < 0.05)
    seen = WRITINGS[int(shares.argmax())]
    return [_ADVICE[seen]] if plain and seen != asked else []
