"""The scripts that mapglyph reads, and the order of right-to-left text."""

import re
from dataclasses import dataclass

from mapglyph.languages.alphabets import alphabet_of
from mapglyph.writings import ALPHABETIC, BY_CHANNEL, JOINED, SQUARE, Writing


@dataclass(frozen=True)
class Script:
    """How a script is written, and which networks read it. A joined script's is words-NAME."""

    writing: Writing
    alphabet: str = "latin"  # words-* and glyphs-* for the alphabetic lettering on its sheets
    squares: str = "cjk"  # glyphs-* for its square characters
    # Where scripts share a network, these tell a script's own characters from the others'.
    encodings: tuple[str, ...] = ("utf-8",)
    foreign: range = range(0)  # code points that the encodings have and the script does not use

    def uses(self, character: str) -> bool:
        encoded = (encodes(character, encoding) for encoding in self.encodings)
        return ord(character) not in self.foreign and any(encoded)


AUTO = "auto"  # in place of a script's name: choose it for each sheet
DEFAULT_SCRIPT = "latin"  # read beside any other, and where the lettering shows none
_KANA = range(0x3040, 0x3100)
SCRIPTS = {
    "latin": Script(ALPHABETIC),
    "cyrillic": Script(ALPHABETIC, alphabet="cyrillic"),
    "greek": Script(ALPHABETIC, alphabet="greek"),
    "chinese": Script(SQUARE, encodings=("gb2312", "big5"), foreign=_KANA),
    "japanese": Script(SQUARE, encodings=("euc_jp",)),
    "persian": Script(JOINED),
}
WRITINGS = tuple(writing.name for writing in BY_CHANNEL)
WRITING_OF = {name: script.writing.name for name, script in SCRIPTS.items()}

_SQUARE = re.compile("[\u3005\u3007\u3040-\u9fff]")
_JOINED = re.compile("[\u0600-\u06ff]")
_FIGURES = r"\d+(?:[-./:,٫٬°']\d+)*[°']?"
# A dash keeps its side of a number that stands alone, as a minus sign must.
_NUMBER = re.compile(rf"(?<!\S)-?{_FIGURES}-?(?!\S)|{_FIGURES}")
_PERSIAN_FORMS = str.maketrans("يىك٠١٢٣٤٥٦٧٨٩", "ییک۰۱۲۳۴۵۶۷۸۹")


def script_named(name: str) -> Script:
    """A name that is not listed stands for the user's own alphabet."""
    return SCRIPTS.get(name) or Script(ALPHABETIC, DEFAULT_SCRIPT if name == AUTO else name)


def encodes(text: str, encoding: str) -> bool:
    return len(text.encode(encoding, "ignore").decode(encoding)) == len(text)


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
        return SQUARE.name
    return JOINED.name if _JOINED.search(text) else ALPHABETIC.name


def script_of(text: str) -> str:
    """The script that a sheet's text was most likely read in."""
    letters = [character for character in text if character.isalpha() and not character.isascii()]
    counts = {
        name: sum(
            writing_of(letter) == script.writing.name
            and (
                alphabet_of(letter) == name if script.writing is ALPHABETIC else script.uses(letter)
            )
            for letter in letters
        )
        for name, script in SCRIPTS.items()
    }
    return max(counts, key=counts.__getitem__)
