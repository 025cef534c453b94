"""The prime meridians that sheets count their longitudes from, and the notes that name them."""

import re
from collections.abc import Sequence

import numpy as np

from mapglyph.gazetteer.keys import fold
from mapglyph.results import Label, Word

GREENWICH = "Greenwich"
# Degrees east of Greenwich, and how the name starts in the languages of the sheets that use it.
_MERIDIANS = {
    GREENWICH: (0.0, "greenw|гринви|гринуи"),
    "Paris": (2.337229, "paris|париж"),
    "Ferro": (-17.666667, "ferro$|hierro$|ферро$"),
    "Washington": (-77.050639, "washington"),
    "Pulkovo": (30.328358, "pulko|пулков"),
    "Rome": (12.452333, "rom[ae]$|mario$"),
    "Madrid": (-3.687375, "madrid"),
    "Lisbon": (-9.131906, "lisbo"),
    "Oslo": (10.722917, "oslo$|kristiania|christiania"),
    "Jakarta": (106.807719, "batavia|d?jakarta"),
}
LONGITUDES = {name: longitude for name, (longitude, _) in _MERIDIANS.items()}
_ONLY_MERIDIANS = GREENWICH, "Ferro"  # the others are in many an imprint too
_CUE = re.compile("long$|longitud|meridi|lange$|laenge|lengde|from$|долгот|меридиан|отъ?$")
_CUE_REACH = 14  # text heights


def meridians_named(words: Sequence[Word]) -> set[str]:
    keys = [fold(word.text.rpartition("'")[2]) for word in words]
    cues = [Label((w,)).centre for w, key in zip(words, keys, strict=True) if _CUE.match(key)]
    named = set()
    for word, key in zip(words, keys, strict=True):
        for name in (name for name, (_, start) in _MERIDIANS.items() if re.match(start, key)):
            label = Label((word,))
            distances = np.hypot(*(np.reshape(cues, (-1, 2)) - label.centre).T)
            if name in _ONLY_MERIDIANS or (distances < _CUE_REACH * label.letter_height).any():
                named.add(name)
    return named
