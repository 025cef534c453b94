"""`mapglyph find`"""

from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mapglyph.cli.console import print_json, print_table, say


def find(
    text: Annotated[str, Argument(help="A name, a word of it, or its beginning.")],
    folder: Annotated[Path, Argument(metavar="OUTDIR", help="The output folder of a batch.")],
    limit: Annotated[int, Option(min=1, help="The most labels to list.")] = 200,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
) -> None:
    """List the sheets that show a name, and where on them."""
    from mapglyph.collection.index import CollectionIndex

    with closing(CollectionIndex(folder)) as index:
        hits, searched = index.find(text), len(index.done())
    if as_json:
        print_json([asdict(hit) for hit in hits[:limit]])
    elif hits:
        rows = [
            (h.sheet, h.text, f"{h.score:.2f}", round(h.x), round(h.y), h.lon, h.lat)
            for h in hits[:limit]
        ]
        print_table(["sheet", "label", "score", "x", "y", "lon", "lat"], rows)
        if all(hit.lon is None for hit in hits):
            say("for positions on the earth, run the batch with --locate")
    else:
        say(f"no sheet shows that name, of the {searched:,} that have been read")
    if len(hits) > limit:
        say(f"{len(hits) - limit} more; raise --limit to see them")
