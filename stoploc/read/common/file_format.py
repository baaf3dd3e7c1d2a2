"""Tells a file's format from its content, and from its name only where the content leaves doubt."""

import re
from enum import Enum, auto

from stoploc.read.common.archive import Archive
from stoploc.read.common.encodings import unicode_encoding


class FileFormat(Enum):
    """The formats that StopLoc tells apart."""

    ZIP = auto()  # such as a feed, a zipped shapefile or KMZ, but not a workbook
    EXCEL = auto()  # .xlsx or .xls
    GEOTIFF = auto()
    GEOPACKAGE = auto()
    OPENSTREETMAP = auto()  # PBF or XML
    KML = auto()
    JSON = auto()
    LINTIM = auto()
    DELIMITED = auto()  # and whatever is in no other format
    # These are not read, and are told apart only for the message that refuses them.
    OTHER_XML = auto()
    SHAPEFILE_PART = auto()
    GZIP = auto()
    PDF = auto()


_SIGNATURES = {
    FileFormat.ZIP: (b"PK\x03\x04", b"PK\x05\x06"),
    FileFormat.EXCEL: (b"\xd0\xcf\x11\xe0",),
    FileFormat.GEOTIFF: (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    FileFormat.GEOPACKAGE: (b"SQLite format",),
    FileFormat.SHAPEFILE_PART: (b"\x00\x00\x27\x0a",),
    FileFormat.GZIP: (b"\x1f\x8b",),
    FileFormat.PDF: (b"%PDF",),
}
_TEXT_HEAD = 40_000  # bytes of a text that are looked at


def format_of(data: bytes, source: str, name: str = "") -> FileFormat:
    """Return the format of a file, without reading it.

    `source` is what messages call the file: a zip that is damaged or too large is refused here. If
    the file's `name` is given, its ending decides what the content of a text does not.
    """
    signed = format_by_signature(data)
    if signed is FileFormat.ZIP and Archive(data, source).ending("workbook.xml"):
        return FileFormat.EXCEL
    if signed:
        return signed
    if is_extract(data):
        return FileFormat.OPENSTREETMAP
    head = data[:_TEXT_HEAD].decode(unicode_encoding(data), "ignore")
    return _format_of_text(head.replace("\x00", "").lstrip("\ufeff").lstrip(), name.lower())


def format_by_signature(start: bytes) -> FileFormat | None:
    """Return the binary format that a file's first bytes announce. An .xlsx file is a zip here."""
    return next((form for form, marks in _SIGNATURES.items() if start.startswith(marks)), None)


def is_extract(data: bytes) -> bool:
    """Tell whether a file is an OpenStreetMap extract, without opening it if it is a zip."""
    return b"OSMHeader" in data[:32] or bool(re.search(rb"<osm[ >]", data[:500]))


def _format_of_text(head: str, name: str) -> FileFormat:
    """Tell the format of a text that begins with `head`. A CSV header may begin with < or [."""
    if head.startswith("<") and re.search(r"<(\w+:)?kml\b", head[:5000]):
        return FileFormat.KML
    if head.startswith("<") and not name.endswith(".csv"):
        return FileFormat.OTHER_XML
    if name.endswith(".giv"):
        return FileFormat.LINTIM
    if re.match(r"(\[\s*)?\{", head) or name.endswith("json"):
        return FileFormat.JSON
    if head.startswith("[") and name and not name.endswith(".csv"):
        return FileFormat.JSON
    return FileFormat.DELIMITED
