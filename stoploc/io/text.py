"""Bytes to text, however the file was saved."""

import codecs
import re
import unicodedata

from charset_normalizer import from_bytes

from stoploc.errors import InputError
from stoploc.io.hints import Log

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = {
    b"PK\x03\x04": "a zip archive, where text was expected. Unpack it",
    b"\x00\x00\x27\x0a": "one part of a shapefile. Zip it with its .dbf and .prj, and load that",
    b"\x1f\x8b": "a gzip archive. Unpack it, and load that",
    b"%PDF": "a PDF. Ask for the data as a table or a GIS file",
}
_CODE_PAGES = {"cp1252": "Windows-1252", "cp850": "DOS code page 850", "mac_roman": "Mac Roman"}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gbk", "cp950"]
_OFFERED = [*_CODE_PAGES, "cp1250", "cp1254", "cp1257", *_OTHER_SCRIPTS, "utf-8"]


def decode(data: bytes, log: Log) -> str:
    """The text of a file that is neither empty nor binary. A guessed encoding is noted."""
    source, given = log.source, log.hints.encoding
    for mark, kind in _BINARY.items():
        if data.startswith(mark):
            raise InputError(f"{source} is {kind}.")
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        page, text = (given, _decoded(data, given)) if given else _guess_encoding(data)
        log.guess("encoding", "Encoding", [page], list(dict.fromkeys([page, *_OFFERED])))
        note = f"{source} is not sound UTF-8, and was read as {_CODE_PAGES.get(page, page)}."
        note += " If names look wrong, give its encoding (--encoding)."
        log.notes += [note] * (not given and note not in log.notes)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{source} is not a text file. Save it in a format that StopLoc reads.")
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


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding, "replace")
    except (LookupError, UnicodeError):
        raise InputError(f"There is no encoding “{encoding}”. Use one such as cp1252.") from None


def _guess_encoding(data: bytes) -> tuple[str, str]:
    """The likeliest encoding's name, and the text."""
    text = data.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 2 * text.count("\ufffd"):
        return "utf-8", text
    # Latin scripts have an accent here and there. Others are beyond ASCII for whole words.
    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", data[:200_000]))
    if len(re.findall(rb"[\x80-\xff]", words)) > 0.6 * len(words) > 2:
        for match in from_bytes(words, cp_isolation=_OTHER_SCRIPTS):
            return match.encoding, data.decode(match.encoding, "replace")
    texts = {page: data.decode(page, "replace") for page in _CODE_PAGES}
    return min(texts.items(), key=lambda item: _oddness(item[1]))


def _oddness(text: str) -> int:
    """Count what a wrong code page leaves in names: signs, and capitals in the middle of words."""
    odd = 0
    for position, char in enumerate(text[:200_000]):
        if not char.isascii() and char != "\xa0":
            misplaced = char.isupper() and text[position - 1].islower()
            odd += unicodedata.category(char) not in ("Ll", "Lu") or misplaced or char in "ƒŸŠšŽž"
    return odd
