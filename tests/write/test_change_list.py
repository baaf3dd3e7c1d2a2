"""The change list as CSV and in Excel, and the other exports of a feed's plan."""

import csv
import io

import openpyxl
import pytest

from stoploc import write_plan
from stoploc.read.common.archive import zipped
from stoploc.write.change_list import changes_csv
from stoploc.write.files import WRITERS
from tests.cli.test_commands import run
from tests.read.feeds import changed
from tests.write.feeds import AT, HEADER, USUAL, feed, files_of, plan_on, table, trip


@pytest.fixture(scope="module")
def plan():
    """Route 1 loses 0012 and gains a stop 300 m on. Route 2 shares D and E, and does not change."""
    texts = feed(
        trips=table("route_id,service_id,trip_id", "r,week,t", "q,week,u"),
        stop_times=table(HEADER, trip(USUAL), trip("D 09:00:00, E 09:03:00", "u")),
    )
    texts = changed(texts, stops=("B,Stop B", "0012,=1+1 <b>"), stop_times=(",B,", ",0012,"))
    return plan_on(texts, ["0012"], [1300], ["Mill"])


def test_the_csv_has_every_stop_of_the_directions_that_change(plan):
    rows = list(csv.DictReader(io.StringIO(changes_csv(plan).removeprefix("\ufeff"))))
    shown = (
        "Stop id",
        "Stop name",
        "Route",
        "Other routes there",
        "Sequence",
        "Action",
        "Change a trip (s)",
    )
    assert [[row[header] for header in shown] for row in rows] == [
        ["A", "Stop A", "1", "", "1", "stay", ""],
        ["0012", "'=1+1 <b>", "1", "", "2", "close", "-30.0"],
        ["stoploc-1", "Mill", "1", "", "3", "new", "30.0"],
        ["C", "Stop C", "1", "", "4", "stay", ""],
        ["D", "Stop D", "1", "2", "5", "stay", ""],
        ["E", "Stop E", "1", "2", "6", "stay", ""],
    ]
    nearest = [rows[1][f"Nearest stop {ending}"] for ending in ("id", "name", "(m)")]
    assert nearest == ["stoploc-1", "Mill", "300"]
    place = [float(rows[1]["Latitude"]), float(rows[1]["Longitude"])]
    assert place == pytest.approx(list(map(float, AT["B"].split(","))), abs=2e-7)


def test_excel_keeps_text_as_text(plan, tmp_path):
    write_plan(plan, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    cells = [(cell.value, cell.data_type) for cell in book["changes"][3][:2]]
    assert cells == [("0012", "s"), ("=1+1 <b>", "s")]
    assert book["changes"].auto_filter.ref == "A1:O7"
    assert [row[0].value for row in book["routes"]] == ["Route", "1", "2"]


@pytest.fixture
def thinning(tmp_path):
    (tmp_path / "feed.zip").write_bytes(zipped(files_of(feed())))
    return ["solve", "thin-out", "--max-spacing=2100", f"--network={tmp_path / 'feed.zip'}"]


def test_every_export_works_with_no_demand(thinning, tmp_path):
    result = run(*thinning, *(f"--out={tmp_path / f'plan{ending}'}" for ending in WRITERS))
    assert result.exit_code == 0, result.output
    assert "plan.csv lists the new stops, and this plan has none" in result.stderr
    assert "ends in .changes.csv" in result.stderr
    assert "plan.changes.csv" not in result.stderr
    assert b"Stop.giv" in (tmp_path / "plan.zip").read_bytes()
    assert (tmp_path / "plan.changes.csv").read_text(encoding="utf-8").count(",close,") == 2


def test_so_does_every_export_of_new_stops(tmp_path):
    plan = plan_on(feed(), new=[500])
    for ending in WRITERS:
        assert write_plan(plan, tmp_path / f"plan{ending}", time_step=1) == ()
    assert "Stop A [A]; Stop B [B]" in (tmp_path / "plan.csv").read_text(encoding="utf-8")


def test_a_saved_plan_needs_its_feed_again(thinning, tmp_path):
    saved, first, second = (tmp_path / name for name in ("p.geojson", "1.gtfs.zip", "2.gtfs.zip"))
    run(*thinning, "--out", saved, "--out", first)
    result = run("evaluate", saved, "--out", second)
    assert result.exit_code == 2
    assert "stoploc evaluate PLAN --network FEED" in result.stderr
    assert run("evaluate", saved, "--out", tmp_path / "p.changes.csv").exit_code == 0
    assert run("evaluate", saved, thinning[-1], "--out", second).exit_code == 0
    assert second.read_bytes() == first.read_bytes()


@pytest.mark.parametrize("name", ["plan.gtfs.zip", "plan.changes.csv"])
def test_a_network_without_routes_is_refused_before_solving(name, tmp_path):
    result = run("solve", "covering", "--sample=short-line", "--out", tmp_path / name)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "not on a feed's routes" in result.stderr
