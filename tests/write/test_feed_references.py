"""No table of a changed feed names what has gone."""

import re

import pytest

from tests.write.feeds import AT, HEADER, USUAL, Written, feed, table, trip


def stops(*more, **parents):
    """`more` are rows of an id, a location_type and a parent, all in B's place."""
    return table(
        "stop_id,location_type,parent_station,stop_name,stop_lat,stop_lon",
        *(f"{s},0,{parents.get(s, '')},Stop {s},{at}" for s, at in AT.items()),
        *(f"{row},Place,{AT['B']}" for row in more),
    )


def pathways(*pairs):
    rows = (f"{a}{b},{a},{b},1,1" for a, b in pairs)
    return table("pathway_id,from_stop_id,to_stop_id,pathway_mode,is_bidirectional", *rows)


def test_a_station_goes_with_its_last_platform_and_so_does_all_that_names_them():
    texts = feed(
        stops=stops("S,1,", "G,2,S", "N,3,S", "Z,4,B", "U,1,", B="S"),
        pathways=pathways("GN", "NZ"),
        transfers=table("from_stop_id,to_stop_id,transfer_type", "A,B,0", "S,C,0", "A,C,0"),
        stop_areas=table("area_id,stop_id", "x,B", "x,C"),
        location_group_stops=table("location_group_id,stop_id", "g,B", "g,D"),
        our_shelters=table("shelter,nearest_stop_id", "1,B", "2,E"),
        translations=table(
            "table_name,field_name,language,translation,record_id,record_sub_id",
            *(
                f"{name},name,de,x,{id_},"
                for name, id_ in [
                    ("stops", "S"),
                    ("stops", "C"),
                    ("pathways", "GN"),
                    ("routes", "B"),
                ]
            ),
        ),
    )
    got = Written(texts, "B")
    assert "".join(got.column("stops", "stop_id")) == "ACDEU"
    assert got.rows("pathways") == []
    assert got.files["transfers.txt"].split()[1:] == [b"A,C,0"]
    assert got.column("stop_areas", "stop_id") == ["C"]
    assert got.column("location_group_stops", "stop_id") == ["D"]
    assert got.column("our_shelters", "shelter") == ["2"]
    assert got.column("translations", "record_id") == ["C", "B"]
    assert "2 rows of transfers.txt" in got.notes


@pytest.mark.parametrize("ways, kind", [(["GB", "GP"], None), (["GB", "BP"], "3")])
def test_a_platform_that_people_cross_to_another_becomes_a_node(ways, kind):
    texts = feed(stops=stops("S,1,", "G,2,S", "P,0,S", B="S"), pathways=pathways(*ways))
    got = Written(texts, "B")
    kinds = {row["stop_id"]: row["location_type"] for row in got.rows("stops")}
    assert (kinds.get("B"), kinds["S"], kinds["G"], kinds["P"]) == (kind, "1", "2", "0")
    assert got.column("pathways", "pathway_id") == (ways if kind else ["GP"])


def test_a_stop_that_other_trips_use_stays_but_for_the_trips_that_now_pass_it():
    other = trip("D 09:00:00, B 09:05:00, A 09:08:00", "u")
    texts = feed(
        trips=table("route_id,service_id,trip_id", "r,week,t", "q,week,u"),
        stop_times=table(HEADER, trip(USUAL), other),
        transfers=table(
            "from_stop_id,to_stop_id,from_trip_id,to_trip_id", "B,B,t,u", "B,C,u,t", "B,B,,"
        ),
    )
    got = Written(texts, "B", routes="1")
    assert got.files["stops.txt"].decode() == texts["stops"]
    assert got.files["stop_times.txt"].decode().endswith(other + "\n")
    assert got.files["transfers.txt"].split()[1:] == [b"B,C,u,t", b"B,B,,"]
    assert "Kept 1 closed or skipped stop" in got.notes


def test_a_route_that_does_not_run_on_the_day_keeps_its_stop_and_its_times():
    other = trip(USUAL, "u")
    texts = feed(
        trips=table("route_id,service_id,trip_id", "r,week,t", "q,sunday,u"),
        stop_times=table(HEADER, trip(USUAL), other),
    )
    got = Written(texts, "B")
    assert "B" not in got.calls()
    assert got.calls("u") == USUAL
    assert "B" in got.column("stops", "stop_id")


