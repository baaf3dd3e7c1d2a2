"""GIS layers, workbooks and LinTim's files, in and out."""

import csv
import sqlite3
from contextlib import closing
from dataclasses import replace

import openpyxl
import pytest
import shapely
from shapely import LineString, Point

from stoploc import Demand, InputError, load_problem, load_sample, solve, write_plan
from stoploc.read.common.archive import zipped
from tests.read.files import LINE, TOWNS, UTM, collection, feature, network_text, read, write
from tests.read.formats import kml, workbook, write_layer

NAMES = [town[0] for town in TOWNS]
PLACES = [Point(town[1:3]) for town in TOWNS]


@pytest.mark.first(left_out=1)
@pytest.mark.parametrize("left_out", [(), (".cpg", ".shx")])
def test_a_zip_of_two_shapefiles_gives_track_and_stops(tmp_path, left_out):
    write_layer(tmp_path / "arcs.shp", "arcs", [LineString([(*at, 90) for at in LINE])], load=[7])
    write_layer(tmp_path / "nodes.shp", "nodes", PLACES, STATION=NAMES)
    files = {
        f"gis/{f.name}": f.read_bytes() for f in tmp_path.iterdir() if f.suffix not in left_out
    }
    layer = read(zipped(files | {"__MACOSX/gis/._arcs.shp": b"\0"}), "gis.zip", "network")
    assert (layer.crs, layer.loads.tolist(), list(layer.names)) == (UTM, [7], NAMES)
    assert layer.lines[0].tolist() == [list(at) for at in LINE]


@pytest.mark.slow
def test_one_geopackage_serves_every_role_and_asks_where_layers_are_alike(tmp_path):
    path = tmp_path / "region.gpkg"
    write_layer(path, "rail", [LineString(LINE)], id_=[1])
    write_layer(path, "halts", [Point(LINE[0])], name=["West"])
    write_layer(path, "towns", PLACES, name=NAMES, population=[1200, 800])
    problem = load_problem(network=path, stops=path, demand=path)
    assert (problem.network.stop_names, problem.demand.weights.sum()) == (("West",), 2000)
    write_layer(path, "tram", [LineString([LINE[0], (500_000, 5_501_000)])], id_=[1])
    with pytest.raises(InputError, match=r"several layers .* “rail” and “tram”"):
        load_problem(network=path, demand=path)
    assert load_problem(network=path, demand=path, layers="TRAM").network.lengths.tolist() == [1000]


@pytest.mark.first(pack=1)
@pytest.mark.parametrize("pack", [str.encode, lambda text: zipped({"My map.kml": text.encode()})])
@pytest.mark.slow
def test_kml_and_kmz_give_names_and_data_without_heights(pack):
    data = '<ExtendedData><Data name="population"><value>1200</value></Data></ExtendedData>'
    text = kml(f"<name>Mühlau</name>{data}<Point><coordinates>9.5,48.25,410</coordinates></Point>")
    layer = read(pack(text), "map", "demand")
    assert (layer.names, layer.xy.tolist(), layer.weights[0]) == (("Mühlau",), [[9.5, 48.25]], 1200)
    assert layer.groups == {}


@pytest.mark.slow
def test_openstreetmap_gives_the_streets_that_can_be_walked():
    nodes = "".join(f'<node id="{n}" lat="48.{n}" lon="9"/>' for n in range(1, 6))
    tags = ['k="highway" v="footway"', 'k="highway" v="motorway"', 'k="waterway" v="river"']
    ways = "".join(
        f'<way id="{n}"><nd ref="{n}"/><nd ref="{n + 1}"/><tag {t}/></way>'
        for n, t in enumerate(tags, 1)
    )
    layer = read(
        f'<?xml version="1.0"?><osm version="0.6">{nodes}{ways}</osm>', "map.osm", "streets"
    )
    assert [line.round(6).tolist() for line in layer.lines] == [[[9, 48.1], [9, 48.2]]]


