"""Coordinates under any header, and in any of the ways that they are written."""

import csv
import io

import numpy as np
import pytest

from stoploc import InputError
from tests.read.files import collection, read
from tests.read.formats import workbook


def table(*rows, delimiter=","):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(rows)
    return stream.getvalue()


def places(text, role="demand", **hints):
    return read(text, "t.csv", role, **hints).xy


def said(layer):
    return " ".join(layer.notes)


@pytest.mark.parametrize(
    "across, up",
    [
        ("INTPTLON20", "INTPTLAT20"),
        ("X_WGS84", "Y_WGS84"),
        ("wgs84East", "wgs84North"),
        ("Xlong", "Ylat"),
        ("geo_lng", "geo_lat"),
        ("LONG_DD", "LAT_DD"),
        ("Longitude WGS 84", "Latitude"),
        ("centroid.x", "centroid.y"),
        ("Koordinate (X)", "Koordinate (Y)"),
        ("GeoKoordinateRechtswert", "GeoKoordinateHochwert"),
        ("Geogr. Länge", "Geogr. Breite"),
        ("E_KOORD", "N_KOORD"),
        ("NUM_LONGITUDE_ESTACAO", "NUM_LATITUDE_ESTACAO"),
        ("UTM_OESTE_X", "UTM_OESTE_Y"),
    ],
)
@pytest.mark.parametrize("as_sheet", [False, True])
def test_headers_are_told_by_their_parts(across, up, as_sheet):
    rows = [["Stations"], ["name", up, across, "population"], ["A", 48.25, 9.5, 3]]
    layer = read(workbook(S=rows) if as_sheet else table(*rows, delimiter=";"), "t", "demand")
    assert (layer.xy.tolist(), layer.groups) == ([[9.5, 48.25]], {})
    assert f"taken from “{across}” and “{up}”" in said(layer)


@pytest.mark.parametrize(
    "text",
    [
        "pop_x,pop_y\n100,80\n120,70",
        "long_term,latest\n12,30\n14,31",
        "max,may\n12,30",
        "name,share\nA,12;5",
        'name;sizes\nA;"1.5, 2.5"',
        "name;income\nA;1.234,56",
        "street,avenue\n5 N,12 W",
        "id,people\n812345678901234,5",
        "52.1234,9.1234\n52.2345,9.2345",
    ],
)
def test_other_numbers_are_not_taken_for_coordinates(text):
    with pytest.raises(InputError, match="no columns of coordinates"):
        places(text)


def test_of_several_pairs_degrees_come_first_and_none_counts_people():
    layer = read(
        "X_L93;Y_L93;X_WGS84;Y_WGS84\n700000;6600000;3,0;46,5\n1;1;3,1;46,5", "t", "demand"
    )
    assert layer.xy.tolist() == [[3, 46.5], [3.1, 46.5]]
    layer = read("X_L93,Y_L93,lon,lat\n700000,6600000,3.1,46.5", "t", "demand")
    assert layer.groups == {}


def test_the_pair_that_lies_in_the_given_system_is_taken():
    text = "X_KOORD,Y_KOORD,E_KOORD,N_KOORD\n600000,200000,2600000,1200000"
    assert places(text, crs="EPSG:2056").tolist() == [[2_600_000, 1_200_000]]
    assert places(text, crs="EPSG:21781").tolist() == [[600_000, 200_000]]


def test_a_platforms_length_and_width_are_no_coordinates():
    text = "Länge;Breite;X;Y\n120;3;500000;5500000"
    assert places(text, "stops").tolist() == [[500_000, 5_500_000]]


def test_a_second_pair_is_named_and_one_hint_picks_it():
    text = "home_lat,home_lon,work_lat,work_lon\n48.1,9.1,48.2,9.2"
    assert "To use “work_lon”" in said(read(text, "t", "demand"))
    assert places(text, x="work_lon").tolist() == [[9.2, 48.2]]
    assert places("x,y,school_lon,school_lat\n9.1,48.1,9.2,48.2").tolist() == [[9.1, 48.1]]


@pytest.mark.parametrize(
    "lat, lon, expected",
    [
        ("52°30′36″N", "9°15′18″E", (9.255, 52.51)),
        ("""52° 30' 36" S""", "9° 15' 18'' W", (-9.255, -52.51)),
        ("N 52° 30.6'", "W 009° 15.3'", (-9.255, 52.51)),
        ("-30º30'36,0\"", "-0º15'18,0\"", (-0.255, -30.51)),
        ("52°30'", "9°15'", (9.25, 52.5)),
        ("52 30 36", "9 15 18", (9.255, 52.51)),
        ("52:30:36N", "9:15:18W", (-9.255, 52.51)),
        ("52-30-36.0N", "009-15-18.0W", (-9.255, 52.51)),
        ("52d30m36s", "9d15m18s", (9.255, 52.51)),
        ("52,51° S", "9,255° E", (9.255, -52.51)),
        ("52.51N", "9.255w", (-9.255, 52.51)),
        ("52.51°", "−9.255°", (-9.255, 52.51)),
        ("33.5 Sur", "70.5 Oeste", (-70.5, -33.5)),
        ("52°30′ N", "9°15′ O", (9.25, 52.5)),  # Ost
        ("40°30′ N", "3°45′ O", (-3.75, 40.5)),  # oeste
        ("48°15′ N", "1°45′ O", (-1.75, 48.25)),  # ouest
        ("9°15′ E", "52°30′ N", (9.25, 52.5)),  # under the wrong headers
    ],
)
def test_degrees_minutes_and_hemispheres(lat, lon, expected):
    assert places(table(["lat", "lon"], [lat, lon]))[0] == pytest.approx(expected)
    assert places(workbook(S=[["lat", "lon"], [lat, lon]]))[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n52°30′36″N,9°15′18″W",
        "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW\n52,30,36,N,9,15,18,W",
        "lat_deg,lat_min,lon_deg,lon_min\n52,30.6,-9,15.3",
        "lat,lat_dir,lon,lon_dir\n52.51,N,9.255,W",
        "Latitude (°N),Longitude (°W)\n52.51,9.255",
    ],
)
def test_the_parts_of_an_angle_may_stand_elsewhere(text):
    layer = read(text, "t", "demand")
    assert layer.xy[0] == pytest.approx((-9.255, 52.51)) and layer.groups == {}


