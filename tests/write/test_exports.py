"""Any plan goes out in every format, and comes back the same where it can be read."""

import csv
import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pyogrio
import pytest
import shapely

from stoploc import (
    Demand,
    Gauge,
    Network,
    NoPlanError,
    Problem,
    Rules,
    Streets,
    load_problem,
    plan_by_hand,
    read_plan,
    solve,
    write_plan,
)
from stoploc.project.opening import work_from
from stoploc.project.saving import project_json
from stoploc.project.work import Work
from stoploc.write.records import plan_figures
from tests.cases import ORIGIN, TANGLED, random_problem
from tests.read.files import UTM, write
from tests.read.formats import STOPS, degrees, gtfs

RUNS = [
    ("covering", {}),
    ("travel-time", {}),
    ("travel-time", {"by_load": True}),
    ("bicriteria", {}),
    ("bicriteria", {"k": 0}),
    ("access", {"k": 2}),
    ("center", {"k": 2}),
    ("center", {"k": 1, "skip_unreachable": True}),
    ("fixed-count", {"k": 2}),
    ("saved-time", {}),
    ("saved-time", {"method": "genetic", "generations": 5}),
    ("thin-out", {"lose": 1, "front": True}),
    ("thin-out", {"move": True, "max_spacing": 2500}),
]
NAMES = ["=1+1", "-Nord", 'Rémy; "Est"', "", "007", "@home\nline two", "Far", "Island"]


def awkward(seed):
    """Two more points: one beyond all reach, and one on a street that leads nowhere."""
    (model, options), rng = RUNS[seed % len(RUNS)], np.random.default_rng(seed)
    existing = model in ("saved-time", "thin-out") or seed % 3 > 0
    plain = random_problem(seed + TANGLED * (seed % 2), existing=existing)
    lines, stops = plain.network.links, plain.network.stop_xy
    if existing:
        stops = np.vstack([stops, [line[1] for line in lines]])
    loads = np.where(np.arange(len(lines)) % 2, np.nan, 50)
    network = Network(
        lines, stops=stops, stop_names=(NAMES * 2)[: len(stops)], loads=loads, crs=UTM
    )
    demand = Demand(
        np.vstack([plain.demand.xy, np.add(ORIGIN, [(-9000, 0), (30_000, 0)])]),
        weights=np.append(plain.demand.weights, [7, 9]) * rng.choice([1, 0.37, 1e-6]),
        names=NAMES,
        groups={"=schools": rng.integers(0, 2, 8), "none": np.zeros(8)},
        radii=np.where(rng.random(8) < 0.2, 900, np.nan) if seed % 4 == 0 else None,
    )
    grid = [[(x, -500), (x, 3500)] for x in range(0, 3001, 500)] + [[(-9000, 0), (3000, 0)]]
    streets = np.add(ORIGIN, [*grid, [(30_000, 0), (30_000, 100)]])
    distances = [
        Streets(streets),
        Streets(streets, along_track=False),
        "euclidean",
        "manhattan",
        Gauge([(2, 0), (-1, 1), (-1, -1)]),
    ]
    rules = Rules(
        pinned=[(lines[0][0] + lines[0][1]) / 2] if seed % 7 == 3 else [],
        forbidden=[shapely.Point(lines[-1][-1]).buffer(200, quad_segs=2)] if seed % 7 > 3 else [],
        min_spacing=40.0 * (model == "fixed-count" or seed % 7 == 5),
    )
    problem = replace(
        plain, network=network, demand=demand, distance=distances[seed % 5], rules=rules
    )
    try:
        return solve(problem, model, **options)
    except NoPlanError as error:
        return error.plan or plan_by_hand(problem)


def rows_of(text, **options):
    return list(csv.reader(io.StringIO(text, newline=""), **options))


