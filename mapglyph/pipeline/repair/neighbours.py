"""A word that is cut out more widely must not take the first letter of the next."""

from collections.abc import Iterable

import shapely

from mapglyph.pipeline.drafts import SPREAD_PITCH, Draft

_BELIEVED, _TELLING = 0.8, 3  # the confidence and the size of a word whose letters are its own


class Neighbours:
    def __init__(self, drafts: Iterable[Draft] = ()) -> None:
        self._words = shapely.STRtree(
            [
                draft.shape
                for draft in drafts
                if draft.confidence > _BELIEVED
                and draft.size >= _TELLING
                and draft.pitch < SPREAD_PITCH
            ]
        )

    def lent_to(self, cut: list[Draft], draft: Draft) -> bool:
        """Whether another cut of a draft shows more letters, and one lies in a clear word."""
        if sum(word.size for word in cut) <= draft.size:
            return False
        places = [place for word in cut for place in shapely.points(word.letter_places()[0])]
        beyond = [place for place in places if not draft.shape.contains(place)]
        return bool(beyond and self._words.query(beyond, "within").size)
