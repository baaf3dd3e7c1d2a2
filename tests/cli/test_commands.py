import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from stoploc import read_plan
from stoploc.cli import cli
from tests.read.files import UTM, demand_text, network_text, write


@pytest.fixture
def files(tmp_path):
    stops = "name,x,y\nWest,500000,5500000\n"
    paths = write(tmp_path, network=network_text(UTM), stops=stops, demand=demand_text(UTM, "x,y"))
    return [f"--{role}={path}" for role, path in paths.items()] + [f"--crs={UTM}"]


def run(*arguments):
    return CliRunner().invoke(cli, [str(argument) for argument in arguments])


def printed(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_inspect_says_what_was_read_and_one_input_is_enough(files):
    assert printed("inspect", *files) == {
        "lines": 1,
        "skipped": [],
        "links": 1,
        "length_km": 10,
        "stops": 1,
        "demand_points": 2,
        "total_weight": 2000,
        "crs": UTM,
        "notes": [],
    }
    assert printed("inspect", *files[2:]).keys() == {
        "demand_points",
        "total_weight",
        "crs",
        "notes",
        "skipped",
    }
    assert "10.000 km" in run("inspect", *files).stdout


# The towns of 1,200 and 800 people lie 400 and 300 m beside km 3 and km 7; a stop exists at km 0.
TODAY = (3000**2 + 400**2) ** 0.5, (7000**2 + 300**2) ** 0.5
SAVED = (120 * (TODAY[0] - 400) + 80 * (TODAY[1] - 300)) / 4000 - 2 * 300 * 60 / 3600


@pytest.mark.parametrize(
    "arguments, objective, stops",
    [
        ("covering --radius 500", 2, 2),
        ("covering --radius 3100", 1, 1),
        ("covering --radius 8000", 0, 0),
        ("covering --radius 8000 --ignore-existing", 1, 1),
        # 10 km at 20 m/s, and three hops that each lose 20/2 + 20/1 s, and two dwell times.
        (
            "travel-time --radius 500 --speed 72 --acceleration 1 --deceleration 0.5 --dwell 10",
            500 + 3 * 30 + 20,
            2,
        ),
        ("bicriteria --radius 500 --k 1", 1200, 1),
        ("bicriteria --radius 500 --share 0.61", 2000, 2),
        ("access --k 1 --distance manhattan", 0.6 * 400 + 0.4 * 4300, 1),
        ("access --k 2 --gauge=1/0,0/2,-1/0,0/-1", 0.6 * 400 + 0.4 * 150, 2),
        ("center --k 2", 400, 2),
        (
            "fixed-count --k 1 --min-spacing 100 --speed 72 --acceleration 1 --deceleration 1",
            535,
            1,
        ),
        (
            "travel-time --radius 500 --speed 72 --acceleration 1 --deceleration 1 --by-load",
            560 / 12,
            2,
        ),
        (
            "saved-time --ridership 1 --delay 0 --bands paper",
            1.2 * (TODAY[0] - 400) / 7 + 0.04 * (TODAY[1] - 300),
            2,
        ),
        ("access --k 2", 0.6 * 400 + 0.4 * 300, 2),
        ("saved-time --ridership 0.1 --delay 60 --access-speed 4", SAVED, 2),
    ],
)
@pytest.mark.slow
def test_each_flag_reaches_its_model(files, arguments, objective, stops):
    figures = printed("solve", *arguments.split(), *files)
    assert (figures["status"], figures["new_stops"]) == ("optimal", stops)
    assert [figures["objective"], figures["bound"]] == pytest.approx([objective] * 2, rel=1e-6)


def test_a_whole_front_starts_at_no_stop(files):
    figures = printed("solve", "bicriteria", "--radius=350", *files)
    assert figures["front"] == [[0, 0], [1, 800]]
    assert (figures["unreachable"], figures["total_weight"]) == (1, 2000)


def test_the_report_and_both_files_come_from_one_run(files, tmp_path):
    plan, table = tmp_path / "plan.geojson", tmp_path / "new.csv"
    result = run("solve", "covering", "--radius=350", *files, "--out", plan, "--out", table)
    assert "1 new stop covers everyone within 350 m of the track: 40% of all" in result.stdout
    assert "Mühlau" in result.stdout.split("Unreachable")[1]
    assert read_plan(plan).figures.new_stops[0].name == "Saint-Rémy"
    assert "Saint-Rémy" in table.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "arguments, status, cause",
    [
        ("bicriteria --radius 350 --share 0.5", 1, "only 40%"),
        ("covering --radius -5", 2, "radius"),
        ("covering --radius nan", 2, "radius"),
        ("covering --speed 0", 2, "speed"),
        ("covering --k 3", 2, "bicriteria, access"),
        ("covering --sample short-line", 2, "either --sample"),
        ("covering --out plan.shp", 2, "must end in .geojson"),
        ("covering --radius far", 2, "--radius"),
        ("saved-time --ignore-existing", 2, "existing stops"),
    ],
)
def test_a_failure_has_its_status_and_its_cause_on_standard_error(files, arguments, status, cause):
    result = run("solve", *arguments.split(), *files, "--json")
    assert (result.exit_code, result.stdout) == (status, "")
    assert cause in result.stderr


