"""Works out in which encoding a text was saved."""

import codecs
import re
import unicodedata

from charset_normalizer import from_bytes

# The code pages for Latin scripts that are guessed, with the names that people know them by.
LATIN_CODE_PAGES = {
    "cp1252": "Windows-1252",
    "cp850": "DOS code page 850",
    "mac_roman": "Mac Roman",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gbk", "cp950"]
OFFERED_ENCODINGS = [*LATIN_CODE_PAGES, "cp1250", "cp1254", "cp1257", *_OTHER_SCRIPTS, "utf-8"]
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def marked_encoding(data: bytes) -> str | None:
    """Return UTF-16 or UTF-32 if a byte-order mark says so, and otherwise None."""
    marked = (encoding for mark, encoding in _BYTE_ORDER_MARKS.items() if data.startswith(mark))
    return next(marked, None)


def unicode_encoding(data: bytes) -> str:
    """Return the form of Unicode to try first.

    That is the marked one, or UTF-16 if every other byte tends to be zero, or else UTF-8.
    """
    if marked := marked_encoding(data):
        return marked
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def guess_encoding(data: bytes) -> tuple[str, str]:
    """Return the likeliest encoding of bytes that are not valid UTF-8, and their text in it."""
    text = data.decode("utf-8", "replace")
    valid, broken = re.findall(r"[^\x00-\x7f\ufffd]", text), text.count("\ufffd")
    # Other scripts' code pages make UTF-8 by chance, but hardly its Latin letters.
    if len(valid) > 2 * broken or sum("À" <= char <= "ž" for char in valid) >= broken:
        return "utf-8", text
    # Latin scripts have an accent here and there. Others are beyond ASCII for whole words.
    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", data[:200_000]))
    if len(re.findall(rb"[\x80-\xff]", words)) > 0.6 * len(words) > 2:
        for match in from_bytes(words, cp_isolation=_OTHER_SCRIPTS):
            return match.encoding, data.decode(match.encoding, "replace")
    texts = {page: data.decode(page, "replace") for page in LATIN_CODE_PAGES}
    likeliest = min(texts, key=lambda page: _oddness(texts[page]))
    return likeliest, texts[likeliest]


def _oddness(text: str) -> int:
    """Count what a wrong code page leaves in names: signs, and capitals in the middle of words."""
    odd = 0
    for position, char in enumerate(text[:200_000]):
        if not char.isascii() and char != "\xa0":
            misplaced = char.isupper() and text[position - 1].islower()
            odd += unicodedata.category(char) not in ("Ll", "Lu") or misplaced or char in "ƒŸŠšŽž"
    return odd
