"""Protected stops, on a street whose stops A to K lie 200 m apart. Each case is worked by hand."""

from dataclasses import replace

import pytest

from stoploc import (
    Demand,
    InputError,
    Network,
    Problem,
    Rules,
    load_problem,
    read_plan,
    solve,
    write_plan,
)
from stoploc.inputs.network import closure_of, service_of
from stoploc.plots.strip import strip_of
from stoploc.read.common.archive import zipped
from stoploc.results.change_list import change_rows
from stoploc.results.own_list import plan_of_list, versus_rows
from stoploc.results.plan import doubts_of
from stoploc.results.protection import protected_kinds, protected_rows, protection_sentence
from stoploc.results.rider_tables import gain_rows
from stoploc.results.stop_status import skipped_stop_ids
from tests.random_riders import OTHER, Run, street
from tests.read.feeds import place
from tests.write.feeds import HEADER, feed, files_of, table

IDS = "ABCDEFGHIJK"
TRANSFERS = "from_stop_id,to_stop_id,transfer_type"


def stop_times(flags="0" * 11, untimed="", trip="t"):
    """`flags` has each stop's timepoint, with a space for an empty one."""
    times = ["" if stop in untimed else f"08:{n:02}:00" for n, stop in enumerate(IDS)]
    return [f"{trip},{times[n]},{times[n]},{s},{n},{flags[n].strip()}" for n, s in enumerate(IDS)]


def load(folder, calls=None, wheelchair=" " * 11, station="", counts=None, **tables):
    """The stops in `station` are platforms of the accessible station S."""
    stops = [
        f"{stop},Stop {stop},{place((200 * n, 0))},{wheelchair[n].strip()},0,"
        + ("S" if stop in station else "")
        for n, stop in enumerate(IDS)
    ]
    texts = feed(
        stops=table(
            "stop_id,stop_name,stop_lat,stop_lon,wheelchair_boarding,location_type,parent_station",
            *stops,
            f"S,Station,{place((200 * IDS.index(station), 0))},1,1,",
        ),
        stop_times=table(f"{HEADER},timepoint", *(calls or stop_times())),
        **tables,
    )
    (folder / "feed.zip").write_bytes(zipped(files_of(texts)))
    more = {}
    if counts:
        rows = [f"{stop},{on},{off}" for stop, (on, off) in counts.items()]
        (folder / "counts.csv").write_text(table("stop_id,boardings,alightings", *rows))
        more = {"counts": folder / "counts.csv", "counts_per": "day"}
    return load_problem(network=folder / "feed.zip", **more)


def thinned(problem, **options):
    return solve(problem, "thin-out", max_spacing=5000, **options)


def staying(plan):
    """The stops between the termini that stay."""
    return "".join(stop for stop in IDS[1:-1] if stop not in plan.figures.closed_stop_ids)


@pytest.mark.parametrize(
    "calls, stay",
    [
        (stop_times("10010010001"), "DG"),
        (stop_times("11110010001"), ""),
        (stop_times(" 00 0000 0 "), "DI"),
        (stop_times(" " * 11), ""),
        (stop_times(" " * 11, untimed="BCDFGIJ"), "EH"),
        (stop_times(" " * 11, untimed="BC"), ""),
        (stop_times("10010000001", untimed="B"), "D"),
    ],
    ids=["marked", "over half", "empty", "all empty", "timed", "most timed", "marked and timed"],
)
def test_time_points_stay(calls, stay, tmp_path):
    assert staying(thinned(load(tmp_path, calls))) == stay


@pytest.mark.parametrize("route, stay", [("r", "D"), ("q", "")])
def test_time_points_of_other_days_stay_if_their_route_is_studied(route, stay, tmp_path):
    trips = table("route_id,service_id,trip_id", "r,week,t", f"{route},sunday,u")
    problem = load(tmp_path, stop_times() + stop_times("10010000001", trip="u"), trips=trips)
    assert staying(thinned(problem, shared="skip")) == stay


