"""From a text file in any encoding to UTF-8."""

from __future__ import annotations

import codecs
import re

from tslab._core.errors import DataError, listed
from tslab.tables._source import RESAVE

_MARKS = {  # UTF-32 comes first: its little-endian mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Accented Latin letters and common signs in UTF-8. Western text in a code page never has these.
_UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]")
# What other alphabets turn into when they are read as Windows-1252.
_GARBLE = re.compile(
    r"[À-ÿ]{4}|[¡-¿À-ÿ]{5}|[a-zÀ-ÿ][£¥¦¨©¬¯³¸¹¼½¾¿ƒ†‡ˆ‰˜Ÿ][a-zà-ÿ]|[£¥¯ƒ][À-ÿ]|\ufffd"
)


def as_utf8(raw: bytes, encoding: str | None, notes: list[str]) -> tuple[bytes, str]:
    """The text as UTF-8 without a byte-order mark, and the encoding that it was in."""
    encoding, plain = _marked(raw) if encoding is None else encoding, raw.isascii()
    if encoding is None:
        encoding = "utf-8" if plain else _unmarked(raw, notes)
    if encoding != "utf-8" or not plain:
        raw = _decode(raw, encoding).removeprefix("\ufeff").encode()
    if (nul := raw.find(b"\0")) >= 0:
        raise DataError(
            f"Line {_line(raw, nul)} holds a NUL character, so the file is not plain text in "
            f"{encoding}. {RESAVE}"
        )
    return raw.removesuffix(b"\x1a"), encoding  # DOS ends a file with Ctrl-Z


def _marked(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    head = raw[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 8 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _unmarked(raw: bytes, notes: list[str]) -> str:
    try:
        raw.decode()
    except UnicodeDecodeError as error:
        line = _line(raw, error.start)
    else:
        return "utf-8"
    text = raw.decode("cp1252", errors="replace")
    garbled = _GARBLE.search(text)
    head = raw[:1_000_000]
    undecoded = head.decode(errors="replace").count("\ufffd")
    mostly_utf8 = 2 * undecoded < len(re.findall(rb"[\x80-\xff]", head))
    if _UTF8_LETTER.search(raw) and (mostly_utf8 or not garbled):
        raise DataError(
            f"The file is in UTF-8, but line {line} is in another encoding. Type that line's "
            'accented letters again, or pass encoding="cp1252" to read all of it that way.'
        )
    if garbled:
        raise DataError(
            f'Line {_line(raw, garbled.start())} is not UTF-8, and in Windows-1252 it has "'
            f'{garbled[0]}". Name the encoding, perhaps encoding="{_likeliest(raw)}", or save '
            "the file as UTF-8."
        )
    words = dict.fromkeys(re.findall(r"\w{0,20}[^\0-\x7f]\w{0,20}", text[:100_000]))
    notes.append(
        "The file is not UTF-8, and was read as Windows-1252."
        + (f" Check the spelling of {listed(words, 3)}." if words else "")
    )
    return "cp1252"


def _likeliest(raw: bytes) -> str:
    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in raw[:1_000_000].splitlines() if not line.isascii())
    best = from_bytes(lines or raw).best()
    return best.encoding if best else "cp1252"


def _decode(raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except (LookupError, TypeError):
        raise DataError(
            f'encoding={encoding!r} is not known. Try "utf-8", "utf-16" or "cp1252".'
        ) from None
    except UnicodeError as error:
        raise DataError(
            f"Line {_line(raw, getattr(error, 'start', 0))} is not valid {encoding}. Name the "
            "right encoding=, or save the file again as UTF-8."
        ) from None


def _line(raw: bytes, position: int) -> int:
    return 1 + max(raw.count(b"\n", 0, position), raw.count(b"\r", 0, position))
