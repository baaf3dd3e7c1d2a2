"""The track, as links between halts, and the stops that exist on it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stoploc import linking
from stoploc.arrays import Floats, Ints, Mask, coordinates, norms
from stoploc.errors import check_number
from stoploc.gates import Gates, find_gates
from stoploc.network_parts import checked_lines, link_loads_from, snapped_stops
from stoploc.overlaps import Overlaps, find_overlaps
from stoploc.segments import Segments
from stoploc.stops import Stops

SNAP_DISTANCE = 250.0  # m: wide enough for a station building beside a yard
NEW_STOP_ID = "stoploc-"  # and a number: the id of a new stop in a feed


@dataclass(frozen=True)
class Closure:
    """How a network came about: from `before`, whose stops `closed` are gone."""

    before: Network
    closed: tuple[int, ...]

    @property
    def xy(self) -> Floats:
        return self.before.stop_xy[list(self.closed)]


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network:
    """Links made from `lines` (each a sequence of x, y in metres) and existing `stops`.

    Stops move to the nearest point of the track and cut it; those farther than `snap_distance`
    are left out. Lines are joined where exactly two ends meet and no stop lies. One that ends on
    another is connected there, and does not cut it. `loads` are each line's passengers (NaN if
    unknown). `crs` names the system of the coordinates; only maps and files need it. `notes` says
    what was mended or left out.
    """

    links: tuple[Floats, ...]
    loads: Floats
    stop_xy: Floats
    stop_names: tuple[str, ...]
    crs: str | None
    notes: tuple[str, ...]
    _source: tuple[Sequence[Floats], Floats]
    _closure: Closure | None
    _taken_ids: tuple[str, ...] = ()

    def __init__(
        self,
        lines: Iterable[ArrayLike],
        *,
        stops: ArrayLike = (),
        stop_names: Sequence[str] | None = None,
        loads: ArrayLike | None = None,
        crs: str | None = None,
        snap_distance: float = SNAP_DISTANCE,
    ) -> None:
        check_number("snap distance (m)", snap_distance, zero=True)
        notes: list[str] = []
        kept, line_loads = checked_lines(lines, loads, notes)
        segments = Segments(kept)
        stop_xy, names = snapped_stops(segments, stops, stop_names, snap_distance, notes)
        pieces, source = linking.cut_at_stops(kept, segments, stop_xy)
        joined = linking.join_pieces(pieces, stop_xy)
        self._fill(
            links=tuple(coordinates(link, "lines") for link, _ in joined),
            loads=link_loads_from(
                pieces, line_loads[source], [parts for _, parts in joined], notes
            ),
            stop_xy=stop_xy,
            stop_names=names,
            crs=crs,
            notes=tuple(notes),
            _source=(kept, line_loads),
            _closure=None,
        )

    def _fill(self, **fields: Any) -> None:
        vars(self).update(fields)

    def __repr__(self) -> str:
        return f"<Network: {len(self.links)} links, {len(self.stop_xy)} stops>"

    @property
    def lengths(self) -> Floats:
        """The length of each link in metres."""
        return self._segments.line_lengths

    def locate(self, link: Ints, offset: Floats) -> Floats:
        """Coordinates of the places `offset` metres along the links `link`."""
        return self._segments.point(self._segments.at(link, offset), offset)

    def snap(self, xy: ArrayLike) -> Stops:
        """The places on the track that are nearest to the points `xy`."""
        segment, offset, _ = self._segments.nearest(coordinates(xy, "stops"))
        return Stops(self._segments.link[segment], offset)

    def link_name(self, link: int) -> str:
        """The stops at the link's ends, or its number if they have no names."""
        names = [self.stop_names[stop] if stop >= 0 else "" for stop in self._end_stops[link]]
        if all(names):
            return " – ".join(names)
        if any(names):
            return f"Link {link} from {names[0]}" if names[0] else f"Link {link} to {names[1]}"
        return f"Link {link}"

    @cached_property
    def _segments(self) -> Segments:
        return Segments(self.links)

    @cached_property
    def _end_stops(self) -> Ints:
        return linking.stops_at(linking.line_ends(self.links), self.stop_xy).reshape(-1, 2)

    @cached_property
    def _end_nodes(self) -> Ints:
        return linking.nodes_of(linking.line_ends(self.links))

    @cached_property
    def _rings(self) -> Mask:
        segments, every = self._segments, np.arange(len(self.links))
        first, last = np.searchsorted(segments.link, every), segments.at(every, self.lengths)
        closed = norms(segments.tail[first] - segments.head[last]) <= linking.JOIN_DISTANCE
        if closed.any():
            node = self._end_nodes
            closed &= (np.bincount(node)[node[::2]] == 2) & (self._end_stops < 0).all(axis=1)
        return closed

    @cached_property
    def _overlaps(self) -> Overlaps:
        return find_overlaps(self._segments)

    @cached_property
    def _meetings(self) -> Floats:
        """Where the lines as given end, or part from others that they lay on."""
        if self._closure:
            return self._closure.before._meetings
        link, ends = self._overlaps.link, (self._overlaps.start, self._overlaps.end)
        partings = [self.locate(link, np.clip(end, 0, self.lengths[link])) for end in ends]
        return np.unique(np.vstack([linking.line_ends(self._source[0]), *partings]), axis=0)

    @cached_property
    def _gates(self) -> Gates:
        return find_gates(self._segments, self._end_nodes, self._end_stops.ravel(), self._meetings)

    @cached_property
    def _without_stops(self) -> Network:
        if not len(self.stop_xy):
            return self
        lines, loads = self._source
        return with_taken_ids(Network(lines, loads=loads, crs=self.crs), self._taken_ids)


