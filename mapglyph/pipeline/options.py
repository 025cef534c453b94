"""How to read a sheet."""

from dataclasses import dataclass
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.default import check_countries
from mapglyph.gazetteer.places import Area
from mapglyph.raster.limits import MAX_PIXELS
from mapglyph.scripts import script_named

ROUTES = ("both", "glyphs", "words")


@dataclass(frozen=True)
class Options:
    """The arguments of `mapglyph.read`, as a value that can be compared and sent to a worker."""

    route: str = "both"
    script: str = "latin"
    second_opinion: bool = False
    gazetteer: Path | bool = True
    area: Area = Area()
    crs: str | None = None
    gcps: Path | None = None
    locate: bool = False
    models: Path | None = None
    page: int = 1
    max_pixels: int = MAX_PIXELS

    def __post_init__(self) -> None:
        if self.route not in ROUTES:
            raise MapglyphError(f"--route {self.route}: choose from {', '.join(ROUTES)}")
        if self.route == "glyphs" and not script_named(self.script).writing.glyph_route:
            raise MapglyphError("--route glyphs: joined-up writing has no separate characters")
        if self.locate and self.gazetteer is False:
            raise MapglyphError("--locate needs a gazetteer; leave out --no-gazetteer")
        check_countries(self.area, self.gazetteer)
