"""What readers say about a file stays data, whoever reads it and wherever it is taken."""

import json
import pickle

import pytest

from stoploc import InputError
from stoploc.base.notes import Note, Severity, worded
from stoploc.base.saved_notes import note_records, restored_notes
from stoploc.base.wording import DASHBOARD
from stoploc.read.common.archive import zipped
from stoploc.read.common.file_notes import file_of, is_mended, notes_of_kind, restored_rows
from stoploc.read.common.log import Log, places_left_out
from stoploc.read.common.questions import FileQuestion
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.people import people_in
from tests.read.files import collection, feature, read

GOOD_ROWS = "9.1,49.1,5,1\n9.2,49.2,5,1\n9.3,49.3,5,1\n"
ONE_BAD_ROW = f"lon,lat,population,jobs\n{GOOD_ROWS}abc,49,5,1\n"


def test_a_flag_within_a_quoted_remedy_is_only_for_the_terminal():
    (left_out, _) = read(ONE_BAD_ROW, "a.csv", "demand").notes
    start = (
        "a.csv: left out 1 row with unreadable coordinates (line 5). “abc, 49” under “lon” and "
        "“lat” cannot be read as a place. Write numbers such as 9.43, or name the right columns"
    )
    assert (left_out, worded(left_out, DASHBOARD)) == (f"{start} (--x, --y).", f"{start}.")


def test_a_note_keeps_its_kind_and_severity_behind_the_name_of_its_file():
    notes = read(ONE_BAD_ROW, "a.csv", "demand").notes
    (left_out,) = notes_of_kind(notes, places_left_out)
    assert (left_out.values["total"], left_out.values["first"]) == (1, ("line 5",))
    assert [note.severity for note in notes] == [Severity.WARNING, Severity.REMARK]
    assert [file_of(note) for note in (*notes, "a.csv: plain")] == ["a.csv", "a.csv", None]


@pytest.mark.parametrize(
    "text",
    [
        ONE_BAD_ROW,
        "lon,lat,pop per ha,area\n9.1,49.1,5,2\n9.2,49.2,*,2\n9.3,49.3,,2",
        'place,jobs,pop share\n"49.123, 9.123",1,0.1',
        "lon;lat;population (thousands);radius\n9;49;1,234;400",
    ],
)
def test_notes_are_the_same_data_after_saving_and_pickling(text):
    notes = read(text, "a.csv", "demand").notes
    assert notes and all(isinstance(note, Note) for note in notes)
    saved = restored_notes(*json.loads(json.dumps([notes, note_records(notes)])))
    for copies in (saved, pickle.loads(pickle.dumps(notes))):
        assert [(n.kind, n.values) for n in copies] == [(n.kind, n.values) for n in notes]


def test_a_question_survives_the_way_to_another_process():
    with pytest.raises(FileQuestion) as raised:
        read(zipped({"a.csv": b"x", "b.csv": b"x"}), "both.zip", "demand")
    question = pickle.loads(pickle.dumps(raised.value))
    start = "both.zip holds “a.csv” and “b.csv”. Name the one to read"
    assert (str(question), worded(question, DASHBOARD)) == (f"{start} (--layer).", f"{start}.")
    assert question.guess.takes_list and not question.guess.allows_several


def test_a_refusal_words_its_remedy_for_the_reader():
    with pytest.raises(InputError) as raised:
        read("lon,lat,population\n9,49,-3.5", "a.csv", "demand")
    assert str(raised.value).endswith("or name another column (--weight).")
    assert worded(raised.value, DASHBOARD).endswith("or name another column.")


def test_a_note_names_five_rows_and_counts_the_others():
    log = Log("a.csv")
    log.skip([f"line {number}" for number in range(1, 1008)], "row", "of totals")
    assert log.notes == [
        "a.csv: left out 1,007 rows of totals "
        "(line 1, line 2, line 3, line 4, line 5 and 1,002 more)."
    ]


def test_mended_rows_are_told_from_those_left_out_even_after_saving():
    log = Log("feed.zip")
    log.skip(["line 2"], "mended road", "")
    log.list_mended(["line 3"], "stop placed at its station")
    assert log.skipped[1] == ("line 3", "Mended: stop placed at its station")
    saved = json.loads(json.dumps(log.skipped))
    restored = restored_rows(saved, [is_mended(reason) for _, reason in log.skipped])
    migrated = restored_rows(saved, None)
    assert list(restored) == list(migrated) == log.skipped
    for rows in (log.skipped, restored, migrated):
        assert [is_mended(row.reason) for row in rows] == [False, True]


def test_only_a_file_with_polygons_has_them_whatever_its_name():
    area = feature("Polygon", [[(9, 49), (9.1, 49), (9, 49.1), (9, 49)]], population=5)
    assert read(collection(area), "a.geojson", "demand").has_polygons
    assert not read(ONE_BAD_ROW, "polygons.csv", "demand").has_polygons


@pytest.mark.parametrize(("header", "expected"), [("pop per km2", True), ("population", False)])
def test_people_know_whether_they_were_read_from_a_density(header, expected):
    table = DataTable(Log("density.csv"), {header: ["5"]}, ["line 2"])
    assert people_in(table).from_density is expected
