"""`mapglyph synth`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mapglyph.cli import shared
from mapglyph.cli.console import progress_bar, say
from mapglyph.errors import needing_extra


class Kind(StrEnum):
    maps = "maps"
    houses = "houses"
    words = "words"
    glyphs = "glyphs"


def synth(
    kind: Annotated[
        Kind, Argument(help="Whole maps, house maps, strips of words, or rotated glyphs.")
    ] = Kind.maps,
    out: Annotated[
        Path,
        Option("--out", "--output", "-o", metavar="DIR", help="For the pictures and truth.json."),
    ] = Path("synth"),
    count: Annotated[int, Option(min=1, help="How many to render.")] = 8,
    size: Annotated[int, Option(min=256, max=4096, help="A map's side, in pixels.")] = 1024,
    scan: Annotated[
        str | None, Option(help="colour, grey, faded or bilevel. Default: a mixture.")
    ] = None,
    seed: shared.Seed = 0,
    script: Annotated[str, Option(help="Built in, or a name for your --alphabet.")] = "latin",
    fonts: shared.Fonts = None,
    alphabet: shared.Alphabet = None,
    words: shared.Words = None,
) -> None:
    """Render synthetic samples with exact truth."""
    with needing_extra("synth", "mapglyph synth"):
        from mapglyph.training.synth.datasets import write_dataset
        from mapglyph.training.synth.scripts import Material

        (writer,) = Material((script,), tuple(fonts or ()), (), alphabet, words).all_font_writers()
    with progress_bar() as show:
        for done in write_dataset(kind.value, out, writer, seed, count, size, scan or ""):
            show("Rendering", done, count)
    say(f"{out}: {count} {kind.value}, with truth.json")
