import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Letter, draft_on
from mapglyph.pipeline.language_choice import with_language
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet
from mapglyph.writings import ALPHABETIC

FRENCH = "Beaumont Villeneuve Châteauroux Fontaine Moulins Bourgneuf"
ENGLISH = "North Mill Creek Spring Church School Ridge Lake Hollow Station Fork Mountain"


def language_of(clear, doubtful):
    track = Track(np.array([[0.0, 10], [200, 10]]), 10, "detector")
    drafts = [
        draft_on(
            track, [Letter(c, 8 * i, sure) for i, c in enumerate(word)], sure, "words", ALPHABETIC
        )
        for words, sure in ((clear, 0.9), (doubtful, 0.2))
        for word in words.split()
    ]
    context = Context(Sheet.of(np.zeros((20, 200, 3), np.uint8)), Networks("latin"), Workers(1))
    return with_language(context, drafts).language


def test_doubtful_words_show_the_language_where_none_is_clear():
    assert language_of("", FRENCH) == "fr"


def test_they_have_no_say_beside_enough_clear_ones():
    assert language_of(ENGLISH, " ".join([FRENCH] * 30)) == "en"
