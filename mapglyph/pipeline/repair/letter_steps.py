"""The steps from letter to letter, as they would be if all letters were equally wide."""

import numpy as np

from mapglyph.geometry import distances_along
from mapglyph.pipeline.drafts import Draft

# Text heights by which letters are wider than most others of their case, in usual faces.
_EXTRA_WIDTHS = {
    letter: extra
    for letters, extra in (
        ("IΙІ", -0.45),
        ("ijlιі", -0.28),
        ("Jfrt", -0.17),
        ("MΜМwжшщю", 0.22),
        ("WЖШЩЮm", 0.37),
    )
    for letter in letters
}


def even_steps(*parts: Draft) -> np.ndarray:
    """In text heights, through one word or through several in a row."""
    centres = np.vstack([part.letter_places()[0] for part in parts])
    extras = np.array([_EXTRA_WIDTHS.get(x.text, 0) for part in parts for x in part.letters])
    height = max(parts, key=lambda part: part.size).track.height
    return np.maximum(
        np.diff(distances_along(centres)) / height - (extras[1:] + extras[:-1]) / 2, 0.1
    )
