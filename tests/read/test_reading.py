import json
import random

import numpy as np
import pytest

from stoploc import InputError
from tests.read.files import collection, feature
from tests.read.files import read as read_layer

PLAIN = "name,lon,lat,population\nMühlau,9.5,48.25,1200\nSaint-Rémy,9.75,48.5,800\n"
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")
ORDINARY = {
    "plain": PLAIN.encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-le"),
    "windows-1252": PLAIN.encode("cp1252"),
    "dos": PLAIN.encode("cp850"),
    "windows line ends": PLAIN.replace("\n", "\r\n").encode(),
    "old mac line ends": PLAIN.replace("\n", "\r").encode(),
    "tabs": PLAIN.replace(",", "\t").encode(),
    "decimal commas": SEMICOLONS.encode(),
    "thousands with a point": SEMICOLONS.replace("1200", "1.200").encode(),
    "thousands with a space": SEMICOLONS.replace("1200", "1\xa0200").encode(),
    "thousands with a comma": PLAIN.replace("1200", '"1,200"').encode(),
    "excel's separator line": f"sep=;\n{SEMICOLONS}".encode(),
    "title and empty rows": f"Towns, 2024\n\n{PLAIN}\n,,,\n".encode(),
    "a total without coordinates": f"{PLAIN}Total,,,2000\n".encode(),
    "a total of every column": f"{PLAIN}Total,19.25,96.75,2000\n".encode(),
    "a stray byte": PLAIN.encode() + b"\xa7,,,\n" + "éü,,,".encode(),
    "french": SEMICOLONS.replace(
        "name;lon;lat;population", "Commune;Longitude;Latitude;Habitants"
    ).encode("cp1252"),
    "spanish": PLAIN.replace(
        "name,lon,lat,population", "Nombre,Longitud,Latitud,Población"
    ).encode(),
    "a row of units": PLAIN.replace(
        "population\n", "population\n,degrees E,degrees N,persons\n"
    ).encode(),
    "titles above some headers": (
        "Name,Centre,,Population\n,lon,lat,\n" + PLAIN.split("\n", 1)[1]
    ).encode(),
    "a title divided below": PLAIN.replace("00\n", "00,1\n")
    .replace("tion\n", "tion,\n,,,,female\n")
    .encode(),
    "a column with no header": ("," + PLAIN.strip().replace("\n", "\n7,")).encode(),
    "padded capitals": PLAIN.replace("name,lon,lat", " NAME , Longitude, Latitude (°)").encode(),
    "latitude first": "lat,lon,pop,name\n48.25,9.5,1200,Mühlau\n48.5,9.75,800,Saint-Rémy".encode(),
    "wkt": "name,wkt,pop\nMühlau,POINT (9.5 48.25),1200\nSaint-Rémy,POINT (9.75 48.5),800".encode(),
    "geojson with heights and text numbers": collection(
        feature("Point", [9.5, 48.25, 410], name="Mühlau", population="1200"),
        feature("MultiPoint", [[9.75, 48.5]], name="Saint-Rémy", population=800),
    ).encode("utf-8-sig"),
}


def demand(text, weight=None):
    return read_layer(text.encode(), "towns.csv", "demand", weight=weight)


@pytest.mark.parametrize("form", ORDINARY)
def test_an_ordinary_file_is_read_right_however_it_was_saved(form):
    layer = read_layer(ORDINARY[form], "towns", "demand")
    assert layer.names == ("Mühlau", "Saint-Rémy")
    assert layer.xy.tolist() == [[9.5, 48.25], [9.75, 48.5]]
    assert layer.weights.tolist() == [1200, 800]


@pytest.mark.parametrize(
    "form, said",
    [
        ("windows-1252", "read as Windows-1252"),
        ("thousands with a point", "could be read two ways, and was read as 1200"),
        ("a total without coordinates", "left out 1 row without coordinates (line 4)"),
    ],
)
def test_what_was_guessed_or_left_out_is_said(form, said):
    assert said in " ".join(read_layer(ORDINARY[form], "towns", "demand").notes)
    assert demand(PLAIN).notes == ()


@pytest.mark.parametrize("name", ["NA", "None", "007", "1e5", "true", "a,b", 'The "Halt"', "=1+1"])
def test_a_name_stays_text(name):
    quoted = name.replace('"', '""')
    assert demand(f'name,lon,lat\n"{quoted}",9,48\n').names == (name,)


@pytest.mark.parametrize(
    "encoding, names",
    [
        ("cp1251", ("Москва", "Нижний Новгород", "Тверь", "Владимир")),
        ("cp932", ("東京", "さいたま", "横浜", "みなとみらい")),
        ("cp1252", ("Å", "Ås", "Älvsjö", "Växjö")),
    ],
)
def test_names_in_a_code_page_of_another_script_are_read(encoding, names):
    text = "name,x,y\n" + "".join(f"{name},1,2\n" for name in names)
    assert read_layer(text.encode(encoding), "towns", "demand").names == names


@pytest.mark.parametrize("text", ['x,y\n"402,500","6,061,800"', "x;y\n402.500;6.061.800"])
def test_thousands_in_one_coordinate_show_how_to_read_the_other(text):
    assert demand(text).xy.tolist() == [[402_500, 6_061_800]]


