"""Import and fuzzy look-up at scale: `python benchmarks/gazetteer_scale.py [NAMES]`

Names are made by splicing two real town names, so that common beginnings and endings stay common.
"""

import random
import string
import sys
import tempfile
import time
from pathlib import Path
from statistics import median, quantiles

from measure import MAPGLYPH, print_table, run

import mapglyph
from mapglyph.gazetteer.default import geonames_records
from mapglyph.gazetteer.keys import name_key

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


if __name__ == "__main__":
    total, seeded = int(sys.argv[1]) if sys.argv[1:] else 5_000_000, random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        dump_file, database = Path(folder, "dump.txt"), Path(folder, "places.sqlite")
        names = write_dump(dump_file, total, seeded)
        seconds, megabytes = run([*MAPGLYPH, "gazetteer", "import", dump_file, "--db", database])
        times, found = [], 0
        with mapglyph.Gazetteer(database) as gazetteer:
            for wanted in names:
                typed, started = mistyped(wanted, seeded), time.perf_counter()
                results = gazetteer.search(typed)
                times.append(1000 * (time.perf_counter() - started))
                found += name_key(wanted) in [name_key(result.name) for result in results]
        row = (
            f"{total:,}",
            f"{seconds:.0f}",
            f"{megabytes:.0f}",
            f"{database.stat().st_size / 2**20:.0f}",
        )
        print_table(
            [
                "Names",
                "Import s",
                "Import peak MB",
                "File MB",
                "Median ms",
                "95th percentile ms",
                "In the first ten",
            ],
            [
                (
                    *row,
                    f"{median(times):.1f}",
                    f"{quantiles(times, n=20)[-1]:.1f}",
                    found / len(names),
                )
            ],
        )
