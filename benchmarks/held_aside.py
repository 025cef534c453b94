"""The series that nothing learnt from: `python benchmarks/held_aside.py SCANS [READER...]`

SCANS is the folder of the corpus's scans. Each transcribed window is read as a picture of its own.
"""

import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from measure import print_table, read_all
from PIL import Image
from world import SURE

import mapglyph
from mapglyph.geometry import as_shape
from mapglyph.training.real.pages import Page, load_transcriptions
from mapglyph.training.real.truth import truth_of

CORPUS = Path(__file__).parent.parent / "corpus"
READERS = ["mapglyph", "fast", "best", "rapidocr"]


def held_aside_windows(scans: Path, in_squares: bool = False) -> list[Page]:
    """Of the series in alphabets, or else of those in Chinese and Japanese."""
    corpus = load_transcriptions(CORPUS, scans)
    square = {page.series for page in corpus.pages if page.is_square}
    wanted = corpus.held_aside & square if in_squares else corpus.held_aside - square
    return [page for page in corpus.pages if page.window and page.series in wanted]


def saved(windows: Sequence[Page], folder: Path) -> list[Path]:
    paths = [folder / f"{page.series}-{at}.png" for at, page in enumerate(windows)]
    for page, path in zip(windows, paths, strict=True):
        Image.open(page.image).crop(page.window).save(path, compress_level=1)
    return paths


def tally(page: Page, reading: mapglyph.Reading) -> Counter[str]:
    truth = truth_of(page)
    words = [word for word in reading.words if any(map(str.isalnum, word.text))]
    shapes = [as_shape(word.outline) for word in words]
    matches = truth.right([word.text for word in words], shapes).tolist()
    counts, found = Counter(true=len(truth.words)), {-1}
    for word, match, excused in zip(words, matches, truth.excused(shapes), strict=True):
        is_right = match not in found
        found.add(match)
        if is_right or not excused:
            is_sure = word.confidence >= SURE
            counts.update(claimed=1, right=is_right, sure=is_sure, sure_right=is_sure and is_right)
    return counts


def by_series(
    windows: Sequence[Page], readings: Sequence[mapglyph.Reading]
) -> dict[str, Counter[str]]:
    totals = defaultdict[str, Counter[str]](Counter)
    for page, reading in zip(windows, readings, strict=True):
        totals[page.series].update(tally(page, reading))
    return totals


def read_f1(counts: Counter[str]) -> float:
    return 2 * counts["right"] / (counts["true"] + counts["claimed"])


def report(windows: Sequence[Page], readers: Sequence[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        pictures = saved(windows, Path(scratch))
        results = [by_series(windows, read_all(pictures, reader)) for reader in readers]
    rows = [
        [series, counts["true"], *(read_f1(totals[series]) for totals in results)]
        for series, counts in results[0].items()
    ]
    rows.append(["Mean", "", *(fmean(map(read_f1, totals.values())) for totals in results)])
    print_table(["read_f1", "Words", *readers], rows)
    total = sum(results[0].values(), Counter())
    print(
        f"\nOf {total['sure']} words at confidence {SURE} or more, "
        f"{total['sure_right'] / max(total['sure'], 1):.3f} are right. "
        f"They are {total['sure_right'] / total['right']:.3f} of the right words."
    )


if __name__ == "__main__":
    for in_squares in (False, True):
        report(held_aside_windows(Path(sys.argv[1]), in_squares), sys.argv[2:] or READERS)
