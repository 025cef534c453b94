"""Place names in SQLite: maintenance and fuzzy matching."""

from typing import TYPE_CHECKING, Any

from mapglyph.gazetteer.places import Area, Place

if TYPE_CHECKING:
    from mapglyph.gazetteer.store import Gazetteer

__all__ = ["Area", "Gazetteer", "Place"]


def __getattr__(name: str) -> Any:
    if name == "Gazetteer":  # SQLAlchemy is slow to import, and not every caller needs it
        from mapglyph.gazetteer.store import Gazetteer

        return Gazetteer
    raise AttributeError(name)