@pytest.mark.first(seed=5)
@pytest.mark.parametrize("seed", range(5 * len(RUNS)))
@pytest.mark.slow
def test_any_plan_is_written_in_every_format_and_reads_back(seed, tmp_path):
    plan = awkward(seed)
    figures, demand, stops = plan.figures, plan.problem.demand, plan.figures.new_stops
    files = {
        end: tmp_path / f"plan.{end}"
        for end in ["geojson", "gpkg", "xlsx", "csv", "txt", "html", "zip"]
    }
    for path in files.values():
        write_plan(plan, path)
    away = [None if np.isinf(d) else pytest.approx(d, abs=1e-3) for d in figures.distance_to_track]
    assert (away[-1] is None) == isinstance(plan.problem.distance, Streets)

    document = json.loads(files["geojson"].read_bytes(), parse_constant=pytest.fail)
    people = [f["properties"] for f in document["features"] if f["properties"]["kind"] == "demand"]
    assert [point["distance_to_track"] for point in people] == away
    work = Work()
    work.use_sample("short-line")
    work.save("Kept", plan)
    kept = work_from(project_json(work).encode(), "project").scenarios["Kept"].plan
    for loaded in (read_plan(files["geojson"]), kept):
        assert plan_figures(loaded) == plan_figures(plan)
        assert (loaded.summary, loaded.figures.new_stops) == (plan.summary, stops)

    meta, _, _, columns = pyogrio.raw.read(files["gpkg"], layer="demand")
    layer = dict(zip(meta["fields"], columns, strict=True))
    assert (layer["name"].tolist(), layer["state"].tolist()) == (NAMES, figures.state.tolist())
    assert [None if np.isnan(d) else d for d in layer["distance_to_track"]] == away
    header, *rows = openpyxl.load_workbook(files["xlsx"], data_only=True)["demand"].values
    assert [row[0] or "" for row in rows] == NAMES
    assert [row[header.index("distance_to_track")] for row in rows] == away

    assert len(rows_of(files["csv"].read_text("utf-8-sig"))) == 1 + len(stops)
    names = [row[1] for row in rows_of(files["txt"].read_text("utf-8"))[1:]]
    assert names == [" ".join(stop.name.split()) for stop in stops]
    report = files["html"].read_text("utf-8").split("<body>")[1]
    assert "Today" in report and not {"nan", "inf"} & set(report.replace(">", " ").split())

    with zipfile.ZipFile(files["zip"]) as archive:
        lines = archive.read("Demand.giv").decode().splitlines()
    counts = [int(line.split(";")[5]) for line in lines if not line.startswith("#")]
    factor = float(lines[0].split()[-1]) if "times" in lines[0] else 1
    assert counts == pytest.approx(demand.weights * factor, abs=1)
    assert sum(counts) == pytest.approx(demand.weights.sum() * factor, abs=0.5) and sum(counts)
    again = load_problem(network=files["zip"], stops=files["zip"], demand=files["zip"], crs=UTM)
    assert again.demand.weights.tolist() == counts


def test_lintim_has_a_stop_where_one_line_ends_on_another(tmp_path):
    network = Network(np.add(ORIGIN, [[(0, 0), (4000, 0)], [(1000, 0), (1000, 900)]]), crs=UTM)
    write_plan(plan_by_hand(Problem(network, Demand([ORIGIN]))), tmp_path / "Edge.giv")
    edges = rows_of((tmp_path / "Edge.giv").read_text(), delimiter=";")[1:]
    assert [float(edge[3]) for edge in edges] == [1, 3, 0.9]
    assert edges[0][2] == edges[1][1] == edges[2][1]


@pytest.mark.parametrize("from_scratch", [False, True])
def test_new_stops_get_ids_that_the_feed_does_not_use(tmp_path, from_scratch):
    stops = {**STOPS, "stoploc-1": (3000, 0), "StopLoc-3": (0, 9000)}  # the last is not served
    feed = tmp_path / "feed.zip"
    feed.write_bytes(gtfs({"1": ["A", "B", "C", "stoploc-1"]}, stops=stops))
    rows = [",".join(map(str, degrees(x, 0))) for x in (500, 1500)]
    files = write(tmp_path, demand="\n".join(["lon,lat", *rows]))
    problem = load_problem(network=feed, **files, radius=100)
    plan = solve(problem.without_existing_stops() if from_scratch else problem, "covering")
    write_plan(plan, tmp_path / "plan.geojson")
    for written in (plan, read_plan(tmp_path / "plan.geojson")):
        write_plan(written, tmp_path / "stops.txt")
        ids = [row[0] for row in rows_of((tmp_path / "stops.txt").read_text())[1:]]
        assert ids == ["stoploc-2", "stoploc-4"]
