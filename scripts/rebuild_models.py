"""Rebuild every shipped model from recipe.toml. Run the same command again to resume."""

import argparse
import json
import math
import shutil
import sys
import tomllib
from pathlib import Path

from mapglyph.cli import main as mapglyph

HERE = Path(__file__).parent


def commands(given: argparse.Namespace) -> list[tuple[Path | None, Path, list[list[str]]]]:
    """For each phase: the folder that it starts from, its own, and the arguments of its stages."""
    recipe = tomllib.loads((HERE / "recipe.toml").read_text(encoding="utf-8"))
    about = json.loads((given.corpus / "corpus.json").read_text(encoding="utf-8"))
    groups = {
        name: [word.format(fonts=given.fonts) for word in text.split()]
        for name, text in recipe["options"].items()
    }
    groups["corpus"] = ["--labelled", str(given.corpus), "--scans", str(given.scans)]
    groups["judges_series"] = [w for name in about["for_the_judge"] for w in ("--hold-aside", name)]
    phases, before = [], None
    for phase in recipe["phases"]:
        out = given.out / phase["name"]
        folders = ["--out", str(out), *["--from-models", str(before)] * bool(before)]
        stages = [
            [
                *(
                    part
                    for word in stage["train"].split()
                    for part in groups.get(word[1:-1], [word])
                ),
                *folders,
                *["--steps", str(math.ceil(stage["steps"] * given.share))],
            ]
            for stage in phase["stages"]
        ]
        if not given.phase or phase["name"] in given.phase:
            phases.append((before, out, stages))
        before = out
    return phases


def carry_over(before: Path, out: Path) -> None:
    """The models that a phase does not train stay as they were."""
    out.mkdir(parents=True, exist_ok=True)
    for file in (*before.glob("*.onnx"), *before.glob("*.json")):
        if not (out / file.name).exists():
            shutil.copyfile(file, out / file.name)


def train(arguments: list[str]) -> None:
    print("mapglyph train", *arguments, flush=True)
    sys.argv = ["mapglyph", "train", *arguments]
    try:
        mapglyph()
    except SystemExit as stopped:
        if stopped.code:
            raise


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scans", type=Path, help="the folder of the corpus's scans")
    parser.add_argument("--corpus", type=Path, default=Path("corpus"))
    parser.add_argument("--fonts", type=Path, default=Path("fonts"), help="from `make fonts`")
    parser.add_argument("--out", type=Path, default=Path("runs"))
    parser.add_argument("--share", type=float, default=1, help="of each stage's steps")
    parser.add_argument("--phase", action="append", help="run only this one; may be repeated")
    for before, out, stages in commands(parser.parse_args()):
        if before:
            carry_over(before, out)
        for stage in stages:
            train(stage)
