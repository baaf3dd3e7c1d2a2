"""Reads a file of any supported format as a layer, by handing it to the reader of that format."""

import io
import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from stoploc.base.errors import InputError
from stoploc.base.notes import phrase
from stoploc.base.wording import Wording
from stoploc.read.common import limits
from stoploc.read.common.archive import Archive, damage_to, zipped
from stoploc.read.common.cells import Window
from stoploc.read.common.file_format import FileFormat, format_by_signature, format_of
from stoploc.read.common.file_hints import Hints, named
from stoploc.read.common.layer import Layer, Role
from stoploc.read.common.log import NO_LISTENER, Listener, Log
from stoploc.read.common.parsed import Parsed
from stoploc.read.common.questions import FileQuestion, Guess, quoted
from stoploc.read.common.text import decode
from stoploc.read.formats.built_up import read_built_up
from stoploc.read.formats.delimited import read_csv
from stoploc.read.formats.excel import read_excel
from stoploc.read.formats.geojson import read_geojson
from stoploc.read.formats.gis import read_geopackage, read_kml, read_shapefiles
from stoploc.read.formats.gtfs import read_gtfs
from stoploc.read.formats.institutions import read_institutions
from stoploc.read.formats.lintim import StopFile, read_giv
from stoploc.read.formats.osm import read_osm
from stoploc.read.formats.raster import read_raster

FilePath = str | os.PathLike[str]
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".giv")
_RASTERS = (".tif", ".tiff")
_IN_ARCHIVES = (".kml", ".gpkg", ".geojson", ".json", ".pbf", ".osm", *_TABLES)
_GTFS = ("agency", "stops", "routes", "trips", "stop_times", "shapes", "location_groups")
_IN_FEEDS = (*(f"{name}.txt" for name in _GTFS), "locations.geojson")


@phrase
def which_file_in_archive(say: Wording, source: str, options: tuple[str, ...]) -> str:
    return f"{source} holds {quoted(options)}. Name the one to read{say.flag('--layer')}."


@dataclass(frozen=True, eq=False)
class SourceFile:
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
    """Return the content of a file, and refuse one that is missing, unreadable or too large."""
    try:
        limits.check(Path(path).stat().st_size / 1e6, limits.FILE_MB, str(path), "MB")
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from None


def source_at(path: FilePath, hints: Hints) -> SourceFile:
    """Load a file from disk. A shapefile with its other parts, or a feed's folder, becomes a zip.

    It is to be read once, and keeps nothing that is parsed.
    """
    path = Path(path)
    with suppress(OSError):  # which reading it will tell
        if path.is_file():
            with path.open("rb") as stream:
                if format_by_signature(start := stream.read(4)) is FileFormat.GEOTIFF:
                    return SourceFile(path.name, start, hints, parsed=None, path=path)
    parts = _parts_on_disk(path)
    data = zipped({part.name: read_bytes(part) for part in parts}) if parts else read_bytes(path)
    return SourceFile(path.name, data, hints, parsed=None)


def _parts_on_disk(path: Path) -> list[Path]:
    """Return the files of a feed's folder or of a shapefile, and none for any other path."""
    if path.is_dir():
        if not (path / "stop_times.txt").exists():
            return [path / name for name in _IN_FEEDS if (path / name).exists()]
        files = (file for file in sorted(path.iterdir()) if file.is_file())
        return [file for file in files if file.name[0] != "." and file.suffix.lower() != ".zip"]
    if path.suffix.lower() == ".shp" and path.exists():
        return [file for file in path.parent.iterdir() if file.stem == path.stem and file.is_file()]
    return []


def read_file(path: FilePath, role: Role) -> Layer:
    """Read a file on disk for its role, without hints."""
    return read_layer(source_at(path, Hints()), role)


def read_layer(
    source: SourceFile,
    role: Role,
    stops: SourceFile | None = None,
    listener: Listener = NO_LISTENER,
    window: Callable[[], Window | None] = lambda: None,
) -> Layer:
    """Read a file for its role. LinTim's edges need the file of `stops` too.

    Of a raster or of built-up streets, only the cells in the `window` are read, if it gives one.
    """
    limits.check(len(source.data) / 1e6, limits.FILE_MB, source.name, "MB")
    log = Log(source.name, source.hints, listener=listener, window=window)
    if source.path:
        return read_raster(source.path, source.name, log, role)
    file_format = format_of(source.data, source.name, source.name)
    if file_format is FileFormat.ZIP:
        return _read_archive(Archive(source.data, source.name), log, role, source.parsed)
    return _read_single(source, file_format, log, role, stops)


