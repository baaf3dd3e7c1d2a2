"""Plans on real files, against figures made from the raw files. Skipped where not at hand."""

import csv
import io
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
from pyproj import Transformer
from scipy.spatial import KDTree

from stoploc import Rules, load_problem, solve
from stoploc.inputs.presets import PRESETS

REAL = Path(__file__).resolve().parents[3] / "shared" / "data" / "real"
pytestmark = [
    pytest.mark.full,
    pytest.mark.skipif(not REAL.is_dir(), reason="../shared/data is not here"),
]
TRACKS = REAL / "germany-tracks/strecken.gpkg"
AHR = {
    "stops": REAL / "germany-stations/D_Bahnhof_2020_alle.csv",
    "demand": REAL / "worldpop-ahr/worldpop_ahr_valley.tif",
}
CITY = REAL / "porto-alegre"


def in_metres(lon, lat, plan):
    convert = Transformer.from_crs("EPSG:4326", plan.problem.network.crs, always_xy=True)
    return np.column_stack(convert.transform(np.array(lon, float), np.array(lat, float)))


def new_places(plan):
    return np.array([(stop.x, stop.y) for stop in plan.figures.new_stops])


def raw_gain(plan):
    """The raster's people within 2,000 m of a new stop, and of no station in the file."""
    with rasterio.open(AHR["demand"]) as raster:
        people = raster.read(1, masked=True).filled(0)
        row, column = np.nonzero(people > 0)
        cells = in_metres(*rasterio.transform.xy(raster.transform, row, column), plan)
    rows = list(csv.DictReader(AHR["stops"].read_text("utf-8-sig").splitlines(), delimiter=";"))
    degrees = ([r[axis].replace(",", ".") for r in rows] for axis in ("Longitude", "Latitude"))
    near_today = KDTree(in_metres(*degrees, plan)).query(cells)[0] <= 2000
    near_new = KDTree(new_places(plan)).query(cells)[0] <= 2000.01
    return people[row, column][near_new & ~near_today].sum()


def test_the_ahr_line_has_a_true_headline_alone_and_within_the_national_network(tmp_path):
    """Stations are moved onto the track, by up to 250 m, which is all that differs."""
    meta, _, shapes, columns = pyogrio.raw.read(TRACKS, where="strecke_nr = 3000")
    kinds = {"crs": meta["crs"], "geometry_type": meta["geometry_type"], "driver": "GPKG"}
    pyogrio.raw.write(tmp_path / "ahr.gpkg", shapes, columns, meta["fields"], **kinds)
    alone = load_problem(network=tmp_path / "ahr.gpkg", **AHR)
    national = load_problem(network=TRACKS, build_on="strecke_nr=3000", **AHR)
    for problem in (alone, national):
        plan = solve(replace(problem, rules=Rules(min_spacing=1000)), "bicriteria", k=4)
        assert plan.figures.newly_covered_weight == pytest.approx(raw_gain(plan), rel=0.08)
        assert 499 < raw_gain(plan) < 1000  # the plan that overlooks Sinzig and Linz gains 499


@pytest.fixture(scope="module")
def t2():
    files = {"network": CITY / "poa_eptc.zip", "demand": CITY / "poa_hexgrid.csv"}
    problem = load_problem(**files, streets=CITY / "poa_osm.pbf", distance="streets", routes=["T2"])
    return PRESETS["bus"].apply(problem)


def test_t2_is_credited_with_nobody_who_has_another_routes_stop(t2):
    plan = solve(replace(t2, distance="euclidean"), "bicriteria", k=5)
    with zipfile.ZipFile(CITY / "poa_eptc.zip") as feed:
        stops = list(csv.DictReader(io.StringIO(feed.read("stops.txt").decode("utf-8-sig"))))
    xy = in_metres([s["stop_lon"] for s in stops], [s["stop_lat"] for s in stops], plan)
    near = KDTree(xy).query(t2.demand.xy)[0] <= 400
    assert plan.figures.covered_weight == pytest.approx(t2.demand.weights[near].sum(), rel=0.01)
    assert (len(plan.stops), plan.figures.newly_covered_weight) == (0, 0)


def test_t2_builds_on_its_viaduct_only_if_it_may(t2):
    where = "highway IS NOT NULL AND name LIKE 'Viaduto%Jorge'"
    shapes = pyogrio.raw.read(CITY / "poa_osm.pbf", layer="lines", where=where)[2]

    def metres_to_viaduct(avoid):
        plan = solve(replace(t2, other_stops="ignore", avoid=avoid), "bicriteria", k=5)
        viaduct = shapely.transform(shapely.from_wkb(shapes), lambda xy: in_metres(*xy.T, plan))
        return shapely.distance(viaduct[:, None], shapely.points(new_places(plan))).min()

    assert metres_to_viaduct("none") < 10 < metres_to_viaduct("all")


def test_trensurb_says_what_its_data_cannot_bear():
    problem = load_problem(network=CITY / "poa_trensurb.zip", demand=CITY / "poa_hexgrid.csv")
    plan = solve(PRESETS["rail"].apply(problem), "saved-time")
    assert "with 17 of its 23 stops, lies beyond" in plan.notes[0]  # the airport's is the 23rd
    assert "people who would still be over 2,000 m from any stop" in plan.notes[1]
    assert "only for these data and assumptions" in plan.summary
