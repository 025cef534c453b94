"""How to read a sheet."""

from dataclasses import dataclass
from pathlib import Path

from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.default import check_countries
from mapglyph.gazetteer.places import Area
from mapglyph.languages import LANGUAGES, language_named
from mapglyph.languages.alphabets import characters_in
from mapglyph.pipeline.effort import EFFORTS, USUAL_EFFORT
from mapglyph.raster.limits import MAX_PIXELS
from mapglyph.results import LEAST_CONFIDENCE
from mapglyph.scripts import AUTO, DEFAULT_SCRIPT, script_named

ROUTES = ("both", "glyphs", "words")


@dataclass(frozen=True)
class Options:
    """The arguments of `mapglyph.read`, as a value that can be compared and sent to a worker."""

    route: str = "both"
    script: str = AUTO
    second_opinion: bool = False
    gazetteer: Path | bool = True
    area: Area = Area()
    crs: str | None = None
    gcps: Path | None = None
    locate: bool = False
    models: Path | None = None
    page: int = 1
    max_pixels: int = MAX_PIXELS
    language: str = AUTO
    min_confidence: float = LEAST_CONFIDENCE
    effort: str = USUAL_EFFORT
    region: tuple[int, ...] | None = None  # left, top, right and bottom
    characters: str | None = None

    def __post_init__(self) -> None:
        if self.route not in ROUTES:
            raise MapglyphError(f"--route {self.route}: choose from {', '.join(ROUTES)}")
        if self.route == "glyphs" and not script_named(self.script).writing.glyph_route:
            raise MapglyphError("--route glyphs: joined-up writing has no separate characters")
        if self.effort not in EFFORTS:
            raise MapglyphError(f"--effort {self.effort}: choose from {', '.join(EFFORTS)}")
        if not 0 <= self.min_confidence <= 1:
            raise MapglyphError(f"--min-confidence {self.min_confidence}: must be from 0 to 1")
        if self.locate and self.gazetteer is False:
            raise MapglyphError("--locate needs a gazetteer; leave out --no-gazetteer")
        if self.allowed_characters == frozenset():
            raise MapglyphError("--characters: give at least one, as in 0-9")
        check_countries(self.area, self.gazetteer)
        spoken = LANGUAGES.get(self.language_code or "")
        if spoken and spoken.script != script_named(self.script_to_read).alphabet:
            raise MapglyphError(
                f"--language {self.language}: written in {spoken.script.title()} letters, "
                f"not in those of --script {self.script}"
            )

    @property
    def allowed_characters(self) -> frozenset[str] | None:
        return None if self.characters is None else characters_in(self.characters)

    @property
    def language_code(self) -> str | None:
        return None if self.language == AUTO else language_named(self.language)

    @property
    def script_to_read(self) -> str:
        """A language implies its script. Choosing one needs the detector and the word reader."""
        spoken = LANGUAGES.get(self.language_code or "")
        if self.script == AUTO and spoken and spoken.script != DEFAULT_SCRIPT:
            return spoken.script
        if self.script == AUTO and (self.language_code or self.route == "glyphs"):
            return DEFAULT_SCRIPT
        return self.script
