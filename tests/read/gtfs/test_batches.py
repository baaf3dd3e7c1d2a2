"""What is done for many hops, lines or rows at once gives what one at a time does."""

import gc

import numpy as np
import pytest
import shapely

from stoploc.base.collector import no_collecting
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.linking import points_at, vertex_offsets, without_repeats
from stoploc.geometry.merging.laid import LaidTrack
from stoploc.geometry.merging.laying import SAME_ROAD, runs
from stoploc.geometry.shortest_paths import GrowingGraph
from stoploc.read.common.file_hints import Hints
from stoploc.read.common.log import Log
from stoploc.read.formats.gtfs import courses, fitting, shapes, track
from stoploc.read.formats.gtfs.batches import _pile, disjoint_batches
from stoploc.read.formats.gtfs.cells import FORM, ColumnLayout
from stoploc.read.formats.gtfs.frames import categories_of, forms_in, frame_of, has_short_numbers
from stoploc.read.formats.gtfs.globe import in_space
from stoploc.read.formats.gtfs.hops import Hops
from stoploc.read.formats.gtfs.lines import _with_lf
from stoploc.read.formats.gtfs.links import _grow, needed
from stoploc.read.formats.gtfs.paths import paths_of
from stoploc.read.formats.gtfs.proximity import _measure_distances, distances_from


@pytest.fixture(params=["interpreted", "compiled"])
def both_ways(request, monkeypatch):
    for loop in (_grow, _pile, _measure_distances, fitting._nearest):
        if request.param == "compiled":
            loop.compile_now()
        else:
            monkeypatch.setattr(loop, "compiles", lambda *_: True)
            monkeypatch.setattr(loop, "_compiled", None)


def wandering(rng, lines, step, side):
    return [
        rng.uniform(-side, side, 2) + rng.normal(0, step, (rng.integers(2, 30), 2)).cumsum(axis=0)
        for _ in range(lines)
    ]


def random_hops(seed):
    """Between sites close together, some straight, and some by way of an earlier hop's bends."""
    rng = np.random.default_rng(seed)
    places, hops = rng.uniform(0, rng.choice([600, 2500, 5000]), (90, 2)), []
    for first in rng.integers(0, len(places), 120).tolist():
        last = int(np.linalg.norm(places - places[first], axis=1).argsort()[rng.integers(1, 5)])
        between = np.linspace(places[first], places[last], rng.integers(0, 9))
        if hops and rng.random() < 0.3:
            (first, _), between, *_ = hops[rng.integers(len(hops))]
        between = between + rng.normal(0, rng.choice([2, 15, 40]), between.shape)
        length = vertex_offsets(np.vstack([places[first], between, places[last]]))[-1]
        hops.append(((first, last), between, length, not len(between), False))
    ends, bends, *rest = zip(*hops, strict=True)
    return places, Hops(np.array(ends), Bundle.of(bends), *map(np.array, rest))


@pytest.mark.first(seed=3)
@pytest.mark.parametrize("seed", range(15))
@pytest.mark.slow
def test_hops_laid_together_give_the_track_of_one_at_a_time(seed, monkeypatch):
    given = *random_hops(seed), Log("feed", Hints())
    lines, places = track.track_of(*given)
    monkeypatch.setattr(track, "disjoint_batches", lambda boxes: np.arange(len(boxes))[:, None])
    slowly, slow_places = track.track_of(*given)
    assert [line.tolist() for line in lines] == [line.tolist() for line in slowly]
    assert (places == slow_places).all()


@pytest.mark.parametrize("step", [20, 300, 3000])
def test_the_distance_from_laid_track_is_shapelys(step, both_ways):
    rng, laid = np.random.default_rng(step), LaidTrack(SAME_ROAD, track.CELL_SIZE)
    lines = wandering(rng, 20, step, 500)
    for some in (lines[:7], lines[7:]):
        laid.lay(Bundle.of(some), np.zeros(len(some), int))
    paths = Bundle.of([line + rng.normal(0, 20, line.shape) for line in lines])
    whole = shapely.MultiLineString(laid.lines().lines())
    true = shapely.distance(whole, shapely.points(paths.xy))
    away, steps = distances_from(laid, paths)
    assert away.clip(max=SAME_ROAD) == pytest.approx(true.clip(max=SAME_ROAD))
    feet = shapely.get_coordinates(shapely.shortest_line(whole, shapely.points(paths.xy)))[::2]
    assert (paths.xy - steps)[true < SAME_ROAD] == pytest.approx(feet[true < SAME_ROAD])


