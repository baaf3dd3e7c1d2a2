"""Whole feeds, held to an independent validator and to the figures that the command prints."""

import csv
import io
import zipfile
from collections import Counter, defaultdict
from pathlib import Path

import pytest

from stoploc.read.common.archive import zipped
from tests.cli.test_commands import printed
from tests.read.test_real_files import DATA
from tests.write.feeds import Written, feed, files_of
from tests.write.test_feed_references import pathways, stops

gtfs_guru = pytest.importorskip("gtfs_guru")

SAMPLE = Path(__file__).resolve().parents[2] / "sample_data/city-feed/network.gtfs"
REAL = [
    "service/sacramento/gtfs.zip",
    "real/gtfs-cairns/cairns_gtfs.zip",
    "real/porto-alegre/poa_eptc.zip",
]


def errors(path):
    return Counter(own.code for own in gtfs_guru.validate(str(path), date="2026-01-05").errors())


def rows(path, name):
    text = zipfile.ZipFile(path).read(name).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text, newline="")))


def trips_of(path):
    trips = defaultdict(list)
    for row in sorted(rows(path, "stop_times.txt"), key=lambda row: int(row["stop_sequence"])):
        trips[row["trip_id"]].append(row)
    return trips


def check(before, after, figures):
    assert not errors(after) - errors(before)
    old, new, closed = trips_of(before), trips_of(after), set(figures["closed_stop_ids"])
    assert closed or figures["new_stops"]
    assert old.keys() == new.keys()
    added = set()
    for trip, calls in new.items():
        ids = [call["stop_id"] for call in calls]
        added |= (own := {id_ for id_ in ids if id_.startswith("stoploc-")})
        stay = [call["stop_id"] for call in old[trip] if call["stop_id"] not in closed]
        assert [id_ for id_ in ids if id_ not in own and id_ not in closed] == stay
        passed = [call for call in calls if call["stop_id"] in closed]
        assert all(call["pickup_type"] == call["drop_off_type"] == "1" for call in passed)
        assert calls[0] == old[trip][0]
    assert len(added) >= figures["new_stops"]


@pytest.mark.parametrize("model", [["thin-out", "--max-spacing=600"], ["travel-time"]])
def test_the_sample(model, tmp_path):
    before, after = tmp_path / "before.zip", tmp_path / "after.gtfs.zip"
    before.write_bytes(zipped({path.name: path.read_bytes() for path in SAMPLE.iterdir()}))
    check(before, after, printed("solve", *model, "--sample=city-feed", "--out", after))
    assert not errors(after)


@pytest.mark.parametrize("ways", [["GB", "GP"], ["GB", "BP"]])
def test_a_station_that_loses_a_platform(ways, tmp_path):
    texts = feed(stops=stops("S,1,", "G,2,S", "P,0,S", B="S"), pathways=pathways(*ways))
    (tmp_path / "before.zip").write_bytes(zipped(files_of(texts)))
    (tmp_path / "after.zip").write_bytes(Written(texts, "B", [2500]).data)
    assert not errors(tmp_path / "before.zip") + errors(tmp_path / "after.zip")


def some_midpoints(path):
    """Forty places, each halfway between two calls."""
    at = {row["stop_id"]: row for row in rows(path, "stops.txt")}
    middles = (calls[len(calls) // 2 - 1 :][:2] for calls in trips_of(path).values())
    hops = sorted({tuple(sorted(call["stop_id"] for call in own)) for own in middles})
    return "name,lon,lat\n" + "".join(
        f"New {number},{(float(at[a]['stop_lon']) + float(at[b]['stop_lon'])) / 2},"
        f"{(float(at[a]['stop_lat']) + float(at[b]['stop_lat'])) / 2}\n"
        for number, (a, b) in enumerate(hops[:: max(len(hops) // 40, 1)][:40])
    )


@pytest.mark.full
@pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is not here")
@pytest.mark.parametrize("plan", ["thin-out", "new stops"])
@pytest.mark.parametrize("name", REAL)
def test_real_feeds(name, plan, tmp_path):
    before, after, new = DATA / name, tmp_path / "after.gtfs.zip", tmp_path / "new.csv"
    command = ["solve", "thin-out", "--max-spacing=600", "--time-limit=20"]
    if plan == "new stops":
        new.write_text(some_midpoints(before))
        command = ["evaluate", new]
    check(before, after, printed(*command, "--network", before, "--preset=bus", "--out", after))
