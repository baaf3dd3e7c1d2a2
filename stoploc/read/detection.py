"""Tells what an uploaded file is for, from its content and then from its name."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from enum import Enum, StrEnum, auto
from pathlib import PurePosixPath
from typing import NamedTuple, cast

import shapely

from stoploc.base.errors import InputError
from stoploc.read.common.archive import Archive, zipped
from stoploc.read.common.file_format import FileFormat, format_of
from stoploc.read.common.gdal import GisLayer
from stoploc.read.common.layer import Role
from stoploc.read.common.log import Log
from stoploc.read.common.text import decode
from stoploc.read.counts import words
from stoploc.read.counts.sheets import RIDE, read_table
from stoploc.read.files import SourceFile, feeds_in
from stoploc.read.formats.gis import (
    SHAPEFILE_PARTS,
    geopackage_layers,
    kml_layers,
    shapefile_layers,
)
from stoploc.read.tables import headers


class FileKind(StrEnum):
    """What an uploaded file is for."""

    NETWORK = "network"
    STOPS = "stops"
    DEMAND = "demand"
    BOUNDARIES = "boundaries"
    COUNTS = "counts"
    STREETS = "streets"
    PLAN = "plan"  # the planner's own: stops to close, or places for new ones
    PROJECT = "project"
    FEED_AND_COUNTS = "network+counts"  # a feed with the tables of GTFS-ride

    @property
    def uses(self) -> tuple[FileKind, ...]:
        """The kinds as which such a file is loaded. Only a feed with counts has two."""
        return (FileKind.NETWORK, FileKind.COUNTS) if self is FileKind.FEED_AND_COUNTS else (self,)

    @property
    def role(self) -> Role | None:
        """The role for which such a file is read, or None if it is not read for just one."""
        if self in (FileKind.PLAN, FileKind.PROJECT, FileKind.FEED_AND_COUNTS):
            return None
        return cast("Role", self.value)


class _Geometry(Enum):
    """What a file's rows or features are."""

    LINES = auto()
    POLYGONS = auto()
    POINTS = auto()
    NONE = auto()  # a table without coordinates
    UNKNOWN = auto()  # the file cannot be looked into


class _Content(NamedTuple):
    """What is seen in a file whose format does not settle its kind."""

    geometry: _Geometry
    columns: Sequence[str] = ()


_UNREADABLE = _Content(_Geometry.UNKNOWN)
_HEAD = 300_000  # characters of a text file that are looked at
_FEED_TABLE = re.compile(
    r"(agency|stops|routes|trips|stop_times|shapes|calendar|calendar_dates|frequencies|transfers"
    r"|pathways|levels|translations|attributions|feed_info|fare_\w+)\.txt"
)
_WORDS_IN_NAMES = {
    FileKind.STREETS: r"street|road|stra(ss|ß)e|rues?\b|calles?\b|ruas?\b|highway|foot|walk|osm",
    FileKind.PLAN: r"\bnew|propos|\bplan|clos(e|ing|ure)|neue|nouv|nuev|schlie",
    FileKind.STOPS: (
        r"stops?\b|station|halt|bahnh|arr[eê]t|gare|parada|estac|fermat|entrance|platform"
    ),
}
_STOP_HEADER = re.compile(r"stop|station|halte|bahnh|arret|parada|ifopt|platform")
_COORDINATE_HEADER = re.compile(r"lon|lng|l.nge|coord|koord|east")
# The geometries in the order in which they count if a file has several.
_BY_TYPE_NAME = {
    "LineString": _Geometry.LINES,
    "Polygon": _Geometry.POLYGONS,
    "Point": _Geometry.POINTS,
}
_BY_DIMENSION = {1: _Geometry.LINES, 2: _Geometry.POLYGONS, 0: _Geometry.POINTS}


