"""Notes keep their kinds and values on the way from files to a problem, and in saved files."""

import json
import pickle
from dataclasses import replace

import pytest

from stoploc import InputError, Network, load_problem
from stoploc.base.notes import Note, Severity, is_a, worded
from stoploc.base.saved_notes import note_records, restored_notes, saved_text
from stoploc.base.wording import DASHBOARD, Units, Wording
from stoploc.inputs.network_parts import stops_beyond_snap_distance
from stoploc.read.assembly.counting import counted_problem
from stoploc.read.assembly.double_track import double_track_notes
from stoploc.read.assembly.loading import read_sources
from stoploc.read.common.file_hints import Hints
from stoploc.read.common.file_notes import file_of
from stoploc.read.counts.tally import read_counts
from stoploc.read.files import SourceFile
from tests.read.counts.cases import Counted
from tests.read.counts.test_wiring import COUNTS, feed_zip
from tests.read.people import TRACTS, areas

US_DASHBOARD = replace(DASHBOARD, units=Units.US)
MILE = 1609.344
GEOID = areas(GEOID=TRACTS)


def source(name, data):
    return SourceFile(name, data.encode() if isinstance(data, str) else data, Hints(spread=0))


@pytest.fixture
def counted(tmp_path):
    (tmp_path / "feed.zip").write_bytes(feed_zip())
    (tmp_path / "old.csv").write_bytes(COUNTS)
    return load_problem(network=tmp_path / "feed.zip", counts=tmp_path / "old.csv")


def test_a_network_says_in_values_which_stops_are_too_far():
    network = Network([[(0, 0), (5000, 0)]], stops=[(9, 900), (9, 304.8)], stop_names=["Mill", ""])
    (note,) = network.notes
    assert is_a(note, stops_beyond_snap_distance) and note.severity is Severity.WARNING
    assert note.values["stops"] == (("stop 2", pytest.approx(304.8)), ("Mill", 900))
    assert "stop 2 (1,000 ft)" in worded(note, US_DASHBOARD)


def test_doubled_track_is_worded_for_each_reader():
    (note,) = double_track_notes(Network([[(0, y), (2 * MILE, y)] for y in (0, 8)]))
    assert note.startswith("About 3.2 km") and note.endswith("lines (--merge-within 25).")
    shown = worded(note, US_DASHBOARD)
    assert shown.startswith("About 2.0 mi") and shown.endswith("merge the lines.")
    assert worded(note, Wording()) == note


def test_the_notes_on_counts_reach_the_problem_and_survive_saving(counted):
    notes = [note for note in counted.notes if file_of(note) == "old.csv"]
    assert len(notes) == 2  # on the row of a Saturday, and on the row of the unknown stop
    restored = restored_notes(list(map(str, notes)), json.loads(json.dumps(note_records(notes))))
    for copies in (restored, pickle.loads(pickle.dumps(notes))):
        assert [(n.kind, n.values) for n in copies] == [(n.kind, n.values) for n in notes]


@pytest.mark.parametrize(
    "kept_as", [lambda note: note, saved_text, str], ids=["data", "old", "str"]
)
def test_new_counts_replace_the_notes_on_the_old_ones(counted, kept_as):
    other = "towns.csv: as in old.csv: a note on another file."
    saved = replace(counted, notes=tuple(map(kept_as, (*counted.notes, other))))
    tally = read_counts(source("new.csv", "stop_id,riders\nG,8\n"))
    notes = counted_problem(saved, tally).notes
    assert not any(note.startswith("old.csv") for note in notes)
    assert notes[-2:] == (other, "new.csv: “riders” was taken as the boardings.")


def test_a_doubt_about_counts_stays_a_note_of_their_file():
    inputs = Counted("stop_id,ons\nG,8\n").inputs
    tally = read_counts(source("many.csv", "stop_id,ons\nG,9000\n"))
    doubt = inputs.counted(tally, strict=False).notes[-1]
    assert isinstance(doubt, Note) and doubt.severity is Severity.DOUBT
    assert file_of(doubt) == "many.csv" and "4,500 boardings a trip" in doubt
    assert "--counts-per" in doubt and "--" not in worded(doubt, DASHBOARD)


def test_an_error_that_quotes_another_loses_its_flags_in_the_dashboard():
    rows = "GEOID,population\n111,10\n222,20\n333,30\n"
    with pytest.raises(InputError, match="--key") as raised:
        read_sources({"demand": source("t.csv", rows), "boundaries": source("b.geojson", GEOID)})
    assert worded(raised.value, DASHBOARD).endswith("or name the code's columns.")


def test_people_without_a_boundary_are_counted_whatever_the_file_is_called():
    rows = "GEOID,population,radius\n" + "".join(
        f"{code},{people},500\n"
        for code, people in zip([*TRACTS, "06009999999"], (10, 20, 30, 7), strict=True)
    )
    sources = {"demand": source("density.csv", rows), "boundaries": source("b.geojson", GEOID)}
    notes = " ".join(read_sources(sources)["demand"].notes)
    assert "They hold 7 people, and 60 were placed." in notes
