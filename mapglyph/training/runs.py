"""The settings of one training run, and what its checkpoint and its card record of them."""

import hashlib
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from mapglyph.models import SHIPPED
from mapglyph.training.synth.scripts import Material, Writer
from mapglyph.training.trainer import Budget, Progress

_FRESH_RATE, _FURTHER_RATE, _FINE_TUNING_RATE = 0.004, 0.002, 0.001


@dataclass(frozen=True)
class Recipe:
    kind: str
    out: Path
    material: Material = Material()
    seed: int = 0
    minutes: float = 30
    steps: int | None = None
    rate: float | None = None
    from_models: str | None = None  # a folder, or "shipped"
    labelled: Path | None = None
    large: bool = False
    scans: Path | None = None  # the folder of the labelled images
    hold_aside: tuple[str, ...] = ()  # labelled sheets or series not to learn from
    alone: bool = False  # whether to leave the reader's companions as they are

    @property
    def start(self) -> Path | None:
        return (
            SHIPPED
            if self.from_models == "shipped"
            else Path(self.from_models)
            if self.from_models
            else None
        )

    def options(self) -> list[str]:
        """All that decides what is learnt, but for how long."""
        given = (
            ("--from-models", self.from_models),
            ("--labelled", self.labelled),
            *(("--hold-aside", series) for series in self.hold_aside),
            ("--rate", self.rate),
        )
        words = [
            word for option, value in given if value is not None for word in (option, str(value))
        ]
        return [
            *["--large"] * self.large,
            *["--alone"] * self.alone,
            *self.material.options(),
            *words,
            "--seed",
            str(self.seed),
        ]

    def budget(self, is_tuning: bool = False) -> Budget:
        gently = is_tuning and self.kind != "words"  # a reader has new letter forms to learn
        usual = _FINE_TUNING_RATE if gently else _FURTHER_RATE if self.start else _FRESH_RATE
        return Budget(self.minutes, self.steps, self.rate or usual)


Report = Callable[[float, Progress], None]  # gets the share of the budget spent after each step


def checkpoint_of(recipe: Recipe, name: str) -> Path:
    return recipe.out / f"{name}.checkpoint.npz"


def identity_of(recipe: Recipe, name: str, alphabet: str) -> str:
    return hashlib.sha256(repr((name, alphabet, recipe.options())).encode()).hexdigest()


def stage_of(
    recipe: Recipe, progress: Progress, difference: float, series: list[str] | None = None
) -> dict[str, object]:
    command = ["mapglyph", "train", recipe.kind, "--out", str(recipe.out), *recipe.options()]
    return {
        "command": shlex.join([*command, "--steps", str(progress.step)]),
        "seed": recipe.seed,
        "samples": progress.samples,
        "minutes": round(progress.seconds / 60, 1),
        "export_difference": float(f"{difference:.1e}"),
        **({"learnt_from": series} if series else {}),
    }


def font_names(writers: Sequence[Writer]) -> list[str]:
    return sorted({font.path.name for writer in writers for font in writer.fonts.fonts})
