"""One bad row, feature or byte is left out and named. A file of them is refused for its cause."""

import json

import pytest
from shapely import LineString, Point

from stoploc import InputError
from stoploc.read.common.archive import zipped
from tests.read.files import collection, feature, read
from tests.read.formats import kml, workbook, write_layer

HEADER = "name,lon,lat,population,note"
GOOD = ["Ash,9.1,48.1,100,", '"Birch, Upper",9.2,48.2,200,', "Cedar,9.3,48.3,300,"]
TOWNS = [feature("Point", [9.1 + n / 10, 48.1], population=100) for n in range(3)]
BAD_ROWS = {
    "Elm, Lower,9.4,48.4,400,new": "too many cells",
    "Elm,9.4,48.4,1,400,": "too many cells",
    '"Elm,9.4,48.4,400,': "open quote",
    'Elm,9.4,48.4,400,"new': "open quote",
    "Elm,9.4,unknown,400,": "unreadable coordinates",
    "Elm,9.4,48.4,many,": "unusable weight",
    "Elm,9.4,48.4,-400,": "unusable weight",
    "Elm,9.4,148.4,400,": "far astray",
    "Elm,48.4,9.4,400,": "far astray",
    "Elm,-9.4,48.4,400,": "far astray",
    "Elm,500000,5500000,400,": "far astray",
    "Elm,0,0,400,": "without coordinates",
    "Elm,9.4": "without coordinates",
}


@pytest.mark.parametrize("bad", BAD_ROWS)
@pytest.mark.parametrize("at", [0, 1, 3])
def test_a_bad_row_is_left_out_wherever_it_stands(bad, at):
    layer = read("\n".join([HEADER, *GOOD[:at], bad, *GOOD[at:]]), "t", "demand")
    assert layer.names == ("Ash", "Birch, Upper", "Cedar")
    assert layer.weights.tolist() == [100, 200, 300]
    ((place, why),) = layer.skipped
    assert place == f"line {at + 2}" and BAD_ROWS[bad] in why and place in " ".join(layer.notes)


def test_a_cell_may_run_over_lines_and_a_row_end_in_a_separator():
    layer = read('name,x,y\n"Ash,\nUpper\n\nand\nLower",1,2\n"B" Road,3,4,\n', "t", "stops")
    assert (layer.names, layer.skipped) == (("Ash,\nUpper\n\nand\nLower", "B Road"), ())


def test_two_stray_quotes_do_not_swallow_the_rows_between_them():
    layer = read('name,x,y\n"A,1,2\nB,3,4\nC",5,6\n', "t", "stops")
    assert layer.xy.tolist() == [[3, 4], [5, 6]]


@pytest.mark.parametrize(
    "rows, cause",
    [
        (['"A,9.1,48.1,1,', '"B,9.1,48.1,1,'], "line 2: a quote opens and is never closed"),
        (["A,east,north,1,"], "line 2: “east, north” under “lon” and “lat” cannot be read"),
        (["A,,,1,"], "no row with both coordinates"),
        (["A, B,9.1,48.1,1,x", "C,9.1,48.1,many,", GOOD[0]], "2 of 3 rows cannot be used"),
    ],
)
def test_a_file_of_bad_rows_is_refused_for_its_cause(rows, cause):
    with pytest.raises(InputError, match=cause):
        read("\n".join([HEADER, *rows]), "t", "demand")


def test_places_that_are_merely_far_apart_stay():
    lisbon_porto_faro_azores = "lon,lat\n-9.1,38.7\n-8.6,41.1\n-7.9,37.0\n-25.7,37.7"
    two_cities = "lon,lat\n" + "2.31,48.81\n2.32,48.82\n" * 5 + "5.4,43.3\n" * 4
    near_an_origin = "x,y\n10,10\n100,50\n1000,20"
    for text in (lisbon_porto_faro_azores, two_cities, near_an_origin):
        assert read(text, "t", "demand").skipped == ()


def test_one_decimal_comma_does_not_make_thousands_of_the_other_coordinates():
    layer = read('lon,lat\n9.010,52.100\n9.020,52.200\n"9,03",52.300', "t", "stops")
    assert layer.xy.tolist() == [[9.01, 52.1], [9.02, 52.2]]


def test_a_dropped_digit_in_metres_is_astray():
    layer = read("x,y\n500000,5500000\n501000,550000\n502000,5500000", "t", "stops")
    assert layer.skipped == (("line 3", "Row far astray"),)


def test_bad_cells_of_a_sheet_and_bad_wkt():
    rows = [["lon", "lat", "population"], [9, 48, 1], [9, 48, "#DIV/0!"], ["#REF!", 48, 2]]
    layer = read(workbook(S=[*rows, [9, 48, 4]]), "t", "demand")
    assert layer.weights.tolist() == [1, 4] and len(layer.skipped) == 2
    layer = read(
        "wkt;pop\nPOINT (9 48);1\nPOINT (9 4;2\nPOINT (nan 4);3\nPOINT (9 48);4", "t", "demand"
    )
    assert layer.weights.tolist() == [1, 4] and len(layer.skipped) == 2