def _read_single(
    file: SourceFile, file_format: FileFormat, log: Log, role: Role, stops: SourceFile | None
) -> Layer:
    """Read a file that is not an archive, though it may have come out of one."""
    match file_format:
        case FileFormat.EXCEL:
            return read_excel(file.data, log, role)
        case FileFormat.GEOTIFF:
            return read_raster(io.BytesIO(file.data), file.name, log, role)
        case FileFormat.GEOPACKAGE:
            return read_geopackage(file.data, log, role)
        case FileFormat.OPENSTREETMAP:
            return _read_extract(file.data, log, role)
    text = decode(file.data, log, mend=True)  # which refuses the other binary formats
    match file_format:
        case FileFormat.KML:
            return read_kml(text, log, role)
        case FileFormat.JSON:
            return read_geojson(text, log, role)
        case FileFormat.LINTIM:
            return read_giv(text, log, role, _stop_file(stops) if stops else None)
        case FileFormat.OTHER_XML:
            raise InputError(
                f"{log.source} is XML, but neither KML nor OpenStreetMap. Save it as GeoJSON."
            )
    return read_csv(text, log, role)


def _read_extract(data: bytes, log: Log, role: Role) -> Layer:
    """Read what the role takes from an OpenStreetMap extract."""
    if role == "places":
        return read_institutions(data, log.source)
    if role == "demand":
        return read_built_up(data, log)
    return read_osm(data, log, role)


def _stop_file(stops: SourceFile) -> StopFile:
    return StopFile(stops.name, decode(stops.data, Log(stops.name, stops.hints)))


def feeds_in(archive: Archive) -> list[PurePosixPath]:
    """Return the path of the stop_times.txt of each GTFS feed in an archive."""
    return [path for path in archive.ending("stop_times.txt") if archive.beside(path, "stops.txt")]


def _read_archive(archive: Archive, log: Log, role: Role, parsed: Parsed | None) -> Layer:
    """Read the part of an archive that suits the role best.

    LinTim's file for the role comes first, unless there are shapefiles. Then come a feed, a raster
    of demand, shapefiles, and any other file.
    """
    feeds = feeds_in(archive)
    rasters = archive.ending(*_RASTERS) if role == "demand" else []
    if not (feeds or rasters) and archive.ending(".shp"):
        return read_shapefiles(archive, log, role)
    if lintim := archive.ending({"network": "edge", "stops": "stop"}.get(role, role) + ".giv"):
        path = _choose_file(lintim, list(map(str, lintim)), log)
        stops = archive.beside(path, re.sub("edge", "stop", path.name, flags=re.IGNORECASE))
        stop_file = SourceFile(stops.name, archive.read(stops)) if stops else None
        return _read_member(archive, path, log, role, stop_file)
    if feeds:
        path = _choose_file(feeds, [str(path.parent) for path in feeds], log)
        return read_gtfs(archive, path, log, role, parsed)
    if rasters:
        path = _choose_file(rasters, list(map(str, rasters)), log)
        with damage_to(log.source):
            stream = archive.open(path)
        return read_raster(stream, path.name, log, role)
    files = archive.ending(*_IN_ARCHIVES) or archive.ending(*_RASTERS, ".txt", ".zip", ".kmz")
    if not files:
        raise InputError(
            f"{log.source} holds no GTFS feed, shapefile, KML or table. Check its content."
        )
    return _read_member(archive, _choose_file(files, list(map(str, files)), log), log, role)


def _choose_file(paths: list[PurePosixPath], options: list[str], log: Log) -> PurePosixPath:
    """Return the only one of the paths, or the one that the user names by one of the `options`."""
    chosen = named(log.hints.layers, options)[:1] or options
    if len(chosen) > 1:
        raise FileQuestion(
            which_file_in_archive(log.source, tuple(options)),
            Guess("layers", "File", (), tuple(options), only_one=True),
        )
    if len(options) > 1:
        log.guess("layers", "File", chosen, options, only_one=True)
    return paths[options.index(chosen[0])]


def _read_member(
    archive: Archive, path: PurePosixPath, log: Log, role: Role, stops: SourceFile | None = None
) -> Layer:
    """Read one file of an archive. An archive within an archive is refused."""
    member = SourceFile(path.name, archive.read(path))
    file_format = format_of(member.data, log.source, member.name)
    if file_format is FileFormat.ZIP:
        raise InputError(
            f"{log.source} holds another archive, {member.name}. Unpack it, and load that."
        )
    return _read_single(member, file_format, log, role, stops)
