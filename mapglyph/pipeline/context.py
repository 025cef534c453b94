"""What every stage is given."""

from dataclasses import dataclass, field

from mapglyph.gazetteer.finder import NameFinder
from mapglyph.pipeline.effort import EFFORTS, USUAL_EFFORT, Effort
from mapglyph.pipeline.explain import Explainer
from mapglyph.pipeline.networks import Networks
from mapglyph.pipeline.workers import Workers
from mapglyph.raster.sheet import Sheet
from mapglyph.writings import Writing


@dataclass(frozen=True)
class Context:
    """One sheet, with dark lettering on a light ground, and the means to read it."""

    sheet: Sheet
    networks: Networks
    workers: Workers
    gazetteer: NameFinder | None = None
    explainer: Explainer = field(default_factory=Explainer)
    language: str | None = None  # of its alphabetic lettering, once that is known
    effort: Effort = EFFORTS[USUAL_EFFORT]

    @property
    def writing(self) -> Writing:
        """That of the sheet's script. Alphabetic lettering is read beside any other."""
        return self.networks.entry.writing