def test_rules_come_from_files_and_their_cost_is_said(files, tmp_path):
    bridge = (
        "POLYGON ((502000 5499900, 503100 5499900, 503100 5500100, 502000 5500100, 502000 5499900))"
    )
    rules = write(tmp_path, pin="name,x,y\nClinic,509000,5500020", forbid=f'wkt\n"{bridge}"')
    out = tmp_path / "plan.geojson"
    given = [*files, *(f"--{flag}={path}" for flag, path in rules.items())]
    result = run("solve", "covering", "--radius=500", *given, "--out", out)
    assert "cost 1 stop against the free optimum (2 stops)" in result.stderr
    stops = read_plan(out).figures.new_stops
    assert [stop.offset for stop in stops] == pytest.approx([3100, 7000, 9000], abs=0.02)
    assert (stops[2].name, stops[2].pinned) == ("Clinic", True)
    result = run("solve", "covering", "--radius=500", "--min-spacing=3500", *given)
    assert result.exit_code == 1 and "“Mühlau”" in result.stderr


def test_a_saved_plan_is_measured_as_it_was_or_with_other_settings_and_data(files, tmp_path):
    out = tmp_path / "plan.geojson"
    solved = printed("solve", "covering", "--radius=500", *files, "--out", out)
    assert printed("evaluate", out) == solved
    narrow = printed("evaluate", out, "--radius=350")
    assert (narrow["model"], narrow["covered_weight"], narrow["new_stops"]) == ("manual", 800, 2)
    (tmp_path / "later").mkdir()
    later = write(
        tmp_path / "later", network=network_text(), demand=demand_text().replace(",800", ",900")
    )
    assert (
        printed("evaluate", out, *(f"--{k}={v}" for k, v in later.items()))["covered_weight"]
        == 2100
    )
    my_stops = write(tmp_path, mine="x,y\n503000,5500000")["mine"]
    assert printed("evaluate", my_stops, "--radius=500", *files)["covered_weight"] == 1200


def test_thinning_out_from_the_command_line(files, tmp_path):
    write(tmp_path, stops="x,y\n" + "".join(f"{500_000 + 1000 * i},5500000\n" for i in range(11)))
    figures = printed("solve", "thin-out", "--radius=500", "--front", *files)
    assert (figures["closed_stops"], figures["lost_weight"]) == (7, 0)
    assert [point[:2] for point in figures["closings"][7:]] == [[7, 0], [8, 800], [9, 2000]]
    assert printed("solve", "thin-out", "--radius=500", "--lose=0.4", *files)["objective"] == 8
    assert (
        printed("solve", "thin-out", "--radius=500", "--max-spacing=2000", *files)["objective"] == 4
    )