def test_a_stop_stays_while_dial_a_ride_serves_its_group():
    rows = [f"{row}," for row in trip(USUAL).split()]
    texts = feed(
        trips=table("route_id,service_id,trip_id", "r,week,t", "q,week,u"),
        stop_times=table(HEADER + ",location_group_id", *rows, "u,,,,1,g", "u,,,,2,g"),
        location_group_stops=table("location_group_id,stop_id", "g,B"),
    )
    assert "B" in Written(texts, "B").column("stops", "stop_id")


def test_counts_and_translations_follow_their_calls():
    texts = feed(
        board_alight=table("trip_id,stop_id,stop_sequence", "t,A,1", "t,B,2", "t,D,4", "t,E,5"),
        rider_trip=table(
            "rider_id,trip_id,boarding_stop_id,boarding_stop_sequence,alighting_stop_id,alighting_stop_sequence",
            "x,t,A,1,C,3",
            "y,t,A,1,,4",
        ),
        translations=table(
            "table_name,record_id,record_sub_id", "stop_times,t,3", "stop_times,t,4"
        ),
    )
    got = Written(texts, "D", [500])
    assert got.files["board_alight.txt"].split()[1:] == [b"t,A,1", b"t,B,3", b"t,E,5"]
    assert got.files["rider_trip.txt"].split()[1:] == [b"x,t,A,1,C,4"]
    assert got.files["translations.txt"].split()[1:] == [b"stop_times,t,4"]


def test_a_zone_without_stops_takes_its_fares_along():
    zoned = (f"{s},Stop {s},{at},{'inner' if s == 'B' else 'outer'}" for s, at in AT.items())
    texts = feed(
        stops=table("stop_id,stop_name,stop_lat,stop_lon,zone_id", *zoned),
        fare_attributes=table("fare_id,price", "cheap,1", "usual,2", "flat,3"),
        fare_rules=table(
            "fare_id,origin_id,destination_id",
            "cheap,inner,inner",
            "usual,outer,inner",
            "usual,outer,outer",
        ),
    )
    got = Written(texts, "B")
    assert got.files["fare_rules.txt"].split()[1:] == [b"usual,outer,outer"]
    assert got.column("fare_attributes", "fare_id") == ["usual", "flat"]


@pytest.mark.parametrize(
    "rows, close, areas",
    [
        (["inner,B", "outer,C", "night,B"], "", ["inner", "night"]),
        (["inner,B", "outer,C"], "B", ["inner"]),
        (["inner,S", "outer,C"], "", ["inner"]),
        (["inner,S", "night,B"], "", ["night"]),
        (["outer,C"], "", []),
    ],
)
@pytest.mark.slow
def test_a_new_stop_is_in_the_areas_of_its_nearer_neighbour(rows, close, areas):
    texts = feed(stops=stops("S,1,", B="S"), stop_areas=table("area_id,stop_id", *rows).rstrip())
    written = Written(texts, close, [1300]).rows("stop_areas")
    assert [row["area_id"] for row in written if row["stop_id"] == "stoploc-1"] == areas
    assert {"area_id": "outer", "stop_id": "C"} in written or "outer,C" not in rows


@pytest.mark.parametrize(
    "old, stem", [("June", "June-"), ("", ""), ("June-stoploc-0123abcd", "June-")]
)
@pytest.mark.slow
def test_each_plan_gives_the_feed_a_version_of_its_own(old, stem):
    texts = feed(feed_info=table("feed_publisher_name,feed_version", f"Buses,{old}"))
    written = [Written(texts, close) for close in ("B", "B", "C", "")]
    first, again, other, unchanged = (got.column("feed_info", "feed_version")[0] for got in written)
    assert re.fullmatch(f"{stem}stoploc-[0-9a-f]{{8}}", first)
    assert (again, unchanged) == (first, old)
    assert len({old, first, other}) == 3
    assert f"“{first}”" in written[0].notes