@pytest.mark.parametrize(
    "rows, stay",
    [
        (["B,C,0", "E,E,", "G,H,3", "nowhere,,2"], "BCE"),
        (["B,C,0", "D,E,2", "G,H,1"], "GH"),
        (["S,S,2"], "F"),
    ],
    ids=["but for forbidden ones", "only timed ones if over half", "a station's platform"],
)
def test_transfer_stops_stay(rows, stay, tmp_path):
    problem = load(tmp_path, station="F", transfers=table(TRANSFERS, *rows))
    assert staying(thinned(problem)) == stay


def test_an_accessible_stop_stays_next_to_one_that_is_not(tmp_path):
    problem = load(tmp_path, wheelchair="11121012 02", station="I")
    assert staying(thinned(problem)) == "CEGI"


COUNTS = dict.fromkeys(IDS, (1, 1)) | {"A": (500, 0), "K": (0, 1), "C": (3, 3), "H": (1, 7)}
EVERY_KIND = {
    "calls": stop_times("10010000001"),
    "wheelchair": "00000000120",
    "transfers": table(TRANSFERS, "D,F,0"),
    "counts": COUNTS | {"E": (5, 0)},
}


@pytest.mark.parametrize(
    "model, options",
    [("thin-out", {}), ("thin-out", {"move": True}), ("balance", {"walk_weight": 0})],
)
@pytest.mark.parametrize(
    "protect, stay",
    [(None, "CDFHI"), ("none", ""), ([], ""), ("busy", "CH"), (["accessible", "timepoints"], "DI")],
)
def test_every_model_keeps_the_kinds_that_are_asked_for(model, options, protect, stay, tmp_path):
    plan = solve(load(tmp_path, **EVERY_KIND), model, max_spacing=5000, protect=protect, **options)
    assert staying(plan) == stay


@pytest.mark.parametrize("protect", ["timepoint", "none,busy", "", 3, True])
def test_an_unknown_kind_is_refused(protect, tmp_path):
    with pytest.raises(InputError, match=r"no kind of protected stop .* timepoints, transfers"):
        thinned(load(tmp_path), protect=protect)


def test_a_saved_plan_says_which_stops_are_protected_and_why(tmp_path):
    write_plan(thinned(load(tmp_path, **EVERY_KIND)), tmp_path / "plan.geojson")
    plan = read_plan(tmp_path / "plan.geojson")
    assert protected_kinds(plan) == {
        "A": ["timepoints", "busy"],
        "C": ["busy"],
        "D": ["timepoints", "transfers"],
        "F": ["transfers"],
        "H": ["busy"],
        "I": ["accessible"],
        "K": ["timepoints"],
    }
    assert protection_sentence(plan).startswith(
        "7 of 11 stops are protected: 3 time points, 2 transfer stops, 3 busy stops and "
        "1 accessible stop."
    )
    why = "Protected as a time point and a listed transfer stop"
    assert protected_rows(plan)[2] == {"Stop": "Stop D", "Stop id": "D", "Routes": "1", "Why": why}
    assert change_rows(plan)[3]["Reason"] == why
    first, _, _, fourth, *_ = strip_of(plan, "r")["directions"][0]["stops"]
    assert (fourth["reason"], fourth["click"]["action"]) == (why, "release")
    assert not first["click"]  # a terminus stays in any case


def test_a_released_stop_may_close_and_an_unknown_one_is_named(tmp_path):
    problem = replace(load(tmp_path, **EVERY_KIND), rules=Rules(released=["D", "Z"]))
    plan = thinned(problem)
    assert staying(plan) == "CFHI" and "D" not in protected_kinds(plan)
    assert "Released, although it is a time point" in change_rows(plan)[3]["Reason"]
    assert any("“Z”" in note for note in plan.notes)


def test_data_of_an_earlier_version_says_that_it_has_no_marks(tmp_path):
    plan = thinned(load(tmp_path, **EVERY_KIND))
    write_plan(plan, path := tmp_path / "plan.geojson")
    path.write_text(path.read_text().replace('"marks"', '"unknown"'))
    today = replace(plan.problem, network=closure_of(read_plan(path).problem.network).before)
    again = thinned(today)
    assert staying(again) == "CH"
    assert any("without the feed's time points" in note for note in again.notes)
    assert not any("earlier version" in note for note in thinned(today, protect="busy").notes)


