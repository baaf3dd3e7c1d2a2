"""What is done for many hops, lines or rows at once gives what one at a time does."""

import gc

import numpy as np
import pytest
import shapely

from stoploc.base.collector import no_collecting
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.linking import points_at, vertex_offsets, without_repeats
from stoploc.geometry.merging.laying import SAME_ROAD
from stoploc.read.common.hints import Hints, Log
from stoploc.read.formats.gtfs import track
from stoploc.read.formats.gtfs.cells import FORM, Layout
from stoploc.read.formats.gtfs.frames import categories_of, frame_of
from stoploc.read.formats.gtfs.hops import Hop
from stoploc.read.formats.gtfs.laid import Laid
from stoploc.read.formats.gtfs.lines import _with_lf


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
            first, _, between, *_ = hops[rng.integers(len(hops))]
        between = between + rng.normal(0, rng.choice([2, 15, 40]), between.shape)
        length = vertex_offsets(np.vstack([places[first], between, places[last]]))[-1]
        hops.append(Hop(first, last, between, length, not len(between), False))
    return places, hops


@pytest.mark.first(seed=3)
@pytest.mark.parametrize("seed", range(15))
def test_hops_laid_together_give_the_track_of_one_at_a_time(seed, monkeypatch):
    given = *random_hops(seed), Log("feed", Hints())
    lines, places = track.track_of(*given)
    monkeypatch.setattr(track, "_apart", lambda boxes: np.arange(len(boxes))[:, None])
    slowly, slow_places = track.track_of(*given)
    assert [own.tolist() for own in lines] == [own.tolist() for own in slowly]
    assert (places == slow_places).all()


@pytest.mark.parametrize("step", [20, 300, 3000])
def test_the_distance_from_laid_track_is_shapelys(step):
    rng, laid = np.random.default_rng(step), Laid()
    lines = wandering(rng, 20, step, 500)
    for some in (lines[:7], lines[7:]):
        laid.lay(Bundle.of(some), np.zeros(len(some), int))
    paths = Bundle.of([line + rng.normal(0, 20, line.shape) for line in lines])
    whole = shapely.MultiLineString(laid.lines())
    true = shapely.distance(whole, shapely.points(paths.xy))
    assert laid.near(paths).away.clip(max=SAME_ROAD) == pytest.approx(true.clip(max=SAME_ROAD))


def test_a_bundle_gives_each_lines_own_figures_to_the_last_bit():
    rng = np.random.default_rng(0)
    lines = [own.repeat(rng.integers(1, 4, len(own)), axis=0) for own in wandering(rng, 40, 99, 9)]
    bundle, lines = Bundle.of(lines).without_repeats(), list(map(without_repeats, lines))
    offsets = rng.uniform(0, 900, (len(lines), 3))
    places = bundle.at(np.arange(len(lines)).repeat(3), offsets.ravel()).lines()
    for line, own, at, found in zip(lines, bundle.slices, offsets, places, strict=True):
        assert np.array_equal(bundle.xy[own], line)
        assert np.array_equal(bundle.along[own], vertex_offsets(line))
        assert np.array_equal(found, points_at(line, vertex_offsets(line), at))


@pytest.mark.parametrize("separator", [b",", b";", b"\t"])
def test_both_parsers_read_plain_rows_alike(separator):
    rng, header = np.random.default_rng(0), ["trip_id", "stop_headsign", "stop_id"]
    layout, wanted = Layout(header, separator, header[:1]), dict(enumerate(header))
    bits = [b"a", b"07", b" ", b'"', b'""', b'"x,;y"', b"\xe4", b"NA", b"\\", b"#", b"\t", b"", b""]
    cells = [b"".join(bits[n] for n in own) for own in rng.integers(0, len(bits), (9000, 2))]
    rows = [separator.join(cells[at : at + 3]) for at in range(0, len(cells), 3)]
    rows = [row for row in rows if layout.is_plain(row.translate(FORM))]
    assert len(rows) > 100
    block = b"\n".join(rows)
    quick, slow = categories_of(block, layout, wanted), frame_of(block, layout, wanted, True)
    assert quick.to_numpy().tolist() == slow.to_numpy().tolist()


@pytest.mark.parametrize("text", [b"a\r\nb\r\n", b"a\r\r\nb\r\n", b"a\rb\r", b"a\r\nb\r"])
def test_every_line_end_becomes_one_lf(text):
    assert _with_lf(text) == b"a\nb\n"


def test_the_collector_resumes_after_the_outermost_pause_even_on_an_error():
    with pytest.raises(KeyError), no_collecting():
        with no_collecting():
            pass
        assert not gc.isenabled()
        raise KeyError
    assert gc.isenabled()
