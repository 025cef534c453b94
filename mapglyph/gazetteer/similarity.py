"""How alike two keys are, given the mistakes that the word reader really makes."""

import functools

from mapglyph.gazetteer.vocabulary import data_words

NOTHING = "_"  # in confusions.txt: a character was dropped or added
_SWAP_COST = 0.9
_LEAST_COST = 0.55  # so that any one edit ranks above any two


@functools.cache
def _costs() -> dict[tuple[str, str], float]:
    entries = (entry.split(":") for entry in data_words("confusions.txt"))
    return {(printed, read): max(float(cost), _LEAST_COST) for printed, read, cost in entries}


def similarity(read: str, printed: str) -> float:
    """From 0 to 1: one minus the cost of the cheapest edits, per character read."""
    if read == printed:
        return 1.0
    cost = _costs().get
    before: list[float] = []
    row = [0.0]
    for character in read:
        row.append(row[-1] + cost((NOTHING, character), 1))
    for i, letter in enumerate(printed):
        dropped = cost((letter, NOTHING), 1)
        earlier, before, row = before, row, [row[0] + dropped]
        for j, character in enumerate(read):
            best = min(
                before[j] + (0 if letter == character else cost((letter, character), 1)),
                before[j + 1] + dropped,
                row[j] + cost((NOTHING, character), 1),
            )
            if j and (merged := cost((letter, read[j - 1 : j + 1]))):  # m read as rn
                best = min(best, before[j - 1] + merged)
            if i and (merged := cost((printed[i - 1 : i + 1], character))):
                best = min(best, earlier[j] + merged)
            if i and j and letter == read[j - 1] and character == printed[i - 1]:
                best = min(best, earlier[j - 1] + _SWAP_COST)
            row.append(best)
    return max(0.0, 1 - row[-1] / max(len(read), 1))
