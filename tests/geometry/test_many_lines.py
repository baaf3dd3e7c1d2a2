"""What is done for many boxes or lines in one go gives what plain loops do."""

import numpy as np
import pytest

from stoploc.geometry.boxes import starting_in
from stoploc.geometry.linking import cut_at_stops
from stoploc.geometry.moving import each_moved
from stoploc.geometry.segments import Segments


@pytest.mark.parametrize("size", [0, 3, 40, 900])
def test_the_sweep_finds_each_pair_of_boxes_once(size, monkeypatch):
    monkeypatch.setattr("stoploc.geometry.boxes.AT_ONCE", 50)
    rng = np.random.default_rng(size)
    low, start = rng.integers(-30, 30, (2, 200, 2)) * 1.0
    high, end = (corner + rng.integers(0, size + 1, corner.shape) for corner in (low, start))
    high[0] += 1000
    meet = ((low[:, None] <= end) & (start <= high[:, None])).all(axis=2)
    expected = np.argwhere(meet & (low[:, :1] <= start[:, 0])).tolist()
    assert sorted(np.column_stack(starting_in(low, high, (start, end))).tolist()) == expected


@pytest.mark.parametrize("seed", range(10))
def test_of_stops_within_a_metre_the_nearest_cuts_the_line(seed):
    rng = np.random.default_rng(seed)
    lines = [np.array([[0, y], [13, y], [30, y]], float) for y in (0, 1.5, 50)]
    stops, expected = rng.uniform((-1, -2), (31, 3), (60, 2)), []
    for number, y in enumerate((0, 1.5, 50)):
        cuts = [0, 30]
        for away, x in sorted((abs(north - y), x) for x, north in stops):
            if away <= 1 and all(abs(x - cut) > 1 for cut in cuts):
                cuts.append(x)
        expected += [(number, x) for x in sorted(cuts)[1:]]
    pieces, source = cut_at_stops(lines, Segments(lines), stops)
    found = np.column_stack([source, [piece[-1, 0] for piece in pieces]])
    assert found == pytest.approx(np.array(expected))


def test_lines_are_moved_as_each_alone_and_most_repeats_once():
    rng, asked = np.random.default_rng(0), []
    places = rng.normal(0, 50, (300, 2))
    lines = [places[rng.integers(0, 300, size)] for size in range(60)]
    moved = each_moved(lines, lambda xy: asked.append(len(xy)) or xy[:, ::-1] * 3)
    assert [line.tolist() for line in moved] == [(line[:, ::-1] * 3).tolist() for line in lines]
    assert asked[0] < 600
    assert each_moved([], np.negative) == []
