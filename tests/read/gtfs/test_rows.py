"""Faults in the text of a feed's tables, and in their ids."""

import random
import re

import pytest

from stoploc import InputError
from tests.read.feeds import STAIRS, STOPS, Read, changed, dense, place, tables

WHOLE = (8000, "ABCDE")
FEED = tables()
SAVED = {
    "CR": lambda text: text.replace("\n", "\r"),
    "CR CR LF": lambda text: text.replace("\n", "\r\r\n"),
    "empty lines": lambda text: "\n" + text.replace("\n", "\n\n,,\n"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "commas at the end": lambda text: text.replace("\n", ",,\n"),
    "commas at the end of rows": lambda text: text.replace("\n", ",\n").replace(",\n", "\n", 1),
    "an empty header cell": lambda text: text.replace("\n", ",\n", 1),
    "an empty first column": lambda text: "," + text.replace("\n", "\n,"),
    "short rows": lambda text: re.sub(r"(,0,0|,0,)\n", "\n", text),
    "spaces": lambda text: text.replace(",", " , ").replace("\n", " \n"),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "decimal commas": lambda text: text.replace(".", ","),
    "a title": lambda text: "Export, final\n" + text + "\x1a",
}


@pytest.mark.first(block=1)
@pytest.mark.parametrize("block", [64, 2**24])
@pytest.mark.parametrize("how", SAVED)
@pytest.mark.slow
def test_tables_are_read_however_they_were_saved(how, block, monkeypatch):
    monkeypatch.setattr("stoploc.read.formats.gtfs.lines.BLOCK", 8 * block)
    assert Read({name: SAVED[how](text) for name, text in FEED.items()}).result == WHOLE


@pytest.mark.first(stop=1)
@pytest.mark.parametrize(
    "written, name, said",
    [
        ("Town, Mill", "Town, Mill", "stray comma"),
        ("Town, Mill, East, 2", "Town, Mill, East, 2", "stray comma"),
        ("High St,12", "High St,12", "stray comma"),
        ("Mill,", "Mill", "stray comma"),
        ('"Mill', "Mill", "quotation mark"),
        ('"Town, Mill', "Town, Mill", "stray comma"),
        ('"The "Mill" Inn"', "The Mill Inn", "quotation mark"),
        ("Mi\0ll", "Mill", "NUL"),
    ],
)
@pytest.mark.parametrize("stop, line", [("A", 2), ("C", 4), ("E", 6)])
def test_a_spoilt_name_is_mended_and_its_row_named(written, name, said, stop, line):
    got = Read(changed(FEED, stops=(f"Stop {stop}", written)))
    assert (got.metres, len(got.layer.names)) == (8000, 5)
    assert name in got.layer.names
    assert list(got.skipped) == [f"stops.txt, line {line}"]
    assert said in got.notes


@pytest.mark.parametrize(
    "change",
    [
        {"stops": ("Stop B", '"Stop B', "Stop D", 'Stop D"')},
        {"stops": ("Stop B", "Stop, B", ",0,\n", "\n")},
        {"stops": ("Stop ", "Town, Stop ")},
        {"stops": ("\nC,", '\n"C,')},
        {"trips": ("Town", "Town, Mill")},
        {"trips": ("Town,0", "Town,North")},
        {"routes": ("r1,1", "r1,1, night")},
        {"stop_times": (",C,", ",,C,")},
        {"stop_times": ("08:06:00,", "")},
        {"stop_times": (",C,3,0,0", ",C,3,0,0,7")},
        {"shapes": (",11\n", ',"11\n')},
    ],
)
@pytest.mark.slow
def test_cells_are_put_back_under_their_columns(change):
    got = Read(changed(FEED, **change))
    assert (got.metres, len(got.layer.names)) == (8000, 5)


@pytest.mark.parametrize("block", [300, 2**24])
def test_a_quoted_cell_may_have_line_breaks_and_later_rows_keep_their_numbers(block, monkeypatch):
    monkeypatch.setattr("stoploc.read.formats.gtfs.lines.BLOCK", block)
    got = Read(changed(FEED, stops=("Stop B", '"Mill,\nbay ""2""\nwest"', "Stop E", "E, e")))
    assert 'Mill, bay "2" west' in got.layer.names
    assert (got.metres, list(got.skipped)) == (8000, ["stops.txt, line 8"])


def test_a_column_of_the_agencys_own_shifts_nothing():
    trips = (
        "route_id,trip_id,trip_headsign,block_id,shape_id,direction_id,run_time\nr1,t1,,,s1,1,60"
    )
    got = Read(FEED | {"trips": trips})
    assert (got.result, got.skipped) == (WHOLE, {})


@pytest.mark.parametrize(
    "change, where, why",
    [
        ({"stop_times": (",C,3", ",Q,3")}, "stop_times.txt, line 4 [Q]", "not in stops.txt"),
        ({"stop_times": (",C,3", ",C,x")}, "stop_times.txt, line 4 [t1]", "stop_sequence"),
        ({"stop_times": ("t1,08:06", "t9,08:06")}, "stop_times.txt, line 4 [t9]", "trips.txt"),
        ({"stop_times": (",C,3,0,0", "")}, "stop_times.txt, line 4", "not in stops.txt"),
        ({"stops": (place(STOPS["C"]), "n/a,11.02")}, "Stop C [C]", "without coordinates"),
        ({"stops": (place(STOPS["C"]), "a,b,c,d,e")}, "stops.txt, line 4", "more cells"),
        ({"stops": ("\nC,", "\nB,")}, "stops.txt, line 4 [B]", "an earlier row"),
    ],
)
def test_a_row_past_mending_is_left_out_and_named(change, where, why):
    got = Read(changed(FEED, **change))
    assert got.result == (8000, "ABDE")
    assert why in got.skipped[where]


def test_a_byte_that_is_no_text_spoils_one_name():
    stops = FEED["stops"].replace("Stop", "Hôtel").encode().replace(b"l C", b"l \xff")
    assert "Hôtel D" in Read(FEED | {"stops": stops}).layer.names


def test_a_trip_outlives_its_routes_row_and_a_feed_its_shapes():
    assert Read(changed(FEED, routes=("r1", "r?"))).result == WHOLE
    got = Read(changed(FEED, shapes=("shape_pt_lat", "lat")))
    assert got.result == (4 * 1414.2, "ABCDE")
    assert "no column “shape_pt_lat”" in got.notes


@pytest.mark.first(batch=1)
@pytest.mark.parametrize("batch", range(6))
@pytest.mark.slow
def test_no_single_byte_below_a_header_refuses_a_feed(batch):
    rng, feed = random.Random(1), tables({"1": "ABCDE", "2": "EDCBA"}, {"1": STAIRS})
    for number in range(150):
        name = rng.choice(sorted(feed))
        data = bytearray(feed[name].encode())
        at = rng.randrange(data.index(b"\n") + 1, len(data))
        data[at : at + rng.randint(0, 1)] = rng.choices(b'",\r\n\0\xff 9-', k=rng.randint(0, 1))
        if number // 25 == batch:
            assert len(Read(feed | {name: bytes(data)}).layer.names) >= 4


NUMBERED = changed(
    tables({"1": "12345"}, stops={str(n + 1): at for n, at in enumerate(STOPS.values())}),
    routes=("r1", "7"),
    trips=("r1,t1", "7,8", "s1", "9"),
    stop_times=("t1", "8"),
    shapes=("s1", "9"),
)


@pytest.mark.first(pad=2, every=1)
@pytest.mark.parametrize("pad", ["{}  ", "\t{}", "000{}", "{}.0", "{}\xa0", '" 0{} "'])
@pytest.mark.parametrize(
    "table, column",
    [
        *(("stops", 0), ("routes", 0), ("trips", 0), ("trips", 1), ("trips", 4)),
        *(("stop_times", 0), ("stop_times", 2), ("shapes", 0)),
    ],
)
@pytest.mark.parametrize("every", [1, 2])
@pytest.mark.slow
def test_padded_ids_are_matched(pad, table, column, every):
    rows = [line.split(",") for line in NUMBERED[table].splitlines()]
    for row in rows[1::every]:
        row[column] = pad.format(row[column])
    got = Read(NUMBERED | {table: "\n".join(map(",".join, rows))}, routes="1")
    assert (got.result, got.skipped) == ((8000, "12345"), {})
    assert "padded" in got.notes


def test_ids_that_differ_only_in_zeros_stay_apart():
    stops = dict(zip(["1", "01", "001", "2", "02"], STOPS.values(), strict=True))
    assert Read(tables({"1": list(stops)}, stops=stops)).lengths == pytest.approx([2000] * 4, abs=1)
    got = Read(tables({"1": ["1", "0001", "02"]}, stops=stops))
    assert len(got.layer.names) == 2
    assert "stop_times.txt, line 3 [0001]" in got.skipped


def test_another_shape_or_trip_is_not_taken_for_a_padded_one():
    feed = tables({"1": "ABC", "2": "ED"}, {"1": dense(STAIRS[:5]), "2": dense(STAIRS[:5:-1])})
    feed = changed(feed, shapes=("s1", "1", "s2", "01"), stop_times=("t1", "1", "t2", "01"))
    feed["trips"] = "route_id,trip_id,shape_id\nr1,1,1"
    assert Read(feed).result == (4000, "ABC")


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"stops": (",48.", ",5348", ",11.", ",6911")}, "no coordinates in degrees"),
        ({"stops": (",48.", ",-122.")}, "stop_lat and stop_lon swapped"),
        ({"stops": (",Stop", "x,Stop")}, "5 rows of stop_times.txt whose stop is not in stops.txt"),
        ({"trips": ("t1", "u1")}, "5 rows of stop_times.txt whose trip is not in trips.txt"),
        ({"stop_times": (",0,0", ",1,1")}, "nobody may ride"),
    ],
)
def test_a_refusal_names_the_true_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        Read(changed(FEED, **change))
