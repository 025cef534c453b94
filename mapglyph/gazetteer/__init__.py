"""Place names in SQLite: maintenance and fuzzy matching."""

from typing import TYPE_CHECKING, Any

import mapglyph
from mapglyph.gazetteer.places import Area, Attestation, Place

if TYPE_CHECKING:
    from mapglyph import Gazetteer

__all__ = ["Area", "Attestation", "Gazetteer", "Place"]


def __getattr__(name: str) -> Any:
    if name == "Gazetteer":  # SQLAlchemy is slow to import, and not every caller needs it
        return mapglyph.Gazetteer
    raise AttributeError(name)