def test_an_unclear_weight_column_is_asked_for_and_can_be_named():
    text = "x,y,Population,demand,jobs\n1,2,30,40,50\n"
    with pytest.raises(InputError, match=r"several columns .* “Population” and “demand”"):
        demand(text)
    assert demand(text, "JOBS").weights.tolist() == [50]
    with pytest.raises(InputError, match=r"no column “staff”.*“jobs”"):
        demand(text, "staff")


def test_other_columns_of_counts_become_groups():
    text = (
        "x,y,population,Older people,jobs,zip code,area (km2),change,note\n1,2,30,6,,88212,4,-2,x"
    )
    layer = demand(f"{text}\n3,4,50,9,70,88213,5,1,7")
    assert {name: counts.tolist() for name, counts in layer.groups.items()} == {
        "Older people": [6, 9],
        "jobs": [0, 70],
    }


def test_any_guess_can_be_overruled():
    text = 'a,b,c,d\nPlzeň,1,2,"1,234"'.encode("cp1250")
    with pytest.raises(InputError, match="name its columns"):
        read_layer(text, "towns", "demand")
    hints = {"name": "a", "x": "c", "y": "b", "weight": "d", "decimal": ",", "encoding": "cp1250"}
    layer = read_layer(text, "towns", "demand", **hints)
    assert (layer.names, layer.xy.tolist(), layer.weights[0]) == (("Plzeň",), [[2, 1]], 1.234)
    assert layer.notes == ()


def test_without_a_weight_column_each_point_counts_one_and_the_others_are_named():
    layer = demand("id,x,y,jobs\n7,1,2,50\n")
    assert layer.weights.tolist() == [1]
    assert "counts 1. To use “jobs”" in layer.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        'wkt,load\n"LINESTRING (0 0, 1 0, 1 1)",5\n"LINESTRING (1 1, 2 2)",\n',
        "line,seq,x,y,load\na,3,1,1,5\na,1,0,0,5\nb,1,1,1,\na,2,1,0,5\nb,2,2,2,\n",
        collection(
            feature("MultiLineString", [[[0, 0, 9], [1, 0, 9], [1, 1, 9]]], load=5),
            feature("LineString", [[1, 1], [2, 2]]),
        ),
    ],
)
def test_a_network_is_read_from_wkt_vertex_rows_and_geojson(text):
    layer = read_layer(text.encode(), "track", "network")
    assert [line.tolist() for line in layer.lines] == [[[0, 0], [1, 0], [1, 1]], [[1, 1], [2, 2]]]
    np.testing.assert_equal(layer.loads, [5, np.nan])


def test_points_in_a_network_file_are_stops_and_other_shapes_are_reported():
    text = collection(
        feature("LineString", [[0, 0], [1, 0]]),
        feature("Point", [0, 0], name="West"),
        feature("Polygon", [[[0, 0], [1, 0], [1, 1], [0, 0]]]),
        {"type": "Feature", "geometry": None, "properties": None},
    )
    layer = read_layer(text.encode(), "track", "network")
    assert layer.names == ("West",)
    assert layer.notes == (
        "track: left out 1 empty feature (feature 4).",
        "track: left out 1 polygon (feature 3).",
    )


@pytest.mark.parametrize(
    "role, data, cause",
    [
        ("demand", b"", "is empty. Export it again"),
        ("network", b"\xef\xbb\xbf \r\n", "is empty"),
        ("network", collection().encode(), "has no lines"),
        ("network", collection(feature("Point", [9, 48])).encode(), "no lines, only 1 point"),
        ("network", PLAIN.encode(), "points but no lines"),
        ("demand", collection(feature("LineString", [[0, 0], [1, 1]])).encode(), "no points"),
        ("demand", b"name,lon,lat\n", "a header but no rows"),
        ("demand", b"name,people\nA,5\n", "no columns of coordinates"),
        ("demand", b"x,y,pop\n1,2,-800\n3,4,-12", "line 2: .* -800.*negative. 2 of 2 rows"),
        ("demand", b"x,y,pop\n1,2,many\n3,4,few\n5,6,7", "line 2: “many”.*not a number"),
        ("demand", PLAIN.replace(".", ",").encode(), "line 2: there are 6 cells"),
        ("demand", collection(feature("Point", ["a", "b"])).encode(), "feature 1: .* not pairs"),
        ("demand", collection(feature("Point", [9, 48])).encode()[:-9], "cut short"),
        ("demand", json.dumps({"towns": []}).encode(), "JSON, but not GeoJSON"),
        ("demand", b"PK\x03\x04", "damaged"),
    ],
)
def test_a_bad_file_is_refused_by_name_with_its_cause(role, data, cause):
    with pytest.raises(InputError, match=f"^my file.*{cause}"):
        read_layer(data, "my file", role)


@pytest.mark.first(form=3)
@pytest.mark.parametrize("form", ORDINARY)
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused_and_never_crashes(form):
    rng, refused = random.Random(form), 0
    for _ in range(150):
        data = bytearray(ORDINARY[form])
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 6)] = rng.choices(b'",;\r\n\x00{}[]:-.e9\xff', k=2)
        try:
            layer = read_layer(bytes(data), "towns", "demand")
        except InputError:
            refused += 1
        else:
            assert np.isfinite(layer.xy).all() and (layer.weights >= 0).all()
    assert refused
