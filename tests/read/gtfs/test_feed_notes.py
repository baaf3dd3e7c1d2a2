"""What the reader says of a feed is data, which is worded for whoever reads it."""

import numpy as np

from stoploc.base.notes import Severity, worded
from stoploc.base.wording import DASHBOARD, TERMINAL
from stoploc.read.common.file_notes import is_mended, notes_of_kind
from stoploc.read.common.log import Log
from stoploc.read.formats.gtfs.faults import Faults, feed_rows_left_out
from stoploc.read.formats.gtfs.patterns import dial_a_ride_not_chosen


def test_faulty_rows_make_one_note_for_each_fault():
    faults = Faults(log := Log("feed.zip"))
    faults.record("stops.txt", "left out", "without a stop_id", np.arange(2, 7))
    faults.record("trips.txt", "mended", "with a NUL byte", [9], ["t1"])
    faults.report()
    assert log.notes == [
        "feed.zip: left out 5 rows of stops.txt without a stop_id "
        "(line 2, line 3, line 4 and 2 more).",
        "feed.zip: mended 1 row of trips.txt with a NUL byte (line 9 [t1]).",
    ]
    (left_out,) = notes_of_kind(log.notes, feed_rows_left_out)
    assert (left_out.values["total"], left_out.severity) == (5, Severity.WARNING)
    assert [is_mended(reason) for _, reason in log.skipped] == [False] * 5 + [True]


def test_a_refusal_names_what_was_left_out_and_a_flag_only_in_the_terminal():
    faults = Faults(log := Log("feed.zip"))
    log.skip(["Pier [7]"], "stop", "without coordinates")
    faults.record("trips.txt", "left out", dial_a_ride_not_chosen(), [2])
    faults.record("trips.txt", "read", "as it stands", [3])
    error = faults.refusal("no trip", "Choose other routes.")
    expected = (
        "feed.zip has no trip, after leaving out 1 stop without coordinates (Pier [7]); 1 row of "
        "trips.txt for dial-a-ride trips, which count only if chosen {} (line 2). "
        "Choose other routes."
    )
    assert worded(error, TERMINAL) == expected.format("with --routes")
    assert worded(error, DASHBOARD) == expected.format("by name")