def test_a_polygon_is_a_point_inside_it_or_a_grid_if_it_is_large(tmp_path):
    x, y = LINE[0]
    hook = shapely.box(x, y, x + 200, y + 200) - shapely.box(x + 20, y + 20, x + 200, y + 180)
    areas = [hook, shapely.box(x + 1000, y, x + 2000, y + 500)]
    features = [
        feature("Polygon", [list(a.exterior.coords)], population=100, jobs=10) for a in areas
    ]
    files = write(tmp_path, network=network_text(UTM), demand=collection(*features))
    demand = load_problem(**files, crs=UTM, radius=500).demand
    assert demand.weights.tolist() == [100] + [12.5] * 8 and demand.groups["jobs"].sum() == 20
    assert hook.contains(Point(demand.xy[0]))
    assert demand.xy[1:].mean(axis=0) == pytest.approx([x + 1500, y + 250])
    assert len(load_problem(**files, crs=UTM, radius=500, spread=0).demand) == 2


def test_the_sheet_with_coordinates_is_found_under_its_titles():
    rows = [
        ["Municipalities"],
        [],
        ["Key", "Gemeindename", "Bevölkerung2)", None, "Centre"],
        [None, None, "insgesamt", "weiblich", "Längengrad", "Breitengrad"],
        [None, None, "on 31 December", None, "as of 2020"],
        ["01", "Subtotal", 91_113],
        ["011", "Flensburg", 91_113, 45_777, "9,43751", 54.78252, None, "a remark"],
        ["1) A footnote"],
    ]
    layer = read(
        workbook(Contents=[["See there"]], Data=rows), "r.xlsx", "demand", weight="insgesamt"
    )
    assert (layer.names, layer.weights.tolist()) == (("Flensburg",), [91_113])
    assert layer.xy.tolist() == [[9.43751, 54.78252]]
    assert [place for place, _ in layer.skipped] == ["row 5", "row 6", "row 8"]


def test_two_sheets_with_coordinates_are_asked_about():
    book = workbook(Old=[["x", "y"], [1, 2]], New=[["x", "y"], [3, 4]])
    with pytest.raises(InputError, match="sheets “Old” and “New”"):
        read(book, "r.xlsx", "stops")
    assert read(book, "r.xlsx", "stops", layers="new").xy.tolist() == [[3, 4]]


def test_an_area_too_wide_for_one_projection_is_told_its_error(tmp_path):
    line = collection(feature("LineString", [(-10, 0), (10, 0)]))  # 1 / cos 10° is 1.5% over
    problem = load_problem(**write(tmp_path, network=line, demand="lon,lat\n0,0"))
    assert any("up to 1.6% off" in note or "up to 1.5% off" in note for note in problem.notes)


@pytest.fixture(scope="module")
def plan():
    problem = load_sample("short-line")
    names = ["=1+1", "B", "C", 'Market; "old" \x07town']
    demand = Demand(problem.demand.xy, weights=problem.demand.weights, names=names)
    return solve(replace(problem, demand=demand), "covering")


def test_lintim_files_load_back_with_the_new_stops_built(plan, tmp_path):
    paths = {"network": "Edge.giv", "stops": "Stop.giv", "demand": "Demand.giv"}
    for name in (*paths.values(), "all.zip"):
        write_plan(plan, tmp_path / name)
    for names in (paths, dict.fromkeys(paths, "all.zip")):
        built = load_problem(**{role: tmp_path / name for role, name in names.items()}, crs=UTM)
        assert built.network.lengths == pytest.approx([4700, 4900, 3500, 3500])
        assert (len(built.network.stop_xy), built.demand.weights.sum()) == (5, 12_400)
    with pytest.raises(InputError, match="takes two files"):
        load_problem(network=tmp_path / "Edge.giv", demand=tmp_path / "Demand.giv", crs=UTM)


def test_the_plan_as_geopackage_workbook_and_gtfs_rows(plan, tmp_path):
    for name in ("plan.gpkg", "plan.xlsx", "stops.txt"):
        write_plan(plan, tmp_path / name)
    with closing(sqlite3.connect(tmp_path / "plan.gpkg")) as base:
        assert base.execute('select name, round("offset") from new_stops').fetchone() == (
            "=1+1",
            4700,
        )
        assert base.execute("select count(*), sum(weight) from demand").fetchone() == (4, 12_400)
    cell = openpyxl.load_workbook(tmp_path / "plan.xlsx")["new_stops"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    first, _ = csv.DictReader((tmp_path / "stops.txt").read_text(encoding="utf-8").splitlines())
    assert (first["stop_name"], float(first["stop_lat"])) == (
        "=1+1",
        pytest.approx(54.678, abs=1e-3),
    )
