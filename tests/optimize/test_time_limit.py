"""The parts of a time limit, and its progress lines as data."""

from threading import Event

import pytest

from stoploc.base.notes import is_a
from stoploc.optimize import time_limit
from stoploc.optimize.solver.milp import searching_best_plan
from stoploc.optimize.time_limit import TimeLimit, progress_line, solving_part


@pytest.fixture
def lines(monkeypatch):
    monkeypatch.setattr(time_limit, "REPORT_EVERY", 0)
    return []


def test_a_progress_line_is_text_that_keeps_its_stage_and_activity_as_notes(lines):
    for _, part in TimeLimit(progress=lines.append).across(["only this", "not this"]):
        part.report(searching_best_plan(0.125))
        break
    assert lines == [
        "Part 1 of 2: solving",
        "Part 1 of 2: searching for the best plan, 12.5% from a proof",
    ]
    stage, activity = lines[1].values["stage"], lines[1].values["activity"]
    assert is_a(lines[1], progress_line) and is_a(stage, solving_part)
    assert (stage.values, activity.values) == ({"number": 1, "parts": 2}, {"gap": 0.125})


def test_a_line_with_no_stage_begins_with_a_capital_and_may_be_plain_text(lines):
    limit = TimeLimit(progress=lines.append)
    limit.report(searching_best_plan())
    limit.report("measuring")
    assert lines == ["Searching for the best plan", "Measuring"]


def test_a_part_knows_the_time_of_the_whole_solve_until_that_is_cancelled():
    cancel = Event()
    part = TimeLimit(10_000, cancel=cancel).part(0.5).part(0.1)
    assert 400 < part.remaining <= 500 and 9000 < part.remaining_in_all <= 10_000
    cancel.set()
    assert part.remaining == part.remaining_in_all == 0
