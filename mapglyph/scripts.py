"""The scripts that mapglyph reads, and the order of right-to-left text."""

import re

# How a script is written decides how it is read: letter by letter, in squares, or joined up.
WRITINGS = ("alphabetic", "square", "joined")
WRITING_OF = {"latin": "alphabetic", "chinese": "square", "japanese": "square", "persian": "joined"}

_SQUARE = re.compile("[\u3005\u3040-\u9fff]")
_JOINED = re.compile("[\u0600-\u06ff]")
_NUMBER = re.compile(r"\d+(?:[./:,٫]\d+)*")
_PERSIAN_FORMS = str.maketrans("يىك٠١٢٣٤٥٦٧٨٩", "ییک۰۱۲۳۴۵۶۷۸۹")


def persian_forms(text: str) -> str:
    """Persian yeh, kaf and digits in place of the Arabic ones."""
    return text.translate(_PERSIAN_FORMS)


def mirror_order(text: str) -> list[int]:
    """Indices that turn right-to-left text from logical order to printed order, and back.

    Numbers run from left to right in both.
    """
    order = list(range(len(text)))
    for number in _NUMBER.finditer(text):
        order[number.start() : number.end()] = order[number.start() : number.end()][::-1]
    return order[::-1]


def writing_of(text: str) -> str:
    if _SQUARE.search(text):
        return "square"
    return "joined" if _JOINED.search(text) else "alphabetic"