@pytest.mark.parametrize("seed", range(3))
def test_a_link_is_needed_unless_a_plain_search_finds_a_way(seed, both_ways):
    rng, graph, expected = np.random.default_rng(seed), GrowingGraph(), []
    ends, lengths = rng.integers(0, 60, (400, 2)), rng.integers(0, 9, 400) * 1.0
    most = rng.integers(-4, 14, 400) * 1.0
    for (one, other), length, limit in zip(ends.tolist(), lengths, most, strict=True):
        expected.append(not graph.within(one, other, limit))
        if expected[-1]:
            graph.connect(one, other, length)
    assert needed(ends, lengths, most).tolist() == expected


def test_of_boxes_that_meet_the_earlier_is_in_an_earlier_batch(both_ways):
    rng = np.random.default_rng(0)
    low = rng.uniform(-3000, 3000, (150, 2))
    high = low + rng.uniform(0, 600, low.shape)
    batches = disjoint_batches(np.hstack([low, high]))
    batch = {box: number for number, boxes in enumerate(batches) for box in boxes}
    assert len(batch) == 150 and len(batches) < 30
    meet = ((low[:, None] <= high) & (low <= high[:, None])).all(axis=2)
    assert all(batch[one] < batch[other] for one, other in np.argwhere(np.triu(meet, 1)))


def plain_stretches(away, marks):
    new, final = away > SAME_ROAD, len(away) - 1
    for first, last in runs(new):
        new[first : last + 1] = first == 0 or last == final or marks[last] - marks[first] >= 30
    new[[0, -1]] |= away[[0, -1]] > 0.5
    for first, last in runs(~new) if new.any() else ():
        least = 50 if first == 0 or last == final else 80
        new[first : last + 1] = marks[last] - marks[first] < least
    return runs(new)


def test_the_stretches_to_lay_are_those_of_each_path_alone():
    rng, away, expected, start = np.random.default_rng(0), [], [], 0
    for size in rng.integers(1, 7, 300):
        away.append(rng.choice([0, 0, 9, 40.0], size).repeat(rng.integers(2, 9, size)))
        stretches = plain_stretches(away[-1], 10.0 * np.arange(len(away[-1])))
        expected += [(start + first, start + last) for first, last in stretches]
        start += len(away[-1])
    points = Bundle.of([np.outer(np.arange(len(gaps)), (10.0, 0)) for gaps in away])
    found = track._stretches(points, points.along, np.concatenate(away))
    assert list(zip(*found, strict=True)) == expected


def test_shapes_fitted_together_fit_as_each_alone(both_ways):
    rng, stops = np.random.default_rng(0), []
    lines = wandering(rng, 30, 300, 500)
    lines += [
        np.vstack([line, line[-2::-1]]) for line in lines[:10]
    ]  # on which two feet are as near
    for number, line in enumerate(lines):
        along = vertex_offsets(line)
        at = np.sort(rng.uniform(0, along[-1], rng.integers(2, 9)))[:: 1 if number % 5 else -1]
        stops.append(
            points_at(line, along, at) + rng.normal(0, [0, 5, 90][number % 3], (len(at), 2))
        )
    found = fitting.fits_to(Bundle.of(lines), Bundle.of(stops))
    for quick, slow in zip(found, map(fitting.fit_to, lines, stops), strict=True):
        np.testing.assert_equal(vars(quick), vars(slow))


def test_a_shape_beyond_doubt_has_no_outliers(monkeypatch):
    rng = np.random.default_rng(0)
    monkeypatch.setattr(shapes, "AT_ONCE", 7)
    lines = [np.add(line, (9, 50)) for line in wandering(rng, 90, 0.001, 0.02)]
    for line in lines[::2]:
        line[rng.integers(len(line)) :][: rng.integers(1, 3)] += rng.choice([0.006, 0.02, 0.2])
    stops = in_space(np.array([line[0] + rng.choice([0, 0, 0.1]) for line in lines]))
    doubts = list(shapes._in_doubt(lines, stops))
    assert 20 < sum(doubts) < 70
    for line, stop, doubt in zip(map(in_space, lines), stops[:, None], doubts, strict=True):
        assert doubt or not (shapes._remote(line, stop, 0) | shapes._spikes(line, stop)).any()