@pytest.mark.parametrize(
    "bad",
    [
        None,
        "text",
        {"type": "Feature", "properties": {}},
        feature("Point", None),
        feature("Point", [None, None]),
        feature("Point", [9]),
        feature("Point", [9, 948]),
        feature("Point", [0, 0]),
        feature("Point", [48.1, 9.1]),
        feature("Point", [9, 48], population="many"),
        feature("MultiPoint", [[9, 48], ["a", "b"]], population=5),
        feature("Polygon", [[[9, 48], [9.1, 48]]]),
        feature("Polygon", [[[9, 48], [9.1, 48], [0, 0], [9, 48]]], population=5),
        feature("Polygon", [[[9, 48], [9.1, 48], [9, 48.1], [9, 48]]], population=-5),
        feature("Circle", [9, 48]),
    ],
    ids=json.dumps,
)
def test_a_bad_feature_is_left_out(bad):
    layer = read(collection(TOWNS[0], bad, *TOWNS[1:]), "t", "demand")
    assert (layer.weights.tolist(), layer.areas) == ([100] * 3, ())
    assert [place for place, _ in layer.skipped] == ["feature 2"]


def test_a_line_stays_without_its_stray_bend_or_its_bad_load():
    track = [[9.0, 48.0], [9.1, 48.0], [0, 0], [9.2, 48.0]]
    lines = [feature("LineString", track, load=5), feature("LineString", track[:2], load="high")]
    layer = read(collection(*lines, feature("LineString", [[9, 48]])), "t", "network")
    assert [line.tolist() for line in layer.lines] == [[*track[:2], track[3]], track[:2]]
    assert sorted(at for at, _ in layer.skipped) == ["feature 1, bend 3", "feature 2", "feature 3"]


def test_the_only_line_stays_without_its_bad_load():
    layer = read(collection(feature("LineString", [[9, 48], [9.1, 48]], load=-5)), "t", "network")
    assert len(layer.lines) == 1 and layer.skipped == (("feature 1", "Load value of no use"),)


@pytest.mark.first(suffix=1)
@pytest.mark.parametrize("suffix", [".shp", ".gpkg"])
def test_bad_features_and_bytes_of_a_gis_file(tmp_path, suffix):
    x, y = 500_000, 5_500_000
    shapes = [Point(x, y), None, Point(0, 0), Point(x + 1, y), Point(x + 2, y), Point(x + 3, y)]
    names = ["Mühlau", "b", "c", "QQQQ", "e", "f"]
    people = ["1", "2", "3", "4", "many", "6"]
    write_layer(tmp_path / f"a{suffix}", "a", shapes, name=names, population=people)
    files = {f.name: f.read_bytes().replace(b"QQQQ", b"Q\xffQQ") for f in tmp_path.iterdir()}
    layer = read(zipped(files), "t", "demand")
    assert (layer.weights.tolist(), layer.names[:2]) == ([1, 4, 6], ("Mühlau", "Q\ufffdQQ"))
    assert sorted(at for at, _ in layer.skipped) == [f"feature {n}" for n in (2, 3, 4, 5)]


def test_a_line_of_no_finite_length_in_a_geopackage(tmp_path):
    shapes = [LineString([(9, 48), (9.1, 48)]), LineString([(9, 48), (float("inf"), 48)])]
    write_layer(tmp_path / "a.gpkg", "a", shapes, crs="EPSG:4326", load=[1, 2])
    assert read((tmp_path / "a.gpkg").read_bytes(), "t", "network").loads.tolist() == [1]


@pytest.mark.first(bad=1)
@pytest.mark.parametrize("bad", ["", "a,b", "9.1", "9.1,948"])
@pytest.mark.slow
def test_a_bad_placemark_is_left_out(bad):
    marks = [
        f"<name>R & D\x0b</name><Point><coordinates>{at}</coordinates></Point>"
        for at in ("9.1,48.1", bad, "9.2,48.1", "9.3,48.1")
    ]
    layer = read(kml(*marks), "t", "stops")
    assert layer.names == ("R & D",) * 3 and "feature 2" in dict(layer.skipped)


@pytest.mark.parametrize(
    "row, name, weights",
    [
        (b"Ash\x00,9.2,48.1,200", "Ash", [100, 200]),
        (b"\x00\x00\x00\x00Ash,9.2,48.1,200", "Ash", [100, 200]),
        (b"Ash\xff,9.2,48.1,200\xfe", "Ash", [100, 200]),
        (b"A\xffsh,9.2,48.1,200", "A\ufffdsh", [100, 200]),
        (b"Ash,9.2,48.1,2\x000", "Mühlgrün", [100]),
        (b"Ash,9.2,48.1,2\xff0", "Mühlgrün", [100]),
    ],
)
def test_a_stray_byte_is_named_and_spoils_no_other_row(row, name, weights):
    layer = read("name,lon,lat,pop\nMühlgrün,9.1,48.1,100\n".encode() + row + b"\n", "t", "demand")
    assert (layer.names[0], layer.names[-1]) == ("Mühlgrün", name)
    assert layer.weights.tolist() == weights and ("line 3", "Stray byte") in layer.skipped


def test_a_binary_file_is_no_text():
    with pytest.raises(InputError, match="not a text file"):
        read(bytes(range(256)) * 4, "t", "demand")
