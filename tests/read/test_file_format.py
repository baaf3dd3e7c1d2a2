"""How a file's format is told."""

import gzip

import pytest

from stoploc import InputError
from stoploc.read.common.archive import zipped
from stoploc.read.common.file_format import FileFormat, format_of
from tests.read.formats import workbook

KML = '<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"></kml>'


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (zipped({"stops.txt": b"stop_id"}), FileFormat.ZIP),
        (zipped({}), FileFormat.ZIP),
        (zipped({"people.xlsx": workbook(A=[["x"]])}), FileFormat.ZIP),
        (workbook(A=[["x"]]), FileFormat.EXCEL),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", FileFormat.EXCEL),
        (b"MM\0*", FileFormat.GEOTIFF),
        (b"SQLite format 3\0", FileFormat.GEOPACKAGE),
        (b"\0\0\0\x0d\x0a\x09OSMHeader", FileFormat.OPENSTREETMAP),
        (b"<?xml version='1.0'?><osm version='0.6'/>", FileFormat.OPENSTREETMAP),
        (gzip.compress(b"lon,lat", mtime=0), FileFormat.GZIP),
        (b"%PDF-1.7", FileFormat.PDF),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_content_overrules_the_name(data, expected):
    assert format_of(data, "a.csv", "a.csv") is expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        (KML, "a.csv", FileFormat.KML),
        ('\n {"name": "Mühlau"}', "a.txt", FileFormat.JSON),
        ('[ {"type": "Feature"} ]', "", FileFormat.JSON),
        ("[1, 2]", "a.txt", FileFormat.JSON),
        ("[stop],ons\n1,5", "", FileFormat.DELIMITED),
        ("[stop],lon,lat\n1,9,49", "a.CSV", FileFormat.DELIMITED),
        ("<name>,lon,lat\n1,9,49", "a.csv", FileFormat.DELIMITED),
        ("PKW,lon,lat\n1,9,49", "a.csv", FileFormat.DELIMITED),
        ("<gpx></gpx>", "a.gpx", FileFormat.OTHER_XML),
        ("# stop-id; short-name", "Stop.giv", FileFormat.LINTIM),
    ],
)
def test_a_text_is_told_in_any_encoding(text, name, expected, encoding):
    assert format_of(text.encode(encoding), "a", name) is expected


def test_a_damaged_zip_is_refused_by_its_name():
    with pytest.raises(InputError, match=r"feed\.zip is damaged"):
        format_of(zipped({"stops.txt": b"stop_id"})[:20], "feed.zip")
