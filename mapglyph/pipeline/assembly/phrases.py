"""Linking words into phrases, along their line and from one line to the next."""

from collections.abc import Callable, Sequence

from mapglyph.pipeline.assembly.link_features import Pairs, WordTable
from mapglyph.pipeline.context import Context
from mapglyph.pipeline.drafts import Draft
from mapglyph.pipeline.drafts.neighbours import chains

_LINKED = 0.45  # the chance from which a link is made: F1 peaks a little under even odds

Rows = list[list[int]]  # a label's lines, each with the indices of its words from left to right


def link_phrases(context: Context, words: Sequence[Draft]) -> list[list[list[Draft]]]:
    """For each label, its lines of words."""
    linker = context.networks.linker
    labels = linked_by(WordTable(context, words), lambda pairs, _: linker.chances(pairs.features))
    return [[[words[index] for index in row] for row in rows] for rows in labels]


def linked_by(table: WordTable, chances: Callable[[Pairs, Rows], list[float]]) -> list[Rows]:
    """`chances` is given pairs of rows, which at first are single words."""

    def joined(pairs: Pairs, rows: Rows) -> list[Rows]:
        found = zip(chances(pairs, rows), pairs.first.tolist(), pairs.second.tolist(), strict=True)
        links = [(-chance, a, b) for chance, a, b in found if chance >= _LINKED]
        return [[rows[index] for index in chain] for chain in chains(links, len(rows))]

    lines = joined(table.along(), [[index] for index in range(len(table))])
    rows = [[index for (index,) in line] for line in lines]
    lettered = chains(table.lettered(rows), len(rows))
    rows = [[index for at in chain for index in rows[at]] for chain in lettered]
    return joined(table.below(rows), rows)
