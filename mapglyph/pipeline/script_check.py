"""Whether the sheet's lettering looks like the script that it is read as."""

import numpy as np

from mapglyph.extraction.tracks import Track
from mapglyph.writings import ALPHABETIC, BY_CHANNEL, Writing

_LEAST_TRACKS = 3  # clear ones: fewer may all be symbols
_MOST_OF_SHEET = 0.55  # of the lettering, by length, for one way of writing to be the sheet's
_ABSENT = 0.05  # of the lettering: no more than the detector's own mistakes


def script_notes(tracks: list[Track], asked: Writing) -> list[str]:
    """Advice for the user, if the sheet is plainly written in another way."""
    clear = [track for track in tracks if track.is_clear]
    if len(clear) < _LEAST_TRACKS:
        return []
    shares = np.average(
        [track.writing for track in clear], axis=0, weights=[t.length / t.height for t in clear]
    )
    seen = BY_CHANNEL[int(shares.argmax())]
    # Latin is read with every script, so it is only worth a word if nothing else is there.
    matters = seen is not ALPHABETIC or shares[asked.channel] < _ABSENT
    return [seen.advice] if seen is not asked and shares.max() > _MOST_OF_SHEET and matters else []