def test_a_place_keeps_its_nearest_stop_in_each_direction(tmp_path):
    town = street([0, 300, 600, 900, 1200], both=True)
    town.stops["T2-1"] = (750, 6)
    rules = Rules(protected_places=[(470, 100), (600, 5000)], place_names=["Clinic", "Far away"])
    problem = replace(town.load(tmp_path, radius=400), rules=rules)
    plan = thinned(problem, unpaired=True, protect="none")
    assert protected_kinds(plan) == {"T2-0": ["near"], "T1-1": ["near"]}
    assert set(plan.figures.closed_stop_ids) == {"T1-0", "T3-0", "T2-1", "T3-1"}
    assert "nearest stop to Clinic" in protected_rows(plan)[0]["Why"]
    narrow = thinned(replace(problem, radius=100))
    assert not protected_kinds(narrow)
    assert any("No stop is within 100 m of the 2 protected" in note for note in narrow.notes)


def test_without_a_feed_a_place_keeps_its_nearest_stop():
    network = Network([[(0, 0), (900, 0)]], stops=[(x, 0) for x in (0, 300, 600, 900)])
    rules = Rules(protected_places=[(560, 50)])
    problem = Problem(network=network, demand=Demand([(0, 10)]), radius=400, rules=rules)
    assert solve(problem, "thin-out").problem.network.stop_xy[:, 0].tolist() == [0, 600, 900]


@pytest.mark.parametrize("options", [None, {}], ids=["by coverage", "by riders"])
def test_a_planners_list_says_that_it_closes_a_protected_stop(options, tmp_path):
    problem = load(tmp_path, **EVERY_KIND)
    stops = [service_of(problem.network).stop_ids.index(stop) for stop in "BF"]
    plan = plan_of_list(problem, stops, [], options)
    assert plan.figures.closed_stop_ids == ("B", "F")
    assert "Your list closes 1 protected stop: “Stop F [F]” (a listed transfer stop)." in plan.notes
    assert not any(
        "protected" in n for n in plan_of_list(problem, stops, [], options, "busy").notes
    )


@pytest.mark.parametrize(
    "shared, words",
    [
        (["T1-0"], "2 stops close, and this route skips 1 more, for"),
        (["T1-0", "T2-0", "T3-0"], "This route skips 3 stops that other routes still serve, for"),
    ],
)
def test_skipped_stops_are_not_counted_as_closed(shared, words, tmp_path):
    town = street([0, 200, 400, 600, 800])
    town.counts = {("1", 0, stop): (5, 5) for stop in town.stops}
    town.stops["F-0"] = (600, 900)
    town.runs.append(Run(OTHER, 0, (*shared, "F-0"), 5))
    plan = solve(town.load(tmp_path), "balance", walk_weight=0, shared="skip", protect="none")
    assert plan.summary.startswith(words)
    assert skipped_stop_ids(plan) == shared
    for row in (*gain_rows(plan), *versus_rows(plan, plan)):
        assert (row["Stops that close"], row["Stops skipped"]) == (3 - len(shared), len(shared))


def test_closing_one_of_the_busiest_stops_stands_beside_the_answer(tmp_path):
    problem = load(tmp_path, counts=dict.fromkeys(IDS, (1, 1)) | {"E": (300, 23)})
    assert "Stop E [E] with 323 riders a day" in " ".join(
        doubts_of(thinned(problem, protect="none"))
    )
    assert "busiest" not in " ".join(doubts_of(thinned(problem)))


@pytest.mark.parametrize("day, is_named", [("sunday", True), ("week", False)])
@pytest.mark.parametrize("routes", [[], ["1"]])
def test_a_skipped_stop_with_no_service_left_on_the_day_is_named(day, is_named, routes, tmp_path):
    other = ["u,09:00:00,09:00:00,A,1,0", "u,09:02:00,09:02:00,C,2,0", "u,09:09:00,09:09:00,K,3,0"]
    trips = table("route_id,service_id,trip_id", "r,week,t", f"q,{day},u")
    load(tmp_path, calls=stop_times() + other, trips=trips)
    plan = thinned(load_problem(network=tmp_path / "feed.zip", routes=routes), shared="skip")
    said = " ".join(doubts_of(plan))
    assert ("1 would have no service at all on Monday" in said and "Stop C [C]" in said) == is_named
