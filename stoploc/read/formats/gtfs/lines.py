"""Reads a table's bytes in blocks of whole lines, whatever its line ends and form of Unicode."""

import codecs
from collections.abc import Iterator
from typing import IO

import numpy as np

from stoploc.read.common.encodings import marked_encoding

BLOCK = 2**24  # bytes read at once
_CRLF = int.from_bytes(b"\r\n", "little")


def blocks_of(stream: IO[bytes]) -> Iterator[bytes]:
    """Yield lines joined by LF, some megabytes at a time. UTF-16 and UTF-32 become UTF-8."""
    data, rest = stream.read(BLOCK), b""
    wide = marked_encoding(data) or wide_encoding(data[:200])
    decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
    while data:
        text = rest + (decoder.decode(data).encode() if decoder else data)
        if data := stream.read(BLOCK):
            end = _last_line_end(text)
            text, rest = text[:end], text[end:][:BLOCK]
        if b"\r" in text:
            text = _with_lf(text)
        if text:
            text = text.replace(codecs.BOM_UTF8, b"") if codecs.BOM_UTF8[0] in text else text
            yield text.rstrip(b"\x1a").removesuffix(b"\n")


def _with_lf(text: bytes) -> bytes:
    """Replace every line end by one LF. If all CRs stand before an LF, they are simply dropped."""
    quick = text.replace(b"\r", b"")
    byte_pairs = (np.frombuffer(text, "<u2", (len(text) - at) // 2, at) for at in (0, 1))
    if sum(np.count_nonzero(pairs == _CRLF) for pairs in byte_pairs) == len(text) - len(quick):
        return quick
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _last_line_end(text: bytes) -> int:
    """Return where to cut: after a line, and if one is near, after one with no quote open."""
    mark = b"\n" if b"\n" in text else b"\r"
    last = end = text.rfind(mark, 0, -1) + 1
    quotes = text.count(b'"', 0, end) if b'"' in text else 0
    for _ in range(20):
        if quotes % 2 == 0:
            return end
        before = text.rfind(mark, 0, max(end - 1, 0)) + 1
        quotes, end = quotes - text.count(b'"', before, end), before or end
    return last


def wide_encoding(head: bytes) -> str | None:
    """Return the form of UTF-16 in which every other byte of `head` tends to be zero, or None."""

    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
