"""Notes are data until a reader is known, also after they were pickled or saved."""

import ast
import json
import pickle
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

import stoploc
from stoploc import InputError, Network, read_plan, solve, write_plan
from stoploc.base.notes import (
    Severity,
    counting,
    is_a,
    message_of,
    note,
    paragraph,
    sentences_of,
    worded,
)
from stoploc.base.saved_notes import note_records, restored_notes, saved_text
from stoploc.base.wording import DASHBOARD, REPORT, Audience, Units, Wording
from tests.models.test_thin_out import bus_line

IN_FEET = Wording(Audience.DASHBOARD, Units.US)


@note(Severity.WARNING)
def far_from_a_place(say, weight, metres, place):
    return f"{say.weight(weight)} are {say.distance(metres)} from {place}{say.flag('--radius')}."


def test_a_note_is_text_for_programs_and_is_worded_anew_for_each_reader():
    far = far_from_a_place(1200, 304.8, place="Mill")
    assert far == "1,200 people are 305 m from Mill (--radius)."
    assert json.dumps(far) == '"1,200 people are 305 m from Mill (--radius)."'
    assert worded(far, REPORT) == "1,200 people are 305 m from Mill."
    assert worded(far, IN_FEET) == "1,200 people are 1,000 ft from Mill."
    assert (far.severity, far.values["metres"]) == (Severity.WARNING, 304.8)
    assert is_a(far, far_from_a_place) and not is_a(str(far), far_from_a_place)


def test_a_users_names_stay_as_they_are_for_every_reader_and_every_unit():
    name = "People for nobody (--all)"
    far = counting(far_from_a_place(7, 3218.688, name), "buildings")
    assert far == f"7 buildings are 3,219 m from {name} (--radius)."
    assert worded(far, IN_FEET) == f"7 buildings are 2.0 mi from {name}."


def test_a_paragraph_keeps_its_sentences_apart_whatever_they_hold():
    first, second = far_from_a_place(1, 10, "St. Mary"), "Plain."
    text = paragraph(counting(paragraph(first, ""), "shops"), second)
    assert [worded(part, REPORT) for part in sentences_of(text)] == [
        "1 shops are 10 m from St. Mary.",
        "Plain.",
    ]


def test_an_error_and_a_pickle_keep_the_note():
    error = pickle.loads(pickle.dumps(InputError(far_from_a_place(5, 10, "Mill"))))
    assert str(error).endswith("(--radius).") and is_a(message_of(error), far_from_a_place)
    assert worded(error, DASHBOARD) == "5 people are 10 m from Mill."


def test_saved_notes_come_back_with_their_kinds():
    notes = [counting(paragraph(far_from_a_place(5, 304.8, "Mill")), "shops"), "Plain."]
    texts, records = json.loads(json.dumps([notes, note_records(notes)]))
    restored = restored_notes(texts, records)
    assert list(restored) == notes and is_a(restored[1], saved_text)
    assert worded(restored[0], IN_FEET) == "5 shops are 1,000 ft from Mill."


@pytest.mark.parametrize(
    "change",
    [
        {"kind": "no_such_kind"},
        {"kind": None},
        {"values": {"weight": "five", "metres": 1, "place": "Mill"}},
        {"values": {"weight": 6, "metres": 10, "place": "Mill"}},
        {"values": []},
    ],
)
def test_the_saved_text_wins_over_a_record_that_does_not_give_it(change):
    far = far_from_a_place(5, 10, "Mill")
    [restored] = restored_notes([str(far)], [note_records([far])[0] | change])
    assert restored == far and is_a(restored, saved_text)
    assert worded(restored, DASHBOARD) == "5 people are 10 m from Mill."


def test_a_plan_file_keeps_the_kinds_of_its_notes(tmp_path):
    problem = bus_line([(0, 0), (0, 200), (850, 0)])
    network = Network(problem.network.links, stops=problem.network.stop_xy, crs="EPSG:25832")
    plan = solve(replace(problem, network=network), "thin-out")
    write_plan(plan, tmp_path / "plan.geojson")
    again = read_plan(tmp_path / "plan.geojson")
    assert plan.notes and [note.kind for note in again.notes] == [note.kind for note in plan.notes]


def test_no_two_kinds_of_note_and_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in Path(stoploc.__file__).parent.rglob("*.py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef)
        or any(
            ast.unparse(decorator).partition("(")[0] in ("note", "phrase")
            for decorator in getattr(node, "decorator_list", ())
        )
    )
    assert len(names) > 300 and [name for name, times in names.items() if times > 1] == []