def test_paths_run_from_call_to_call_and_keep_stops_in_one_place_apart():
    xy = np.array([[0, 0], [100, 0], [100, 0], [100, 300], [500, 500.0]])
    shape = np.array([[0, 0], [50, 0], [100, 0], [100, 200], [100, 300.0]])
    stops = np.array([0, 1, 1, 2, 3, 4, 4, 0, 4, 0, 1, 3])
    given = courses.PatternCourses(
        shapes=Bundle.of([shape, xy[:0], xy[:0]]),
        pattern=np.repeat([0, 1, 2], [6, 2, 4]),
        stops=stops,
        offsets=np.array([0, 100, 100, 100, 400, 400.0] + [0] * 6),
        feet=xy[stops],
        off_shape=np.arange(12) > 4,
        unshaped=np.zeros(12, bool),
        served=np.array([1, 0, 1, 1, 1, 0, 0, 1, 0, 1, 0, 1], bool),
    )
    drawn, single, straight = paths_of(given, xy)
    assert drawn.stops.tolist() == [0, 1, 2, 3]
    assert drawn.line.tolist() == [[0, 0], [50, 0], [100, 0], [100.1, 0], [100, 200], [100, 300]]
    assert drawn.at == pytest.approx([0, 100, 100.1, 400.1], abs=1e-3)
    assert single is None
    assert (straight.stops.tolist(), straight.at.tolist()) == ([0, 3], [0, 400])


def test_a_bundle_gives_each_lines_own_figures_to_the_last_bit():
    rng = np.random.default_rng(0)
    lines = [
        line.repeat(rng.integers(1, 4, len(line)), axis=0) for line in wandering(rng, 40, 99, 9)
    ]
    bundle, lines = Bundle.of(lines).without_repeats(), list(map(without_repeats, lines))
    offsets = rng.uniform(0, 900, (len(lines), 3))
    places = bundle.at(np.arange(len(lines)).repeat(3), offsets.ravel()).lines()
    along = np.split(bundle.along, bundle.bounds[1:-1])
    assert [line.tolist() for line in bundle.lines()] == [line.tolist() for line in lines]
    for line, measured, at, found in zip(lines, along, offsets, places, strict=True):
        assert np.array_equal(measured, vertex_offsets(line))
        assert np.array_equal(found, points_at(line, vertex_offsets(line), at))


@pytest.mark.parametrize("separator", [b",", b";", b"\t"])
def test_both_parsers_read_plain_rows_alike(separator):
    rng, header = np.random.default_rng(0), ["trip_id", "stop_headsign", "stop_id"]
    layout, wanted = ColumnLayout(header, separator, header[:1]), dict(enumerate(header))
    bits = [b"a", b"07", b" ", b'"', b'""', b'"x,;y"', b"\xe4", b"NA", b"\\", b"#", b"\t", b"", b""]
    cells = [b"".join(bits[n] for n in picks) for picks in rng.integers(0, len(bits), (9000, 2))]
    rows = [separator.join(cells[at : at + 3]) for at in range(0, len(cells), 3)]
    rows = [row for row in rows if layout.is_plain(row.translate(FORM))]
    assert len(rows) > 100
    block = b"\n".join(rows)
    quick, slow = categories_of(block, layout, wanted, False), frame_of(block, layout, wanted, True)
    assert quick.to_numpy().tolist() == slow.to_numpy().tolist()


def test_both_parsers_read_short_numbers_alike():
    rng, header = np.random.default_rng(0), ["shape_id", "shape_pt_lon", "shape_pt_sequence", "x"]
    layout, wanted = ColumnLayout(header, b",", header[:3]), dict(enumerate(header[:3]))
    rows = [b"a,%.*f,%d," % (n % 12 + 1, x, n) for n, x in enumerate(rng.uniform(-180, 180, 5000))]
    for block in (b"\n".join(rows), rows[0]):
        forms, size = forms_in(block)
        assert (forms, size) == (set(block.translate(FORM).split(b"\n")), block.count(b"\n") + 1)
        assert has_short_numbers(forms, layout, wanted)
        quick, slow = (
            categories_of(block, layout, wanted, True),
            frame_of(block, layout, wanted, True),
        )
        assert quick.to_numpy().tolist() == slow.to_numpy().tolist()
    for cell in (b"121.1234567890123", b"1.5e-7", b"", b'"1.5"', b"1.5 "):
        assert not has_short_numbers(forms_in(b"a,%b,1," % cell)[0], layout, wanted)


@pytest.mark.parametrize(
    "text", [b"a\r\nb\r\n", b"a\r\r\nb\r\n", b"a\rb\r", b"a\nb\r\n", b"a\r\nb\r"]
)
def test_every_line_end_becomes_one_lf(text):
    assert _with_lf(text) == b"a\nb\n"


def test_the_collector_resumes_after_the_outermost_pause_even_on_an_error():
    with pytest.raises(KeyError), no_collecting():
        with no_collecting():
            pass
        assert not gc.isenabled()
        raise KeyError
    assert gc.isenabled()
