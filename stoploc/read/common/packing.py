"""Turns bulky data into compressed text for a project file, and back."""

import zlib
from base64 import b64decode, b64encode

from stoploc.read.common import limits


def packed(data: bytes) -> str:
    """Return the data, compressed and in Base64."""
    return b64encode(zlib.compress(data, 1)).decode()


def unpacked(text: str) -> bytes:
    """Return the data that was `packed`. Raises ValueError if it is damaged or too large."""
    unpacker = zlib.decompressobj()
    try:
        data = unpacker.decompress(b64decode(text), limits.FILE_MB * 10**6)
    except zlib.error as error:
        raise ValueError(error) from None
    if not unpacker.eof:
        raise ValueError("packed data that is cut short or too large")
    return data
