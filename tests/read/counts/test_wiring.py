"""Counts from Python, the command line and a project, and those of real agencies."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from stoploc import InputError, load_problem, load_sample
from stoploc.cli import cli
from stoploc.inputs.network import service_of
from stoploc.project.opening import work_from
from stoploc.project.saving import project_json
from stoploc.project.work import Work
from stoploc.read.common.archive import zipped
from stoploc.read.common.file_hints import Hints
from stoploc.read.common.questions import FileQuestion
from stoploc.read.counts.sheets import counts_at
from stoploc.read.counts.stop_list import read_stop_list
from stoploc.read.counts.tally import read_counts
from stoploc.read.files import SourceFile
from tests.read.counts.cases import FEED
from tests.read.counts.test_sharing import numbered

SHARED = Path(__file__).resolve().parents[4] / "shared" / "data"
real = pytest.mark.skipif(not SHARED.exists(), reason="needs ../shared/data")
COUNTS = b"route,stop_id,day,ons\n1,A,Weekday,8\n1,A,Saturday,3\n2,B,Weekday,5\n1,Z,Weekday,2\n"


def feed_zip(feed=FEED):
    return zipped({f"{name}.txt": text.encode() for name, text in feed.items()})


def boardings(problem):
    return np.nansum(service_of(problem.network).counts.boardings)


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)))


def inspected(*arguments):
    return json.loads(run("inspect", *arguments, "--json").stdout)


@pytest.fixture
def files(tmp_path):
    (tmp_path / "feed.zip").write_bytes(feed_zip())
    (tmp_path / "ridership.txt").write_bytes(COUNTS)
    return tmp_path / "feed.zip", tmp_path / "ridership.txt"


def test_python_takes_a_file_or_a_folder_of_counts(files):
    feed, counts = files
    assert boardings(load_problem(network=feed, counts=counts)) == 13
    assert boardings(load_problem(network=feed, counts=counts.parent, routes="2")) == 5
    with pytest.raises(InputError, match="Give their file too"):
        load_problem(network=feed, counts_per="day")


def test_the_sample_has_counts_but_for_four_stops():
    assert boardings(load_sample("city-feed")) > 10_000
    counts = inspected("--sample", "city-feed")["service"]["counts"]
    assert (counts["rows_unmatched"], len(counts["stop_ids_without_counts"])) == (0, 4)


def test_inspect_says_what_matched(files):
    flags = ("--network", files[0], "--counts", files[1])
    facts = inspected(*flags)
    assert (facts["service"]["boardings"], facts["service"]["counts"]["rows_matched"]) == (13, 2)
    assert facts["skipped"][-1]["where"] == "line 5 (route 1, stop Z)"
    assert "2 of 3 rows matched, with 13 boardings a day" in run("inspect", *flags).stdout


def test_counts_need_a_feed_and_are_not_overwritten(files):
    feed, counts = files
    assert "GTFS feed" in run("inspect", "--sample", "city-bus", "--counts", counts).stderr
    assert "GTFS feed" in run("inspect", "--counts", counts).stderr
    result = run("solve", "thin-out", "--network", feed, "--counts", counts, "--out", counts)
    assert "is the counts file" in result.stderr and counts.read_bytes() == COUNTS


def test_a_saved_plan_is_measured_with_counts(files, tmp_path):
    plan = tmp_path / "plan.geojson"
    run("solve", "thin-out", "--sample", "city-feed", "--out", plan)
    files[1].write_text("stop_id,ons\n1010,40\n7,1\n")
    result = run("evaluate", plan, "--counts", files[1], "--json")
    assert result.exit_code == 0 and "ridership.txt: left out" in result.stderr
    assert json.loads(result.stdout)["closed_stop_ids"]


def test_a_project_keeps_its_counts_and_matches_them_again():
    work, hints = Work(), Hints(counts_per="day")
    work.load(
        {
            "network": SourceFile("feed.zip", feed_zip()),
            "counts": SourceFile("c.csv", COUNTS, hints),
        }
    )
    work = work_from(project_json(work).encode(), "project.json")
    assert boardings(work.problem()) == 13 and work.workspace.counts.source.hints == hints
    feed = work.workspace.sources["network"]
    work.load({"network": replace(feed, hints=Hints(date="2024-06-08"))})
    assert boardings(work.problem()) == 3
    work.load({"network": SourceFile("other.zip", feed_zip(numbered()))})
    assert service_of(work.problem().network).counts is None
    assert "No row of c.csv fits" in str(work.workspace.inputs.uncounted)
    assert work.workspace.without("counts").inputs.uncounted is None


def test_a_samples_counts_go_with_it_and_new_ones_must_fit():
    work = Work()
    work.use_sample("city-feed")
    with pytest.raises(InputError, match="No row"):
        work.load({"counts": SourceFile("c.csv", COUNTS)})
    with pytest.raises(FileQuestion) as asked:
        work.load({"counts": SourceFile("c.csv", b"stop_id,ons\n1000,900000\n")})
    assert asked.value.role == "counts" and work.workspace.sample_counts
    work = work_from(project_json(work).encode(), "project.json")
    work.change(work.workspace.without("demand"))
    work.load({"network": SourceFile("feed.zip", feed_zip())})
    assert work.workspace.counts is None


@real
@pytest.mark.full
def test_sacramento():
    folder = SHARED / "service" / "sacramento"
    facts = inspected("--network", folder / "gtfs.zip", "--counts", folder / "ridership.txt")
    counts = facts["service"]["counts"]
    assert (counts["rows_matched"], counts["rows"]) == (4039, 4048)
    assert facts["service"]["boardings"] + counts["boardings_unmatched"] == pytest.approx(26_516)
    assert set(counts["routes_without_counts"]) == {"30", "Blue", "Gold", "Green"}


@real
def test_boston():
    folder = SHARED / "service" / "boston"
    problem = load_problem(network=folder / "gtfs.zip", counts=folder / "counts_by_stop.csv")
    assert boardings(problem) == pytest.approx(135_000, rel=0.01)
    assert len(read_stop_list(counts_at(folder / "closed_by_2016.csv", Hints()))) == 142


@real
def test_the_gtfs_ride_sample_and_king_county():
    ride = SHARED / "real" / "gtfs-ride-sample" / "ride_sample_all.zip"
    assert boardings(load_problem(network=ride, counts=ride)) == 5 + 3 + 2
    path = SHARED / "real" / "king-county-counts" / "ridership_fall_2024.csv"
    chosen = [guess.chosen[0] for guess in read_counts(counts_at(path, Hints())).guesses]
    assert chosen == [
        *("STOP_ID", "SERVICE_RTE_NUM", "INBD_OUTBD_CD"),
        *("AVG_TOTAL_BOARDINGS", "AVG_TOTAL_ALIGHTINGS", "day"),
    ]
