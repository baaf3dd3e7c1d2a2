"""Bytes to text, however the file was saved."""

import codecs
import re
import unicodedata

from charset_normalizer import from_bytes

from stoploc.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = {
    b"PK\x03\x04": "a zip archive or an Excel workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"SQLite format": "a GeoPackage",
    b"\x00\x00\x27\x0a": "a shapefile",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF",
}
_CODE_PAGES = {"cp1252": "Windows-1252", "cp850": "DOS code page 850", "mac_roman": "Mac Roman"}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gbk", "cp950"]


def decode(data: bytes, source: str, notes: list[str]) -> str:
    """The text of a file that is neither empty nor binary. A guessed encoding is noted."""
    for mark, kind in _BINARY.items():
        if data.startswith(mark):
            raise InputError(f"{source} is {kind}. Save it as GeoJSON or CSV, and load that.")
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        name, text = _guess_encoding(data)
        notes.append(f"{source} is not UTF-8, and was read as {name}. Check the names' accents.")
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{source} is not a text file. Save it as GeoJSON or CSV, and load that.")
    if not text.strip():
        raise InputError(f"{source} is empty. Export it again, and check that it has content.")
    return text


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _guess_encoding(data: bytes) -> tuple[str, str]:
    """The likeliest encoding's name, and the text."""
    text = data.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 2 * text.count("\ufffd"):
        return "UTF-8 with a few damaged letters", text
    # Latin scripts have an accent here and there. Others are beyond ASCII for whole words.
    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", data[:200_000]))
    if len(re.findall(rb"[\x80-\xff]", words)) > 0.6 * len(words) > 2:
        for match in from_bytes(words, cp_isolation=_OTHER_SCRIPTS):
            return match.encoding, data.decode(match.encoding, "replace")
    texts = {name: data.decode(page, "replace") for page, name in _CODE_PAGES.items()}
    return min(texts.items(), key=lambda item: _oddness(item[1]))


def _oddness(text: str) -> int:
    """Count what a wrong code page leaves in names: signs, and capitals in the middle of words."""
    odd = 0
    for position, char in enumerate(text[:200_000]):
        if not char.isascii() and char != "\xa0":
            misplaced = char.isupper() and text[position - 1].islower()
            odd += unicodedata.category(char) not in ("Ll", "Lu") or misplaced or char in "ƒŸŠšŽž"
    return odd
