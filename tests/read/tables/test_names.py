"""What places are called, and which rows of a stops.txt are stops."""

import numpy as np
import pytest
from shapely import Point

from tests.read.files import collection, feature, read
from tests.read.formats import workbook, write_layer


def names(headers, *rows, **hints):
    lines = [f"{row},9.5,48.5" for row in rows]
    return read("\n".join([f"{headers},lon,lat", *lines]), "t", "demand", **hints).names


@pytest.mark.parametrize(
    "headers, rows, expected",
    [
        ("id", ["007", "1e5"], ("007", "1e5")),
        ("OBJECTID,GEOID20", ["1,0601", "2,0602"], ("0601", "0602")),
        ("fid", ["498", "499"], ("498", "499")),
        ("region_code,LSOA21CD", ["E1,E0101", "E1,E0102"], ("E0101", "E0102")),
        ("Gemeindeschlüssel", ["01001", "01002"], ("01001", "01002")),
        (
            "STATEFP,COUNTYFP,TRACTCE",
            ["06,067,000100", "06,067,000200", "06,061,000100"],
            ("06067000100", "06067000200", "06061000100"),
        ),
        ("id,name", ["1,Ash", "02,"], ("Ash", "02")),
        ("code,nom_gare", ["1,Haute", "2,Basse"], ("Haute", "Basse")),
        ("id,operator_name", ["1,DB", "2,DB"], ("1", "2")),
        ("id,nombre de ménages", ["1,30", "2,40"], ("1", "2")),
        ("region_code,valid,paid", ["7,1,2", "7,3,4"], ("", "")),
    ],
)
def test_ids_name_the_places_that_have_no_name(headers, rows, expected):
    assert names(headers, *rows) == expected


def test_the_user_may_do_without_names():
    assert names("id", "1", name="(none)") == ("",)


def test_ids_that_are_numbers_have_no_decimals(tmp_path):
    assert read(workbook(S=[["id", "x", "y"], [498.0, 1, 2]]), "t", "stops").names == ("498",)
    features = [{**feature("Point", [9, 48]), "id": id_} for id_ in (498.0, "way/7", 0)]
    assert read(collection(*features), "t", "demand").names == ("498", "way/7", "0")
    write_layer(tmp_path / "a.gpkg", "a", [Point(1, 2)] * 2, zone_id=[498.0, np.nan])
    assert read((tmp_path / "a.gpkg").read_bytes(), "t", "demand").names == ("498", "")


STOPS = """stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station
p1,Central 1,52.0001,9.0,0,C
p2,Central 2,51.9999,9.0,,C
C,Central,52.0,9.0,1,
e,Exit,52.001,9.0,2,C
n,Stairs,,,3,C
b,Front,52.0001,9.0001,4,p1
far,Far platform,52.02,9.0,0,C
007,Lone,52.03,9.0,0,0
008,Lone too,52.031,9.0,0,0
k1,Kerb,52.0400,9.0,0,absent
k2,Kerb,52.0402,9.0,0,absent
S,No platforms,52.05,9.0,1,
x,Stray, comma,52.06,9.0,0,
"""


def test_a_station_and_its_platforms_are_one_stop_and_entrances_are_none():
    layer = read(STOPS, "stops.txt", "stops")
    assert layer.names == ("Central", "Far platform", "Lone", "Lone too", "Kerb", "No platforms")
    assert layer.xy[:, 1] == pytest.approx([52, 52.02, 52.03, 52.031, 52.0401, 52.05], abs=1e-9)
    assert layer.stop_ids == tuple(line.split(",")[0] for line in STOPS.splitlines()[1:])
    assert sorted(place for place, _ in layer.skipped) == ["line 14", "line 5", "line 6", "line 7"]


def test_stations_among_features_are_read_alike():
    rows = [("C", 1, None), ("p", 0, "C"), ("e", 2, "C"), ("q", 0, None)]
    features = [
        feature("Point", [9, 52], stop_id=stop_id, location_type=kind, parent_station=parent)
        for stop_id, kind, parent in rows
    ]
    layer = read(collection(*features), "t", "stops")
    assert (layer.names, layer.stop_ids) == (("C", "q"), ("C", "p", "e", "q"))
