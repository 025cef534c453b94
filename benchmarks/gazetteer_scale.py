"""Import and fuzzy look-up at scale: `python benchmarks/gazetteer_scale.py [NAMES]`

Names are made by splicing two real town names, so that common beginnings and endings stay common.
"""

import random
import string
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean, median, quantiles

from measure import MAPGLYPH, print_table, run

import mapglyph
from mapglyph.gazetteer.keys import name_key
from mapglyph.training.synth.geonames import geonames_records

QUERIES = 2000


def write_dump(path: Path, count: int, dice: random.Random) -> list[str]:
    """A file in GeoNames' format. Returns a sample of its names."""
    real, sample = [town["name"] for town in geonames_records("cities1000")], []
    with path.open("w", encoding="utf-8") as dump:
        for number in range(count):
            first, second = dice.choices(real, k=2)
            name = " ".join(
                (
                    first[: dice.randint(2, max(len(first), 2))]
                    + second[dice.randrange(len(second)) :]
                ).split()
            )
            place = f"{dice.uniform(-60, 70):.4f}\t{dice.uniform(-180, 180):.4f}"
            dump.write(
                f"{number}\t{name}\t\t\t{place}\tP\tPPL\tXX\t\t\t\t\t\t0\t\t0\tUTC\t2020-01-01\n"
            )
            if number % max(count // QUERIES, 1) == 0:
                sample.append(name)
    return sample


def mistyped(name: str, dice: random.Random) -> str:
    at, letter = dice.randrange(len(name)), dice.choice(string.ascii_lowercase)
    head, tail = name[:at], name[at:]
    return dice.choice(
        [
            head + tail[1:],
            head + letter + tail,
            head + letter + tail[1:],
            head + tail[:2][::-1] + tail[2:],
        ]
    )


def look_up(database: Path, names: list[str], dice: random.Random) -> None:
    times, in_ten, in_hundred = [], [], 0
    with mapglyph.Gazetteer(database) as gazetteer:
        for name in names:
            typed, started = mistyped(name, dice), time.perf_counter()
            first_ten = gazetteer.search(typed)
            times.append(1000 * (time.perf_counter() - started))
            in_ten.append(name_key(name) in [name_key(found.name) for found in first_ten])
            in_hundred += name_key(name) in [
                name_key(f.name) for f in gazetteer.search(typed, limit=100)
            ]
    long = [found for found, name in zip(in_ten, names, strict=True) if len(name_key(name)) >= 7]
    speed = f"{median(times):.1f}", f"{quantiles(times, n=20)[-1]:.1f}"
    print_table(
        [
            "Median ms",
            "95th percentile ms",
            "In the first 100",
            "In the first 10",
            "The same, 7 letters up",
        ],
        [(*speed, in_hundred / len(names), fmean(in_ten), fmean(long))],
    )


def build(folder: Path, count: int) -> list[str]:
    names = write_dump(folder / "dump.txt", count, random.Random(0))
    seconds, megabytes = run(
        [*MAPGLYPH, "gazetteer", "import", folder / "dump.txt", "--db", folder / "db"]
    )
    size = (folder / "db").stat().st_size / 2**20
    print_table(
        ["Names", "Import seconds", "Peak MB", "File MB"],
        [(count, *map(round, (seconds, megabytes, size)))],
    )
    return names


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sample = build(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 5_000_000)
        look_up(Path(scratch, "db"), sample, random.Random(1))
