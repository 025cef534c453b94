"""Messages as the pages show them, to someone who has no command line."""

import re

_REWORDED = [
    (re.compile(pattern), words)
    for pattern, words in (
        (r"""(?<![^\s("'“])(?:/|[A-Za-z]:\\|\\\\)(?:[^/\\\n:;]*[^/\\\s:;][/\\])+""", ""),  # folders
        (
            r"(?:\b\w+(?:Error|Exception)\b|^error(?=:))(?::.*)?$",
            "an unexpected fault, which is worth reporting",
        ),
        # What a library said. The system's own causes, such as a full disk, are worth showing.
        (
            r"((?:damaged|unusable|ignored a|cannot (?:unpack|connect|use|add)|not valid"
            r"|not MapText|no room)[^(;]*) \(.*\)",
            r"\1",
        ),
        (r"\[(?:Errno|WinError) -?\d+\] ", ""),
        (r" \(see --[a-z-]+\)", ""),
        (r"; give --crs to leave pixels", "; choose one under “Place on the earth”"),
        (r"outside --bbox", "outside the area that was set"),
        (r"^--crs: ", ""),
        (r"needs \S+: install mapglyph\[.*", "needs a part of mapglyph that is not installed"),
        (r"\b(\d+) ([a-z ]+)\(s\)", lambda m: f"{m[1]} {m[2]}{'s' * (m[1] != '1')}"),
        (r"\(s\)", "s"),
    )
]
_OPTION = re.compile(r"(?<![^\s(])--[a-z]|`mapglyph ")


def for_the_page(message: str) -> str:
    """Without folders, libraries' errors, or advice on options. Empty if that was all of it."""
    for pattern, words in _REWORDED:
        message = pattern.sub(words, message)  # type: ignore[call-overload]
    return "; ".join(part for part in message.split("; ") if not _OPTION.search(part))


def all_for_the_page(messages: list[str]) -> list[str]:
    return list(filter(None, map(for_the_page, messages)))
