"""`mapglyph train`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from mapglyph.cli import shared
from mapglyph.cli.console import print_table, progress_bar, say
from mapglyph.errors import needing_extra


class Kind(StrEnum):
    glyphs = "glyphs"
    words = "words"
    detector = "detector"
    judge = "judge"
    features = "features"


def train(
    kind: Annotated[Kind, Argument(help="The network to train.")],
    out: Annotated[
        Path,
        Option("--out", "--output", "-o", metavar="DIR", help="For the model and its checkpoint."),
    ] = Path("models"),
    minutes: Annotated[
        float, Option(min=0.001, help="The time to train for, over all resumed runs.")
    ] = 30,
    steps: Annotated[
        int | None, Option(min=1, help="Train for this many steps instead, repeatably.")
    ] = None,
    seed: shared.Seed = 0,
    scripts: Annotated[
        list[str] | None,
        Option(
            "--script",
            help="Built in, or a name for your --alphabet. Words and detector take several.",
        ),
    ] = None,
    fonts: shared.Fonts = None,
    validation_fonts: Annotated[
        list[Path] | None, Option(help="Fonts to score on. Default: a tenth of the families.")
    ] = None,
    alphabet: shared.Alphabet = None,
    words: shared.Words = None,
    from_models: Annotated[
        str | None,
        Option(metavar="DIR", help="Start from the model in this folder, or from `shipped`."),
    ] = None,
    labelled: Annotated[
        Path | None, Option(metavar="PATH", help="Also learn from a MapText file or a corpus.")
    ] = None,
    scans: Annotated[
        Path | None, Option(metavar="DIR", help="The labelled images, if they are kept apart.")
    ] = None,
    hold_aside: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A further labelled sheet or series not to learn from."),
    ] = None,
    rate: Annotated[float | None, Option(min=1e-6, max=0.1, help="The peak learning rate.")] = None,
    large: Annotated[bool, Option("--large", help="Train the second, larger word reader.")] = False,
    alone: Annotated[
        bool, Option("--alone", help="With --labelled: the small word reader and nothing else.")
    ] = False,
) -> None:
    """Train a network on synthetic and labelled maps. Run the same command again to resume."""
    with needing_extra("train", "mapglyph train"):
        from mapglyph.training import recipe
        from mapglyph.training.synth.scripts import Material

    material = Material(
        tuple(scripts or ["latin"]),
        tuple(fonts or ()),
        tuple(validation_fonts or ()),
        alphabet,
        words,
    )
    plan = recipe.Recipe(
        kind.value,
        out,
        material,
        seed,
        minutes,
        steps,
        rate,
        from_models,
        labelled,
        large,
        scans,
        tuple(hold_aside or ()),
        alone,
    )
    try:
        with progress_bar() as show:
            show("Loading fonts and words", 0, 0)
            card = recipe.train(
                plan, lambda share, p: show(f"step {p.step}, loss {p.loss:.3f}", share, 1)
            )
    except KeyboardInterrupt:
        say("stopped; run the same command to carry on")
        raise Exit(130) from None
    print_table(
        ["score", "value"],
        [(name.replace("_", " "), f"{value:.3f}") for name, value in card.scores.items()],
    )
    say(f"saved in {out}; use it with `mapglyph read --models {out}`")
