"""A changed feed is written as the old one was, and a faulty one rightly or not at all."""

import re

import pytest

from stoploc import InputError
from stoploc.write.gtfs import table as tables
from tests.read.feeds import changed
from tests.write.feeds import AT, Written, feed, files_of

THEN = """trip_id,arrival_time,departure_time,stop_id,stop_sequence
t,08:00:00,08:00:00,A,1
t,08:05:30,08:05:30,C,3
t,08:08:30,08:08:30,D,4
t,08:11:30,08:11:30,E,5
"""
STYLES = {
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "CRCRLF": lambda text: text.replace("\n", "\r\r\n").encode(),
    "mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 BE": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "title and empty lines": lambda text: f"Export\n\n{text}\n\n\x1a".encode(),
    "commas at the end": lambda text: text.replace("\n", ",,\n").encode(),
    "columns reversed": lambda text: re.sub(
        r".+", lambda m: ",".join(m[0].split(",")[::-1]), text
    ).encode(),
}


@pytest.mark.parametrize("block", [7, 2**20])
@pytest.mark.parametrize("style", STYLES.values(), ids=STYLES)
@pytest.mark.slow
def test_tables_keep_their_style(style, block, monkeypatch):
    monkeypatch.setattr(tables, "BLOCK", block)
    plain = changed(feed(), stops=("Stop C", "Çay"))
    texts = {name: style(text) for name, text in plain.items()}
    then = {"stop_times": style(THEN), "stops": style(re.sub("B,Stop.*\n", "", plain["stops"]))}
    assert Written(texts, "B").files == files_of(texts | then)


@pytest.mark.first(name=3)
@pytest.mark.parametrize("name", sorted(set(STYLES) - {"quotes", "commas at the end"}))
@pytest.mark.slow
def test_new_rows_have_that_style_too(name):
    plain = Written(feed(), new=[3500], names=["Çay"]).files
    got = Written(
        {table: STYLES[name](text) for table, text in feed().items()}, new=[3500], names=["Çay"]
    )
    assert got.files["stop_times.txt"] == STYLES[name](plain["stop_times.txt"].decode())
    stops = STYLES[name](plain["stops.txt"].decode())
    assert got.files["stops.txt"] == stops + b"\n" * (name == "no last line end")


def test_a_new_name_is_in_the_code_page_of_the_others():
    stops = feed()["stops"].replace("Stop A", "Mühlenstraße").encode("cp1252")
    got = Written(feed(stops=stops), new=[500, 1500], names=["Bäckerei", "Łąka"])
    assert got.files["stops.txt"].startswith(stops)
    assert b",B\xe4ckerei," in got.files["stops.txt"]
    assert "lacks letters of Łąka" in got.notes


def test_a_feed_in_a_folder_comes_out_at_the_top_and_no_plan_changes_no_byte():
    files = files_of(feed()) | {"docs/logo.png": b"\x89PNG\0"}
    nested = {f"export/feed/{name}": data for name, data in files.items()} | {
        "export/read.me": b"x"
    }
    assert Written(nested).files == files


@pytest.mark.parametrize(
    "stops",
    [
        ("Stop B", "Stop, B"),
        ("Stop B", '"Stop\nB"'),
        ("Stop B", '"Stop B'),
        ("Stop B", "Stop\0 B"),
        ("C,Stop C", f"B,Again,{AT['B']}\nC,Stop C"),
        ("B,Stop B", "B ,Stop B"),
        ("B,Stop B", " B,Stop B"),
    ],
)
@pytest.mark.slow
def test_a_faulty_row_of_a_closed_stop_goes_whole(stops):
    got = Written(changed(feed(), stops=stops), "B")
    assert got.files["stops.txt"].decode() == re.sub("B,Stop.*\n", "", feed()["stops"])
    assert got.files["stop_times.txt"].decode() == THEN


def test_padded_ids_are_matched_and_kept():
    texts = changed(
        feed(), stops=("B,Stop", "007,Stop"), stop_times=(",B,", ",7,", "\nt,", "\nt ,")
    )
    got = Written(texts | {"transfers": "from_stop_id,to_stop_id\n7.0,A\n"}, ["007"])
    assert got.files["stop_times.txt"].decode() == THEN.replace("\nt,", "\nt ,")
    assert (got.rows("transfers"), len(got.rows("stops"))) == ([], 4)


def test_a_row_with_a_stray_comma_is_mended_only_if_it_changes():
    rows = [f"{row},East, North" for row in feed()["stop_times"].split()[1:]]
    header = THEN.split()[0] + ",stop_headsign"
    got = Written(feed(stop_times="\n".join([header, *rows])), "D")
    assert got.files["stop_times.txt"].decode().split("\n")[1:4] == rows[:3]
    assert list(got.rows("stop_times")[3].values()) == [
        "t",
        "08:11:30",
        "08:11:30",
        "E",
        "5",
        "East, North",
    ]


@pytest.mark.parametrize(
    "changes, cause",
    [
        ({"stop_times": (",D,4", ",D,")}, "line 5 has no stop_sequence"),
        ({"stop_times": (",D,4", ",D,x,4,y,z")}, "line 5 has more cells"),
        ({"trips": ("r,week,t", "r,week,t\nr,week,t ")}, "2 trips called “t”"),
    ],
)
def test_a_row_that_cannot_be_placed_is_refused_by_name(changes, cause):
    with pytest.raises(InputError, match=cause):
        Written(changed(feed(), **changes), "B")