def bundled(files: Mapping[str, bytes]) -> list[SourceFile]:
    """Return uploaded files, with the loose parts of a shapefile or of a feed zipped into one."""
    bundles: dict[str, dict[str, bytes]] = {}
    lower_names = {name.lower() for name in files}
    for name, data in files.items():
        path, bundle = PurePosixPath(name), name
        if path.suffix.lower() in SHAPEFILE_PARTS and f"{path.stem.lower()}.shp" in lower_names:
            bundle = f"{path.stem}.shp"
        elif "stop_times.txt" in lower_names and _FEED_TABLE.fullmatch(name.lower()):
            bundle = "GTFS tables"
        bundles.setdefault(bundle, {})[name] = data
    sources = []
    for name, parts in bundles.items():
        is_single = len(parts) == 1 and not name.endswith(".shp")
        sources.append(SourceFile(name, next(iter(parts.values())) if is_single else zipped(parts)))
    return sources


def kinds_of(sources: Sequence[SourceFile]) -> list[FileKind]:
    """Return what each file is for.

    Polygons are demand, unless they come with a table of people that has no coordinates: then they
    are its boundaries.
    """
    kinds, geometries = [], []
    for source in sources:
        seen = _inspect(source)
        kinds.append(seen if isinstance(seen, FileKind) else _kind_by_content(source.name, seen))
        geometries.append(None if isinstance(seen, FileKind) else seen.geometry)
    files = list(zip(kinds, geometries, strict=True))
    if (FileKind.DEMAND, _Geometry.NONE) not in files:
        return kinds
    return [
        FileKind.BOUNDARIES if geometry is _Geometry.POLYGONS else kind for kind, geometry in files
    ]


def _kind_by_content(name: str, content: _Content) -> FileKind:
    """Tell a file's kind from its geometry, then from its headers, and then from its name."""
    geometry, columns = content.geometry, list(content.columns)
    if geometry is _Geometry.LINES:
        are_streets = "highway" in columns or _is_named_like(name, FileKind.STREETS)
        return FileKind.STREETS if are_streets and "railway" not in columns else FileKind.NETWORK
    if geometry is _Geometry.POLYGONS:
        return FileKind.DEMAND
    if words.column_for("stop", columns) and words.columns_of(words.BOARDINGS, columns):
        return FileKind.COUNTS
    if headers.find(columns, headers.WEIGHT):
        return FileKind.DEMAND
    is_bare_table = geometry is _Geometry.NONE
    is_of_stops = _is_named_like(name, FileKind.STOPS) or any(
        _STOP_HEADER.search(headers.plain(header)) for header in columns
    )
    if is_bare_table and is_of_stops and words.columns_of(words.RIDERS, columns):
        return FileKind.COUNTS
    if _is_named_like(name, FileKind.PLAN) or (is_bare_table and _is_list_of_stops(columns)):
        return FileKind.PLAN
    return FileKind.STOPS if is_of_stops else FileKind.DEMAND


def _is_named_like(name: str, kind: FileKind) -> bool:
    return bool(re.search(_WORDS_IN_NAMES[kind], " ".join(headers.words(name))))


def _is_list_of_stops(columns: list[str]) -> bool:
    """Tell whether a table has little but stop ids, or is the list of changes of a plan."""
    has_ids = bool(words.column_for("stop", columns))
    return len(columns) == 1 or (has_ids and (len(columns) < 4 or "Action" in columns))


def _inspect(source: SourceFile) -> FileKind | _Content:
    """Return a file's kind if its format settles that, and otherwise what it holds."""
    log = Log(source.name)
    with suppress(InputError):
        file_format = format_of(source.data, source.name, source.name)
        if file_format is FileFormat.ZIP:
            return _inspect_archive(Archive(source.data, source.name), log)
        return _inspect_single(source, file_format, log)
    return _UNREADABLE  # reading it will say what is wrong


