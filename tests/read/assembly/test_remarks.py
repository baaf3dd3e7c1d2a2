import numpy as np
import pytest

from stoploc import Network
from stoploc.geometry.merging import merge_lines
from stoploc.read.assembly.double_track import double_track_notes

ROAD = [(0, 0), (4000, 0)]
FAR_AND_WIDE = [[(0, y), (300_000, y)] for y in range(5000, 100_000, 1000)]
TURNOUT = [(1000 + 500 * np.sin(a), 500 - 500 * np.cos(a)) for a in np.linspace(0, 1.5, 80)]
DOUBLED = {
    "carriageways": ([ROAD, [(4000, 24), (0, 24)]], "4.0 km of the track (50%)"),
    "three lanes": ([ROAD, [(0, 5), (4000, 5)], [(0, 9), (4000, 9)]], "8.0 km"),
    "out and back": ([[(0, 0), (3000, 0), (3000, 2000), (3000, 0), (1000, 0)]], "4.0 km"),
    "a step back": ([[(0, 0), (1000, 0), (500, 0), (2000, 0)]], "1.0 km"),
    "a short trunk": (
        [ROAD, [(900, 900), (900, 0), (1020, 0), (1020, -900)], *FAR_AND_WIDE],
        "0.12 km",
    ),
    "a shaky trace": ([ROAD, [(x, 2 * (-1) ** (x // 40)) for x in range(0, 2001, 40)]], "2.0 km"),
    "dense vertices": ([[(x, y) for x in range(3001)] for y in (0, 8)], "3.0 km"),
}


@pytest.mark.parametrize("lines, says", DOUBLED.values(), ids=DOUBLED)
def test_track_that_counts_twice_is_noted_with_its_length_and_the_remedy(lines, says):
    (note,) = double_track_notes(Network(lines))
    assert f"About {says}" in note
    assert "--merge-within 25" in note


@pytest.mark.parametrize("lines", [lines for lines, _ in DOUBLED.values()], ids=DOUBLED)
def test_the_remedy_ends_the_note(lines):
    lines = [np.array(line, dtype=float) for line in lines]
    assert not double_track_notes(Network(merge_lines(lines, np.ones(len(lines)), 25)[0]))


@pytest.mark.parametrize(
    "other",
    [
        [(2000, -900), (2000, 900)],
        [(0, -400), (4000, 400)],
        [(1000, 0), (4000, 300)],
        TURNOUT,
        [(0, 30), (4000, 30)],
        [(4000, 0), (4010, 0), (4020, 1), (8000, 1)],
    ],
    ids=["crossing", "flat crossing", "sharp fork", "turnout", "next street", "going on"],
)
def test_crossings_forks_and_neighbours_are_not_noted(other):
    assert not double_track_notes(Network([ROAD, other], stops=[(1000, 0), (4000, 0)]))
