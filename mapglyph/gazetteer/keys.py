"""The form in which names are compared. Keys are stored, so a change needs a schema migration."""

import functools
import re
import unicodedata

from mapglyph.gazetteer.vocabulary import data_words

_ABBREVIATIONS = {
    "ave": "avenue",
    "blvd": "boulevard",
    "ck": "creek",
    "cr": "creek",
    "fk": "fork",
    "ft": "fort",
    "gt": "great",
    "hts": "heights",
    "hwy": "highway",
    "jct": "junction",
    "lk": "lake",
    "mt": "mount",
    "mtn": "mountain",
    "mts": "mountains",
    "pk": "peak",
    "pt": "point",
    "r": "river",
    "rd": "road",
    "riv": "river",
    "spr": "spring",
    "sprs": "springs",
    "ste": "sainte",
}
_LEADING = {"c": "cape", "l": "lake", "n": "north", "e": "east", "w": "west", "sta": "santa"}
_TRAILING = {"co": "county", "i": "island", "is": "islands", "l": "lake", "st": "street"}
_LETTERS = {
    "ø": "o",
    "ł": "l",
    "đ": "d",
    "ð": "d",
    "þ": "th",
    "æ": "ae",
    "œ": "oe",
    "ı": "i",
    "ħ": "h",
}
_LETTERS |= {"ي": "ی", "ى": "ی", "ك": "ک", "ة": "ه", "ە": "ه", "ہ": "ه", "ヶ": "け", "ヵ": "か"}
_SILENT = "'’‘`ʻʼʿʾـ\u200c\u200d\u00ad"
_KANA_VOICING = "\u3099\u309a"
_SEPARATORS = re.compile(r"[^\w\u3099\u309a]+|_")


class _Folding(dict[int, str]):
    """A table for str.translate that works out each character when first met."""

    def __missing__(self, code: int) -> str:
        parts = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", chr(code)).casefold())
        self[code] = "" if chr(code) in _SILENT else "".join(map(_fold_plain, parts))
        return self[code]


def _fold_plain(character: str) -> str:
    if character in _LETTERS:
        return _LETTERS[character]
    if character.isdecimal():
        return str(int(character))
    if unicodedata.combining(character) and character not in _KANA_VOICING:
        return ""
    if "ァ" <= character <= "ヴ":
        return chr(ord(character) - 0x60)  # katakana as hiragana
    return _han_variants().get(character, character) if character >= "\u3400" else character


@functools.cache
def _han_variants() -> dict[str, str]:
    return {pair[0]: pair[1] for pair in data_words("han-variants.txt")}


_FOLDING = _Folding()


def fold(text: str) -> str:
    """Letters and digits only, without case, accents or variant forms."""
    return "".join(_tokens(text))


def name_key(name: str) -> str:
    """`fold`, with map abbreviations spelt out: "Mt. St. Helens" as "mountsainthelens"."""
    tokens = _tokens(name)
    if len(tokens) > 1:
        tokens[0] = _LEADING.get(tokens[0], tokens[0])
        tokens[-1] = _TRAILING.get(tokens[-1], tokens[-1])
        tokens = [
            "saint" if token == "st" else _ABBREVIATIONS.get(token, token) for token in tokens
        ]
    return "".join(tokens)


def _tokens(text: str) -> list[str]:
    if text.isascii() and text.isalnum():  # most are, and this is asked very often
        return [text.lower()]
    folded = text.translate(_FOLDING)
    if not folded.isascii():
        folded = unicodedata.normalize("NFC", folded)
    return _SEPARATORS.sub(" ", folded).split()
