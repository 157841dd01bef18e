"""Readable output where the encoding lacks the model's symbols, as Windows's does when output is redirected."""

import codecs
import io
import sys
import unicodedata
from typing import Any

_SPELLINGS = {"µ": "u", "μ": "u", "→": "->", "−": "-", "–": "-", "×": "x", "±": "+/-", "≤": "<=", "≥": ">=", "·": "*"}
_SPELLINGS |= {"∞": "inf", "°": " deg", "“": '"', "”": '"', "λ": "lambda"}


def _in_ascii(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if (name := unicodedata.name(character, "")).startswith("GREEK"):
        return name.split()[-1].title() if character.isupper() else name.split()[-1].lower()
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return plain or character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: Any) -> tuple[str, int]:
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def spell_out_what_cannot_be_printed() -> None:
    codecs.register_error("colonysim-spell", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="colonysim-spell")
