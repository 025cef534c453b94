"""What a sheet prints about itself: its title, scale and year, where it states them clearly."""

from dataclasses import dataclass

from mapglyph.imprint.layout import Layout
from mapglyph.imprint.scales import scale_of
from mapglyph.imprint.titles import title_of
from mapglyph.imprint.years import year_of
from mapglyph.results import Reading


@dataclass(frozen=True)
class Imprint:
    title: str
    scale: int | None
    year: int | None


def imprint_of(reading: Reading) -> Imprint:
    """From its labels, with their zones, and its neatline."""
    layout = Layout(reading)
    title = title_of(layout)
    return Imprint(title.text, scale_of(layout.lines), year_of(layout, title))
