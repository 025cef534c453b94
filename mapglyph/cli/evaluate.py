"""`mapglyph evaluate`"""

from pathlib import Path
from statistics import fmean
from typing import Annotated

from typer import Argument, Option

from mapglyph.cli.console import print_json, print_table

_FIGURES = ("recall", "precision", "read_f1", "found_f1", "link_f1")


def evaluate(
    truth: Annotated[Path, Argument(help="Truth, as ICDAR MapText JSON.")],
    readings: Annotated[Path, Argument(help="The .json or .geojson that `read` wrote.")],
    misses: Annotated[bool, Option("--misses", help="List each missed and false word.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
) -> None:
    """Score readings against truth."""
    from mapglyph import evaluation

    scores = evaluation.evaluate(truth, readings)
    rows: list[dict[str, object]] = [
        {"image": s.image, "words": s.true_words, **{f: getattr(s, f) for f in _FIGURES}}
        for s in scores
    ]
    mean = {figure: fmean(getattr(score, figure) for score in scores) for figure in _FIGURES}
    if as_json:
        print_json({"maps": rows, "mean": mean})
        return
    if misses:
        wrong = [
            (s.image, true.text, got and got.text, true) for s in scores for true, got in s.missed
        ]
        wrong += [(score.image, "", word.text, word) for score in scores for word in score.false]
        print_table(
            ["image", "truth", "read", "x", "y"],
            [(*r[:3], *map(round, r[3].outline[0])) for r in wrong],
        )
        print()
    rows.append({"image": "mean over maps", "words": "", **mean})
    print_table(
        list(rows[0]),
        [[f"{v:.3f}" if isinstance(v, float) else v for v in row.values()] for row in rows],
    )