def segments_of(network: Network) -> Segments:
    """The network's straight pieces, built once."""
    return network._segments


def without_stops(network: Network) -> Network:
    """The network that the same lines give with no stops."""
    return network._without_stops


def with_closed(network: Network, closed: Iterable[int]) -> Network:
    """The network that remains when these stops close. Its plans are measured against today's."""
    numbers = tuple(sorted(set(map(int, closed))))
    return _with_closed(network, numbers) if numbers else network


@lru_cache(maxsize=8)
def _with_closed(network: Network, closed: tuple[int, ...]) -> Network:
    (lines, loads), stay = network._source, np.delete(np.arange(len(network.stop_xy)), closed)
    names = [network.stop_names[stop] for stop in stay]
    rest = Network(
        lines, stops=network.stop_xy[stay], stop_names=names, loads=loads, crs=network.crs
    )
    rest._fill(
        stop_xy=coordinates(network.stop_xy[stay], "stops"), _closure=Closure(network, closed)
    )
    return rest


def with_stops_at(network: Network, xy: Floats, names: Sequence[str]) -> Network:
    """The network once these stops are built."""
    stops, names = np.vstack([network.stop_xy, xy]), [*network.stop_names, *names]
    return Network(
        network.links, stops=stops, stop_names=names, loads=network.loads, crs=network.crs
    )


def closure_of(network: Network) -> Closure:
    """Today's network, and which of its stops this one lacks."""
    return network._closure or Closure(network, ())


def source_of(network: Network) -> tuple[Sequence[Floats], Floats]:
    """The lines as they were given, and their loads."""
    return network._source


def with_taken_ids(network: Network, ids: Iterable[str]) -> Network:
    """Note on a network just made which stop ids its files use, so that no new stop gets one."""
    network._fill(_taken_ids=tuple(map(str, ids)))
    return network


def taken_ids(network: Network) -> tuple[str, ...]:
    return closure_of(network).before._taken_ids


def gates_of(network: Network) -> Gates:
    """The places at which one can pass from link to link."""
    return network._gates


def overlaps_of(network: Network) -> Overlaps:
    """The track that is drawn twice."""
    return network._overlaps


def rings_of(network: Network) -> Mask:
    """The links that close on themselves with no stop or junction there. They have no ends."""
    return network._rings


def existing_places(network: Network) -> Stops:
    """Each existing stop as the end of a link."""
    places = network.snap(network.stop_xy)
    lengths = network.lengths[places.link]
    return Stops(places.link, np.where(places.offset < lengths / 2, 0, lengths))


def bare_ends(network: Network) -> tuple[Ints, Floats, Ints]:
    """Link, offset and node number of every link end at which no stop exists."""
    link, side = np.nonzero(network._end_stops < 0)
    return link, side * network.lengths[link], network._end_nodes[2 * link + side]


def restore_network(
    links: Iterable[ArrayLike],
    loads: ArrayLike,
    stops: ArrayLike,
    names: Sequence[str],
    crs: str,
    closure: Closure | None = None,
    source: tuple[Iterable[ArrayLike], ArrayLike] | None = None,
) -> Network:
    """A network with exactly these links, neither cut nor joined: saved offsets refer to them."""
    kept, link_loads = checked_lines(links, loads, [])
    network = Network.__new__(Network)
    network._fill(
        links=tuple(kept),
        loads=link_loads,
        stop_xy=coordinates(stops, "stops"),
        stop_names=tuple(names),
        crs=crs,
        notes=(),
        _source=checked_lines(*source, []) if source else (kept, link_loads),
        _closure=closure,
    )
    return network
