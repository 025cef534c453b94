"""Which of a sheet's names a person should start from, when nothing says where it lies."""

from dataclasses import dataclass

import numpy as np

from mapglyph.earth.name_matches import Matches
from mapglyph.georeference import metres_between
from mapglyph.results import Label, Point

_RARE, _MOST_RARE = 3, 2000  # namesakes, and the places that are compared
_COMPANY_METRES = 200_000
_LEAST_COMPANY = 3  # names; two lie together by chance
_SHEET_METRES = 400_000  # from where most of them lie
_TILTED = 20  # degrees: such a name follows a river or a road


@dataclass(frozen=True)
class StartingNames:
    """`labels` come with their numbers of namesakes. `centre` is where most of them lie."""

    labels: list[tuple[Label, int]]
    centre: Point | None


def starting_names(matches: Matches) -> StartingNames:
    """A rare name comes first if its place lies among those of the others. If not, it is more
    likely a river or a farm that shares its name with a town elsewhere."""
    rare = np.flatnonzero(matches.namesakes <= _RARE)[:_MOST_RARE]
    lonlat, owners = matches.lonlat[rare], matches.owners[rare]
    company = np.array(
        [len(set(owners[metres_between(at, lonlat) < _COMPANY_METRES])) for at in lonlat], int
    )
    centre, accompanied = None, set()
    if company.max(initial=0) >= _LEAST_COMPANY:
        centre = tuple(lonlat[company.argmax()].tolist())
        accompanied = set(owners[metres_between(np.array(centre), lonlat) < _SHEET_METRES].tolist())

    def rank(owner: int, namesakes: int) -> tuple[object, ...]:
        label = matches.labels[owner]
        is_no_town = label.feature not in ("", "settlement") or abs(label.angle) > _TILTED
        return is_no_town, owner not in accompanied, not label.anchor, namesakes, -label.confidence

    named, counts = np.unique(matches.owners, return_counts=True)
    ranked = sorted(zip(named.tolist(), counts.tolist(), strict=True), key=lambda x: rank(*x))
    return StartingNames([(matches.labels[owner], count) for owner, count in ranked], centre)