def _inspect_archive(archive: Archive, log: Log) -> FileKind | _Content:
    has_counts = bool(archive.ending(*RIDE))
    if feeds_in(archive):
        return FileKind.FEED_AND_COUNTS if has_counts else FileKind.NETWORK
    if has_counts:
        return FileKind.COUNTS
    if archive.ending("edge.giv"):
        return FileKind.NETWORK
    if archive.ending(".tif", ".tiff"):
        return FileKind.DEMAND
    if archive.ending(".shp"):
        return _content_of_layers(shapefile_layers(archive, log))
    paths = archive.ending(".kml", ".gpkg", "json", ".pbf", ".osm", ".csv", ".xlsx", ".txt")
    if not paths:
        return _UNREADABLE
    member = SourceFile(paths[0].name, archive.read(paths[0]))
    return _inspect_single(member, format_of(member.data, log.source, member.name), log)


def _inspect_single(file: SourceFile, file_format: FileFormat, log: Log) -> FileKind | _Content:
    """Inspect a file that is not an archive, though it may have come out of one."""
    match file_format:
        case FileFormat.GEOTIFF:
            return FileKind.DEMAND
        case FileFormat.OPENSTREETMAP:
            return FileKind.STREETS
        case FileFormat.LINTIM:
            return _kind_of_lintim(file.name.lower())
        case FileFormat.GEOPACKAGE:
            return _content_of_layers(geopackage_layers(file.data, log))
        case FileFormat.EXCEL:
            return _content_of_table(file.data, None, log)
    if b'"stoploc_project"' in file.data[:200]:
        return FileKind.PROJECT
    if b'"stoploc":{"format"' in file.data:
        return FileKind.PLAN
    text = decode(file.data, log, mend=True)  # which refuses the other binary formats
    if file_format is FileFormat.KML:
        return _content_of_layers(kml_layers(text, log))
    if file_format is FileFormat.JSON:
        keys = set(re.findall(r'"([^"]+)"\s*:', text[:_HEAD]))
        return _Content(_geometry_named(text, '"(?:Multi)?{}"') or _Geometry.POINTS, list(keys))
    head = text[:_HEAD].rpartition("\n")[0] if len(text) > _HEAD else text
    in_wkt = _geometry_named(head, r'{}\s*(?:ZM?\s*)?[("]')
    return _content_of_table((head or text).encode(), in_wkt, log)


def _kind_of_lintim(name: str) -> FileKind:
    if "edge" in name:
        return FileKind.NETWORK
    return FileKind.DEMAND if "demand" in name else FileKind.STOPS


def _geometry_named(text: str, pattern: str) -> _Geometry | None:
    """Return the geometry whose type a text names. `pattern` has {} where that name stands."""
    for type_name, geometry in _BY_TYPE_NAME.items():
        if re.search(pattern.format(type_name), text, re.IGNORECASE):
            return geometry
    return None


def _content_of_layers(layers: list[GisLayer]) -> _Content:
    dimensions = {int(size) for layer in layers for size in shapely.get_dimensions(layer.shapes)}
    present = (geometry for size, geometry in _BY_DIMENSION.items() if size in dimensions)
    columns = [header for layer in layers for header in layer.columns]
    return _Content(next(present, _Geometry.NONE), columns)


def _content_of_table(data: bytes, geometry: _Geometry | None, log: Log) -> _Content:
    """Return a table's headers. Unless its `geometry` is known, these tell that too."""
    placing = (*headers.LONGITUDE, *headers.X, *headers.GEOMETRY)

    def known_headers(row: list[str]) -> int:
        has_stop_ids = bool(words.column_for("stop", row))
        return len(headers.find(row, (*placing, *headers.WEIGHT))) + has_stop_ids

    columns = list(read_table(data, log, known_headers).columns)
    if geometry:
        return _Content(geometry, columns)
    has_coordinates = headers.find(columns, placing) or any(
        _COORDINATE_HEADER.search(headers.plain(header)) for header in columns
    )
    if not has_coordinates:
        return _Content(_Geometry.NONE, columns)
    has_line_ids = headers.find(columns, ("line", "lineid", "link", "linkid", "shapeid"))
    are_vertices = has_line_ids and not headers.find(columns, headers.NAME)
    return _Content(_Geometry.LINES if are_vertices else _Geometry.POINTS, columns)