@pytest.mark.parametrize("angle", ["52°75′", "52 75", "52.5°30′", "-52.5 N", "9.3 E"])
def test_an_angle_that_cannot_be_is_left_out(angle):
    layer = read(f"lat,lon\n52°30′N,9°15′E\n{angle},9°15′E", "t", "demand")
    assert layer.skipped == (("line 3", "Row with unreadable coordinates"),)


@pytest.mark.parametrize(
    "header, cell",
    [
        ("Geo Point", "52.51, 9.255"),
        ("Coordonnées", "52.51,9.255"),
        ("Location", "(52.51, 9.255)"),
        ("Koordinaten", "52,51 9,255"),
        ("Koordinaten", "52,51, 9,255"),
        ("Position", "52,51;9,255"),
        ("geometry", "52.51 9.255"),
        ("coordinates", "[9.255, 52.51]"),
        ("lon/lat", "9.255, 52.51"),
        ("LatLng", "[52.51, 9.255]"),
        ("lat, lon", "52.51, 9.255"),
        ("Lage", "52° 30′ 36″ N, 9° 15′ 18″ O"),
        ("Lage", "9°15′18″E 52°30′36″N"),
        ("GPS", "N 52° 30.600 E 009° 15.300"),
        ("GPS", "52.51N9.255E"),
        ("where", "POINT (9.255 52.51)"),
        ("Geo Shape", '{"coordinates": [9.255, 52.51], "type": "Point"}'),
    ],
)
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.slow
def test_both_coordinates_in_one_cell(header, cell, delimiter):
    rows = [["Towns"], ["name", header, "population"], ["A", cell, 5], ["B", cell, 7]]
    layer = read(table(*rows, delimiter=delimiter), "t", "demand")
    assert layer.xy == pytest.approx(np.array([(9.255, 52.51)] * 2))
    assert (layer.names, layer.weights.tolist()) == (("A", "B"), [5, 7])


def test_the_order_in_one_cell_is_said_and_can_be_overruled():
    text = "name;place\nA;52.515, 9.255"
    assert "latitude (y) first" in said(read(text, "t", "stops"))
    assert places(text, x="place").tolist() == [[52.515, 9.255]]
    assert places("name;position\nA;139.75, 35.5").tolist() == [[139.75, 35.5]]
    assert places("name;position\nA;500000 5500000").tolist() == [[500_000, 5_500_000]]


@pytest.mark.parametrize(
    "cell, middle, crs",
    [
        ("CRS3035RES1000mN3210000E4252000", (4_252_500, 3_210_500), "EPSG:3035"),
        ("DE_CRS3035RES100mN3210100E4252100", (4_252_150, 3_210_150), "EPSG:3035"),
        ("CRS2975RES200mN7634200E359400", (359_500, 7_634_300), "EPSG:2975"),
        ("1kmN3210E4252", (4_252_500, 3_210_500), "EPSG:3035"),
        ("10kmE425N321", (4_255_000, 3_215_000), "EPSG:3035"),
        ("100mN32101E42521", (4_252_150, 3_210_150), "EPSG:3035"),
        ("250mN321025E425275", (4_252_875, 3_210_375), "EPSG:3035"),
        ("1kmN6670E0385", (385_500, 6_670_500), None),  # a national grid
    ],
)
def test_an_inspire_id_is_the_middle_of_its_cell(cell, middle, crs):
    layer = read(f"Census\nWhere;Who\ncell;population\n{cell};5\n", "t", "demand")
    assert (layer.xy.tolist(), layer.crs, layer.names) == ([list(middle)], crs, (cell,))


def test_the_finest_grid_wins_over_its_corners_but_not_over_true_places():
    ids = "1kmN3210E4252,CRS3035RES200mN3210200E4252400"
    for xy, expected in (("4252400,3210200", (4_252_500, 3_210_300)), ("4252411,3210222", None)):
        expected = expected or tuple(map(int, xy.split(",")))
        assert places(f"coarse,fine,X_LLC,Y_LLC\n{ids},{xy}").tolist() == [list(expected)]


# H3's documentation gives this cell's middle as 37.3457934, -121.9763760.
@pytest.mark.parametrize("cell", ["85283473fffffff", "85283473FFFFFFF", "599686042433355775"])
def test_an_h3_cell_is_its_middle(cell):
    bare = {"type": "Feature", "geometry": None, "properties": {"hex": cell, "population": 5}}
    for data in (f"hex,population\n{cell},5", workbook(S=[["hex"], [cell]]), collection(bare)):
        layer = read(data, "t", "demand")
        assert layer.xy[0] == pytest.approx((-121.9763760, 37.3457934), abs=1e-6)
        assert (layer.crs, layer.names) == ("EPSG:4326", (cell,))
