"""What an uploaded file is taken for."""

import pytest

from stoploc.read.common.archive import Archive, zipped
from stoploc.read.detection import FileKind, bundled, kinds_of
from stoploc.read.files import SourceFile
from tests.read.files import collection, demand_text, feature, network_text
from tests.read.formats import gtfs, workbook

AREA = collection(feature("Polygon", [[(9, 49), (9.1, 49), (9, 49.1), (9, 49)]], code="01"))


def kinds(**files):
    texts = {name.replace("_", "."): content for name, content in files.items()}
    return kinds_of(
        [
            SourceFile(name, content.encode() if isinstance(content, str) else content)
            for name, content in texts.items()
        ]
    )


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a_zip", gtfs({"1": ["A", "B", "C"]}), "network"),
        ("a_geojson", network_text(), "network"),
        ("roads_geojson", network_text(), "streets"),
        ("a_csv", 'id,wkt\n1,"LINESTRING (9 49, 9.1 49)"', "network"),
        ("a_csv", "line,lon,lat\n1,9,49\n1,9.1,49", "network"),
        ("a_osm", "<osm version='0.6'></osm>", "streets"),
        ("a_csv", demand_text(), "demand"),
        ("stops_csv", "name,lon,lat,population\nA,9,49,5", "demand"),
        ("a_xlsx", workbook(A=[["About"], ["lon", "lat", "Einwohner"], [9, 49, 5]]), "demand"),
        ("a_tif", b"II*\0rest", "demand"),
        ("a_geojson", AREA, "demand"),
        ("a_txt", "stop_id,stop_name,stop_lat,stop_lon\n1,A,49,9", "stops"),
        ("Bahnhöfe_csv", "name;x;y\nA;9;49", "stops"),
        ("proposed stops_csv", "name,lon,lat\nA,9,49", "plan"),
        ("a_csv", "stop_id,stop_name\n1,A", "plan"),
        ("a_txt", "1010\n1020\n", "plan"),
        ("a_csv", "stop_id,lon,lat,ons,offs\n1,9,49,5,5", "counts"),
        ("a_zip", zipped({"board_alight.txt": b"trip_id,stop_id,boardings"}), "counts"),
        ("a_json", '{"stoploc_project":4}', "project"),
        ("a_csv", "", "demand"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_file_is_told_by_its_content_and_then_its_name(name, content, kind):
    assert kinds(**{name: content}) == [kind]


def test_polygons_are_the_boundaries_of_a_table_without_places():
    assert kinds(a_geojson=AREA, b_csv="code,population\n01,500") == ["boundaries", "demand"]


def test_loose_parts_become_one_file():
    names = ["a.shp", "a.dbf", "a.PRJ", "b.dbf", "stops.txt", "stop_times.txt", "ridership.txt"]
    found = {source.name: source.data for source in bundled(dict.fromkeys(names, b"x"))}
    assert list(found) == ["a.shp", "b.dbf", "GTFS tables", "ridership.txt"]
    assert len(Archive(found["a.shp"], "").ending(".shp", ".dbf", ".prj")) == 3
    assert len(Archive(found["GTFS tables"], "").ending(".txt")) == 2


def test_a_kind_knows_the_roles_for_which_its_file_is_read():
    assert [use.role for use in FileKind.FEED_AND_COUNTS.uses] == ["network", "counts"]
    assert [use.role for use in FileKind.BOUNDARIES.uses] == ["boundaries"]
    assert FileKind.PLAN.role is FileKind.PROJECT.role is None
