"""Bytes to text, however the file was saved."""

import codecs
import io
import re
import unicodedata

from charset_normalizer import from_bytes

from stoploc.base.errors import InputError
from stoploc.read.common.hints import Log

REST_WAS_READ = "What stands around it was read; check that."
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY = {
    b"PK\x03\x04": "a zip archive, where text was expected. Unpack it",
    b"\x00\x00\x27\x0a": "one part of a shapefile. Zip it with its .dbf and .prj, and load that",
    b"\x1f\x8b": "a gzip archive. Unpack it, and load that",
    b"%PDF": "a PDF. Ask for the data as a table or a GIS file",
}
_CODE_PAGES = {"cp1252": "Windows-1252", "cp850": "DOS code page 850", "mac_roman": "Mac Roman"}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gbk", "cp950"]
_OFFERED = [*_CODE_PAGES, "cp1250", "cp1254", "cp1257", *_OTHER_SCRIPTS, "utf-8"]


def decode(data: bytes, log: Log, *, mend: bool = False) -> str:
    """The text of a file that is neither empty nor binary. A guessed encoding is noted.

    With `mend`, stray bytes are left out, and their lines are named.
    """
    source, given = log.source, log.hints.encoding
    for mark, kind in _BINARY.items():
        if data.startswith(mark):
            raise InputError(f"{source} is {kind}.")
    page, stray = marked_encoding(data) or _unmarked_encoding(data), "\x00"
    try:
        text = data.decode(page)
    except UnicodeDecodeError:
        if mend and (page != "utf-8" or data.startswith(codecs.BOM_UTF8)) and not given:
            text = data.decode(page, "replace")
        else:
            page, text = (given, _decoded(data, given)) if given else _guess_encoding(data)
        log.guess("encoding", "Encoding", [page], list(dict.fromkeys([page, *_OFFERED])))
        stray += "\ufffd" * page.startswith("utf")
        note = f"{source} is not sound UTF-8, and was read as {_CODE_PAGES.get(page, page)}."
        note += " If names look wrong, give its encoding (--encoding)."
        log.notes += [note] * (not given and note not in log.notes and not (mend and stray[1:]))
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text and (not mend or _is_binary(text)):
        raise InputError(f"{source} is not a text file. Save it in a format that StopLoc reads.")
    if mend and any(char in text for char in stray):
        text = _mended(text, stray, log)
    if not text.strip():
        raise InputError(f"{source} is empty. Export it again, and check that it has content.")
    return text


def _is_binary(text: str) -> bool:
    """Text may have a NUL here and there, or be padded with them, but has no other controls."""
    head = text[:4000]
    controls = len(re.findall(r"[\x01-\x08\x0e-\x19]", head))
    return controls > 3 or len(re.findall(r"\x00+", head)) > 3 + len(head) / 10


def _mended(text: str, stray: str, log: Log) -> str:
    """Within a word or number a sign stays for the lost byte, so that 1?00 never becomes 100."""
    lines, places = io.StringIO(text, newline="").readlines(), []
    for number, line in enumerate(lines):
        if any(char in line for char in stray):
            places.append(f"line {number + 1}")
            line = re.sub(r"(?<=[\d.])\x00+(?=[\d.])", "\ufffd", line).replace("\x00", "")
            lines[number] = re.sub(r"(?<![\w.\ufffd])\ufffd+|\ufffd+(?![\w.\ufffd])", "", line)
    log.skip(places, "stray byte", "", REST_WAS_READ)
    return "".join(lines)


def marked_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark says so."""
    return next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)


def _unmarked_encoding(data: bytes) -> str:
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
    sound, broken = re.findall(r"[^\x00-\x7f\ufffd]", text), text.count("\ufffd")
    # Other scripts' code pages make UTF-8 by chance, but hardly its Latin letters.
    if len(sound) > 2 * broken or sum("À" <= char <= "ž" for char in sound) >= broken:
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
