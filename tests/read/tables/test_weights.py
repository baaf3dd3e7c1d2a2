"""Densities, shares, thousands and suppressed cells are no plain counts."""

import pytest

from stoploc import InputError
from tests.read.files import UTM, collection, feature, read
from tests.read.formats import workbook


def demand(headers, *rows, **hints):
    lines = [f"9.{n};48.{n};{row}" for n, row in enumerate(rows, start=1)]
    return read("\n".join([f"lon;lat;{headers}", *lines]), "t", "demand", **hints)


def said(layer):
    return " ".join(layer.notes)


@pytest.mark.parametrize(
    "headers, row, people",
    [
        ("Population (per km²);Area (km²)", "200;0.5", 100),
        ("Population (per km²);Area", "200;0.5", 100),
        ("Einwohner je km2;Fläche in ha", "200;50", 100),
        ("Bevölkerungsdichte;Fläche qkm", "200;0,5", 100),
        ("hab/ha;superficie (m²)", "20;50000", 100),
        ("Densité de population;Superficie", "200;0,5", 100),
        ("pop_km2;area_km2", "200;0.5", 100),
        ("PopDensity;Shape_Area", "200;500000", 100),
        ("Persons per square mile;acres", "200;320", 100),
        ("density;AWATER;ALAND", "200;7;500000", 100),
        ("Total population;Population (per km²)", "100;700", 100),
        ("Population (%);Population", "12;100", 100),
        ("Einwohner je km²;Insgesamt", "700;100", 100),
        ("Population per household;residents", "2;100", 100),
        ("POP20;POP20_SQMI;pop_share", "100;700;3", 100),
        ("Population of the 1 km2 cell;area (km2)", "100;0.5", 100),
        ("Population per cell;area (km2)", "100;0.5", 100),
        ("Population (annual average);jobs", "100;5", 100),
        ("Population (31/10/2020);jobs", "100;5", 100),
        ("Population (1000 x 1000 m);jobs", "100;5", 100),
        ("Number of residents;jobs", "100;5", 100),
        ("pop_1000m;jobs", "100;5", 100),
        ("Population 2000;jobs", "100;5", 100),
        ("Population (thousands)", "0.1", 100),
        ("Population ('000)", "0.1", 100),
        ("Population (000s)", "0.1", 100),
        ("Einwohner in 1 000", "0,1", 100),
        ("Einwohner (Tsd.)", "0,1", 100),
        ("Inwoners (x 1.000)", "0,1", 100),
        ("Población (miles)", "0,1", 100),
        ("Population en milliers", "0,1", 100),
        ("Ludność w tys.", "0,1", 100),
        ("pop_k", "0.1", 100),
        ("Einwohner in Mio.", "0,0001", 100),
    ],
)
def test_the_weight_is_a_count_of_people(headers, row, people):
    layer = demand(headers, row)
    assert layer.weights.tolist() == pytest.approx([people])
    assert set(layer.groups) <= {"jobs", "AWATER"}


@pytest.mark.parametrize(
    "headers, rows, weights, note",
    [
        ("Population (per km²)", ["200"], [200], "is a density, not a count"),
        ("Population density;Shape_Area", ["200;0.0001"], [200], "is a density, not a count"),
        ("Population (%)", ["40", "60"], [40, 60], "is a share or rate, not a count"),
        ("Population over 65 (%)", ["20", "30"], [1, 1], "is a share or rate, not a count"),
        ("Cars per 1000 inhabitants", ["500"], [1], "counts 1"),
        ("job density;area (km²)", ["200;2"], [1], "counts 1"),
        ("Population (thousands)", ["2"], [2000], "multiplied by 1,000"),
        ("pop/km²;km²", ["200;2", "300;"], [400, 0], "or no area got weight 0 (line 3)"),
    ],
)
def test_what_is_no_count_is_said(headers, rows, weights, note):
    layer = demand(headers, *rows)
    assert layer.weights.tolist() == weights and note in said(layer)


def test_a_named_column_is_read_by_its_header_too():
    assert demand("jobs per ha;area (km²)", "3;2", weight="jobs per ha").weights.tolist() == [600]
    assert demand("population;jobs (thousands)", "9;2").groups["jobs (thousands)"] == [2000]


@pytest.mark.parametrize(
    "above, below, people",
    [
        ([["Population of towns, in thousands"]], [], 2000),
        ([["Towns of 5 thousand and over"]], [], 2),
        ([["Population in 1000 m cells"]], [], 2),
        ([], [["degrees", "degrees", "thousands"]], 2000),
        ([], [[None, None, "1000 persons"]], 2000),
    ],
)
def test_the_unit_may_stand_in_a_title_or_below_the_header(above, below, people):
    rows = [*above, ["lon", "lat", "population"], *below, [9.5, 48.5, 2]]
    assert read(workbook(S=rows), "t", "demand").weights.tolist() == [people]


def test_a_cell_or_polygon_gives_the_area_for_its_density():
    assert read("id,density\n500mN32100E42520,80", "t", "demand").weights.tolist() == [20]
    x, y = 500_000, 5_500_000
    ring = [(x, y), (x + 2000, y), (x + 2000, y + 1000), (x, y + 1000), (x, y)]
    layer = read(collection(feature("Polygon", [ring], pop_density=50), crs=UTM), "t", "demand")
    assert layer.weights[0] == pytest.approx(100 / 0.9996**2, rel=1e-4)


def test_a_raster_written_as_xyz_has_its_people_in_z():
    layer = read("X,Y,Z\n9.5,48.5,12.5\n9.6,48.5,-99999", "t", "demand")
    assert layer.weights.tolist() == [12.5, 0] and "“Z” was taken as the weight" in said(layer)
    assert read("name,x,y,z\nA,9.5,48.5,410", "t", "demand").weights.tolist() == [1]


@pytest.mark.parametrize(
    "sign",
    [
        *["-1", "-1.0", "-9", "-999", "-99997", "-666666666", "-3.4028235e+38", "x", "X", "(X)"],
        *[".", "..", "…", ":", "/", "*", "<5", "< 10", "≤3", "1-4", "[c]", "n.d.", "k. A."],
        *["confidential", "less than 5"],
    ],
)
def test_a_suppressed_count_is_unknown_and_its_place_stays(sign):
    towns = [feature("Point", [9, 48], population=cell, jobs=cell) for cell in (100, sign, sign)]
    for layer in (
        demand("population;jobs", "100;100", f"{sign};{sign}", f"{sign};{sign}"),
        read(collection(*towns), "t", "demand"),
    ):
        assert layer.weights.tolist() == layer.groups["jobs"].tolist() == [100, 0, 0]
        assert "suppressed or unknown" in said(layer) and layer.skipped == ()


def test_a_column_of_nothing_but_suppressed_counts_is_refused():
    with pytest.raises(InputError, match="only signs for suppressed counts"):
        demand("population", "x", "-1")