def test_streets_and_a_points_own_radius_come_from_files(files, tmp_path):
    street = 'wkt\n"LINESTRING (503000 5500400, 507000 5500400, 507000 5499700)"'
    with_radii = "x,y,weight,radius\n503000,5500400,1,5000\n507000,5499700,1,"
    streets = write(tmp_path, streets=street, demand=with_radii)["streets"]
    figures = printed("solve", "covering", "--radius=300", f"--streets={streets}", *files)
    assert (figures["new_stops"], figures["mean_distance_m"]) == (
        1,
        pytest.approx((4400 + 300) / 2),
    )
    assert "needs streets" in run("solve", "covering", "--distance=streets", *files).stderr


def test_a_sweep_gives_the_curve_of_mean_distance(files):
    plans = printed("sweep", "access", "k", "0:2:1", *files)["plans"]
    ends = [0.6 * TODAY[0] + 0.4 * TODAY[1], 360]
    assert [plan["objective"] for plan in plans[::2]] == pytest.approx(ends)
    header, _, two_stops = run("sweep", "access", "k", "1,2", *files).stdout.splitlines()
    assert "Mean distance (m)" in header and two_stops.split()[3] == "360"


def test_the_experiment_finds_example_15_on_the_short_line():
    result = printed("experiment", "--sample=short-line", "--radii=2900,3000,3050")
    assert [finding["holds"] for finding in result["findings"][:3]] == [True] * 3
    assert result["findings"][5]["holds"] and result["proved"]


def test_solving_without_demand_asks_for_it(files):
    result = run("solve", "covering", files[0], files[-1])
    assert result.exit_code == 2
    assert "no demand" in result.stderr and "--demand" in result.stderr


def test_an_input_is_never_overwritten(files, tmp_path):
    before = (tmp_path / "demand.csv").read_bytes()
    assert run("solve", "covering", *files, "--out", tmp_path / "demand.csv").exit_code == 2
    assert (tmp_path / "demand.csv").read_bytes() == before


def test_progress_goes_to_standard_error(monkeypatch):
    monkeypatch.setattr("stoploc.cli.terminal.LOG_EVERY", 0)
    monkeypatch.setattr("stoploc.optimize.time_limit.REPORT_EVERY", 0)
    result = run("solve", "covering", "--sample=city-bus", "--json")
    assert "Settling the stops" in result.stderr
    assert json.loads(result.stdout)["model"] == "covering"


def test_the_package_and_its_command_line_load_no_dashboard_library():
    code = "import sys, stoploc.cli; print({'streamlit', 'folium', 'plotly'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.slow
def test_the_files_are_written_although_nobody_reads_the_output(files, tmp_path):
    command = [sys.executable, "-u", "-m", "stoploc", "solve", "covering", *files]
    with subprocess.Popen(
        [*command, f"--out={tmp_path}/plan.geojson"], stdout=subprocess.PIPE
    ) as p:
        p.stdout.close()
    assert len(read_plan(tmp_path / "plan.geojson").stops) == 2


def test_an_empty_list_of_new_stops_is_told_of(files, tmp_path):
    result = run("solve", "thin-out", *files, "--out", tmp_path / "stops.txt")
    assert "stops.txt lists the new stops, and this plan has none" in result.stderr


def test_merging_two_directions_joins_their_stops_too(tmp_path):
    lines = 'wkt\n"LINESTRING (500000 5500000, 504000 5500000)"\n'
    lines += '"LINESTRING (504000 5500012, 500000 5500012)"'
    places = [
        ("A", 500, 0),
        ("", 510, 12),
        ("B", 2000, 0),
        ("B", 2080, 12),
        ("", 3000, 0),
        ("", 3080, 12),
    ]
    stops = "name,x,y\n" + "\n".join(f"{n},{500_000 + x},{5_500_000 + y}" for n, x, y in places)
    given = [
        f"--{role}={path}" for role, path in write(tmp_path, network=lines, stops=stops).items()
    ]
    apart, merged = (
        printed("inspect", *given, f"--crs={UTM}", f"--merge-within={m}") for m in (0, 25)
    )
    assert (apart["length_km"], apart["stops"]) == (8, 6) and "--merge-within" in apart["notes"][-1]
    assert (merged["length_km"], merged["stops"]) == (pytest.approx(4), 4)
