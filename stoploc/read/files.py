"""Reads a file of any supported format, which is told from its content."""

import io
import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from stoploc.base.errors import InputError
from stoploc.read.common import limits
from stoploc.read.common.archive import Archive, damage_to, zipped
from stoploc.read.common.cells import Window
from stoploc.read.common.gdal import read_gis
from stoploc.read.common.hints import NOBODY, Guess, Hints, Listener, Log, Question, named, quoted
from stoploc.read.common.layer import Layer, Role
from stoploc.read.common.parsed import Parsed
from stoploc.read.common.text import decode
from stoploc.read.formats.built_up import read_built_up
from stoploc.read.formats.delimited import read_csv
from stoploc.read.formats.excel import read_excel
from stoploc.read.formats.geojson import read_geojson
from stoploc.read.formats.gis import gis_layer, read_kml, read_shapefiles
from stoploc.read.formats.gtfs import read_gtfs
from stoploc.read.formats.institutions import read_institutions
from stoploc.read.formats.lintim import read_giv
from stoploc.read.formats.osm import is_osm, read_osm
from stoploc.read.formats.raster import is_tiff, read_raster

FilePath = str | os.PathLike[str]
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".giv")
_RASTERS = (".tif", ".tiff")
_IN_ARCHIVES = (".kml", ".gpkg", ".geojson", ".json", ".pbf", ".osm", *_TABLES)
_GTFS = ("agency", "stops", "routes", "trips", "stop_times", "shapes", "location_groups")
_IN_FEEDS = (*(f"{name}.txt" for name in _GTFS), "locations.geojson")


@dataclass(frozen=True, eq=False)
class Source:
    """A file's name and content, and what the user said about it.

    `parsed` keeps a feed's tables for a reading with other hints, so it goes with this `data` only.
    A raster on disk stays there: it has its `path`, and only its first bytes as `data`.
    """

    name: str
    data: bytes
    hints: Hints = Hints()  # noqa: RUF009 (frozen)
    parsed: Parsed | None = field(default_factory=Parsed, repr=False)
    path: Path | None = None


def read_bytes(path: FilePath) -> bytes:
    try:
        limits.check(Path(path).stat().st_size / 1e6, limits.FILE_MB, str(path), "MB")
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from None


def source_at(path: FilePath, hints: Hints) -> Source:
    """A file on disk. A shapefile comes with its other parts, and a folder is a GTFS feed.

    It is to be read once, and keeps nothing that is parsed.
    """
    path, parts = Path(path), []
    with suppress(OSError):  # which reading it will tell
        if path.is_file():
            with path.open("rb") as stream:
                if is_tiff(start := stream.read(4)):
                    return Source(path.name, start, hints, parsed=None, path=path)
    if path.is_dir():
        parts = [own for name in _IN_FEEDS if (own := path / name).exists()]
        if path / "stop_times.txt" in parts:
            files = (own for own in sorted(path.iterdir()) if own.is_file())
            parts = [own for own in files if own.name[0] != "." and own.suffix.lower() != ".zip"]
    elif path.suffix.lower() == ".shp" and path.exists():
        parts = [own for own in path.parent.iterdir() if own.stem == path.stem and own.is_file()]
    data = zipped({own.name: read_bytes(own) for own in parts}) if parts else read_bytes(path)
    return Source(path.name, data, hints, parsed=None)


def read_layer(
    source: Source,
    role: Role,
    stops: Source | None = None,
    listener: Listener = NOBODY,
    window: Callable[[], Window | None] = lambda: None,
) -> Layer:
    """Read a file for its role. LinTim's edges need the file of `stops` too.

    Of a raster or of built-up streets, only the cells in the `window` are read, if it gives one.
    """
    limits.check(len(source.data) / 1e6, limits.FILE_MB, source.name, "MB")
    log = Log(source.name, source.hints, listener=listener, window=window)
    if source.path:
        return read_raster(source.path, source.name, log, role)
    return _read(source.data, source.name, log, role, stops, source.parsed)


def _read(
    data: bytes, name: str, log: Log, role: Role, stops: Source | None, parsed: Parsed | None = None
) -> Layer:
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = Archive(data, log.source)
        if archive.ending("workbook.xml"):
            return read_excel(data, log, role)
        if name != log.source:
            raise InputError(
                f"{log.source} holds another archive, {name}. Unpack it, and load that."
            )
        return _unpacked(archive, log, role, parsed)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return read_excel(data, log, role)
    if is_tiff(data):
        return read_raster(io.BytesIO(data), name, log, role)
    if data.startswith(b"SQLite format"):
        return gis_layer(read_gis({"layers.gpkg": data}, log.source), log, role)
    if is_osm(data):
        suffix = ".pbf" if data[0] == 0 else ".osm"
        if role == "places":
            return read_institutions(data, suffix, log.source)
        if role == "demand":
            return read_built_up(data, suffix, log)
        return read_osm(data, suffix, log.source, role)
    text, name = decode(data, log, mend=True), name.lower()
    start = text[:10_000].lstrip()[:1]
    if start == "<" and re.search(r"<(\w+:)?kml\b", text[:5000]):
        return read_kml(text, log, role)
    if start == "<" and not name.endswith(".csv"):
        raise InputError(
            f"{log.source} is XML, but neither KML nor OpenStreetMap. Save it as GeoJSON."
        )
    if name.endswith(".giv"):
        companion = (
            (stops.name, decode(stops.data, Log(stops.name, stops.hints))) if stops else None
        )
        return read_giv(text, log, role, companion)
    is_json = start == "{" or name.endswith("json") or (start == "[" and not name.endswith(".csv"))
    return (read_geojson if is_json else read_csv)(text, log, role)


def feeds_in(archive: Archive) -> list[PurePosixPath]:
    """The stop_times.txt of each feed."""
    return [path for path in archive.ending("stop_times.txt") if archive.beside(path, "stops.txt")]


def _unpacked(archive: Archive, log: Log, role: Role, parsed: Parsed | None) -> Layer:
    feeds = feeds_in(archive)
    rasters = archive.ending(*_RASTERS) * (role == "demand")
    if not (feeds or rasters) and archive.ending(".shp"):
        return read_shapefiles(archive, log, role)
    files = feeds or rasters or archive.ending(*_IN_ARCHIVES)
    files = files or archive.ending(*_RASTERS, ".txt", ".zip", ".kmz")
    if lintim := archive.ending({"network": "edge", "stops": "stop"}.get(role, role) + ".giv"):
        files = lintim
    if not files:
        raise InputError(
            f"{log.source} holds no GTFS feed, shapefile, KML or table. Check its content."
        )
    options = [str(path.parent if feeds else path) for path in files]
    chosen = named(log.hints.layers, options)[:1] or options
    if len(chosen) > 1:
        raise Question(
            f"{log.source} holds {quoted(options)}. Name the one to read (--layer).",
            Guess("layers", "File", (), tuple(options)),
        )
    if len(options) > 1:
        log.guess("layers", "File", chosen, options)
    path = files[options.index(chosen[0])]
    if feeds:
        return read_gtfs(archive, path, log, role, parsed)
    if path in rasters:
        with damage_to(log.source):
            stream = archive.open(path)
        return read_raster(stream, path.name, log, role)
    own = archive.beside(path, re.sub("edge", "stop", path.name, flags=re.IGNORECASE))
    stops = Source(own.name, archive.read(own)) if own and lintim else None
    return _read(archive.read(path), f"/{path.name}"[path.name != log.source :], log, role, stops)


def read_file(path: FilePath, role: Role) -> Layer:
    return read_layer(source_at(path, Hints()), role)
