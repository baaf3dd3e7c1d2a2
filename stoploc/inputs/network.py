"""The track, as links between halts, and the stops that exist on it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, coordinates, each_as_coordinates
from stoploc.base.errors import InputError, check_number
from stoploc.base.phrases import with_id
from stoploc.geometry import linking
from stoploc.geometry.junctions import Gates
from stoploc.geometry.segments import Segments
from stoploc.geometry.topology import Topology
from stoploc.inputs.network_parts import checked_lines, link_loads_from, snapped_stops
from stoploc.inputs.other_stops import NO_OTHER_STOPS, OtherStops
from stoploc.inputs.service import Service
from stoploc.inputs.stops import Stops

SNAP_DISTANCE = 250.0  # m: wide enough for a station building beside a yard
NEW_STOP_ID = "stoploc-"  # and a number: the id of a new stop in a feed


@dataclass(frozen=True)
class Closure:
    """How a network came about: from `before`, whose listed stops `closed` are gone."""

    before: Network
    closed: tuple[int, ...]

    @property
    def gone(self) -> Listed:
        return layout_of(self.before).listed[np.array(self.closed, dtype=int)]


@dataclass(frozen=True, eq=False)
class Listed:
    """Existing stops as people reach them and results name them: of a service, every kerb.

    `site` is each one's number in today's `stop_xy`. Without a service, the `ids` are empty.
    """

    xy: Floats
    names: tuple[str, ...]
    ids: tuple[str, ...]
    site: Ints

    def __len__(self) -> int:
        return len(self.xy)

    def __getitem__(self, which: Ints) -> Listed:
        names, ids = (tuple(own[s] for s in which.tolist()) for own in (self.names, self.ids))
        return Listed(self.xy[which], names, ids, self.site[which])

    @property
    def keys(self) -> list[str]:
        """What a list of closures knows each by: its id, or else its name or number."""
        pairs = enumerate(zip(self.ids, self.names, strict=True), start=1)
        once = {name for name, times in Counter(self.names).items() if name and times == 1}
        return [
            id_ or (name if name in once else f"{name} #{n}".strip()) for n, (id_, name) in pairs
        ]

    @property
    def labels(self) -> list[str]:
        pairs = zip(self.names, self.ids, strict=True)
        return [with_id(name, id_) for name, id_ in pairs]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Layout(Topology):
    """All that the package knows of a network. `Network` shows the part of it that is public API.

    `taken_ids` are the stop ids in its files that no new stop may get. `obstacles` has the
    pieces of its lines on which no stop can be built, by their kind.
    """

    line_loads: Floats
    loads: Floats
    stop_names: tuple[str, ...]
    crs: str | None
    notes: tuple[str, ...] = ()
    closure: Closure | None = None
    taken_ids: tuple[str, ...] = ()
    service: Service | None = None  # today's, whatever has closed
    other_stops: OtherStops = NO_OTHER_STOPS
    obstacles: Mapping[str, tuple[Floats, ...]] = field(default_factory=dict)

    def network(self) -> Network:
        return Network.__new__(Network)._showing(self)

    def meetings(self) -> Floats:
        return layout_of(self.closure.before).meetings() if self.closure else super().meetings()

    @cached_property
    def gates(self) -> Gates:
        """A service's are today's, whatever has closed."""
        if self.service and self.closure:
            return layout_of(self.closure.before).gates
        return super().gates

    @cached_property
    def existing(self) -> Stops:
        """Each existing stop as the end of a link."""
        segment, offset, _ = self.segments.nearest(self.stop_xy)
        link = self.segments.link[segment]
        lengths = self.segments.line_lengths[link]
        return Stops(link, np.where(offset < lengths / 2, 0, lengths))

    @cached_property
    def listed(self) -> Listed:
        if self.service is None:
            every = np.arange(len(self.stop_xy))
            return Listed(self.stop_xy, self.stop_names, ("",) * len(every), every)
        if self.closure:
            today = layout_of(self.closure.before).listed
            return today[np.delete(np.arange(len(today)), self.closure.closed)]
        site = KDTree(self.stop_xy).query(self.service.site_xy)[1]
        return Listed(self.service.stop_xy, self.service.stop_names, self.service.stop_ids, site)

    @cached_property
    def listed_places(self) -> Stops:
        """The listed stops' places on the track."""
        if self.service is None:
            return self.existing
        segment, offset, _ = self.segments.nearest(self.listed.xy)
        return Stops(self.segments.link[segment], offset)

    @cached_property
    def without_stops(self) -> Network:
        """The network that the same lines give with no stops."""
        bare = Network(self.lines, loads=self.line_loads, crs=self.crs)
        return replace(
            layout_of(bare), taken_ids=self.taken_ids, obstacles=self.obstacles
        ).network()


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network:
    """Links made from `lines` (each a sequence of x, y in metres) and existing `stops`.

    Stops move to the nearest point of the track and cut it. Those farther than `snap_distance`
    cut nothing, but whoever is near one has a stop today. Lines are joined where exactly two ends
    meet and no stop lies. One that ends on another is connected there, and does not cut it. `loads`
    are each line's passengers (NaN if unknown). `crs` names the system of the coordinates; only
    maps and files need it. `notes` says what was mended or left out.
    """

    links: tuple[Floats, ...]
    loads: Floats
    stop_xy: Floats
    stop_names: tuple[str, ...]
    crs: str | None
    notes: tuple[str, ...]
    _layout: Layout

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
        stop_xy, names, other_stops = snapped_stops(
            segments, stops, stop_names, snap_distance, notes
        )
        pieces, source = linking.cut_at_stops(kept, segments, stop_xy)
        joined = linking.join_pieces(pieces, stop_xy)
        layout = Layout(
            lines=kept,
            line_loads=line_loads,
            links=tuple(each_as_coordinates((link for link, _ in joined), "lines")),
            loads=link_loads_from(pieces, line_loads[source], [own for _, own in joined], notes),
            stop_xy=stop_xy,
            stop_names=names,
            crs=crs,
            notes=tuple(notes),
            other_stops=other_stops,
        )
        if len(kept) == len(pieces) == len(joined):  # nothing was cut or joined
            vars(layout)["segments"] = segments
        self._showing(layout)

    def _showing(self, layout: Layout) -> Network:
        public = ("links", "loads", "stop_xy", "stop_names", "crs", "notes")
        vars(self).update({name: getattr(layout, name) for name in public}, _layout=layout)
        return self

    def __repr__(self) -> str:
        return f"<Network: {len(self.links)} links, {len(self.stop_xy)} stops>"

    @property
    def lengths(self) -> Floats:
        """The length of each link in metres."""
        return self._layout.segments.line_lengths

    def locate(self, link: Ints, offset: Floats) -> Floats:
        """Coordinates of the places `offset` metres along the links `link`."""
        segments = self._layout.segments
        return segments.point(segments.at(link, offset), offset)

    def snap(self, xy: ArrayLike) -> Stops:
        """The places on the track that are nearest to the points `xy`."""
        segment, offset, _ = self._layout.segments.nearest(coordinates(xy, "stops"))
        return Stops(self._layout.segments.link[segment], offset)

    def link_name(self, link: int) -> str:
        """The stops at the link's ends, or its number if they have no names."""
        ends = self._layout.end_stops[link].tolist()
        names = [self.stop_names[stop] if stop >= 0 else "" for stop in ends]
        if all(names):
            return " – ".join(names)
        if any(names):
            return f"Link {link} from {names[0]}" if names[0] else f"Link {link} to {names[1]}"
        return f"Link {link}"


def layout_of(network: Network) -> Layout:
    return network._layout


def service_of(network: Network) -> Service | None:
    return layout_of(network).service


def track_only(network: Network) -> Network:
    """Today's network without its routes."""
    layout = layout_of(closure_of(network).before)
    return replace(layout, service=None).network() if layout.service else network


def closure_of(network: Network) -> Closure:
    """Today's network, and which of its stops this one lacks."""
    return layout_of(network).closure or Closure(network, ())


def with_closed(network: Network, closed: Iterable[int]) -> Network:
    """The network that remains when these stops close. Its plans are measured against today's."""
    numbers = tuple(sorted(set(map(int, closed))))
    closing = _with_calls_closed if service_of(network) else _with_closed
    return closing(network, numbers) if numbers else network


@lru_cache(maxsize=8)
def _with_closed(network: Network, closed: tuple[int, ...]) -> Network:
    today, stay = layout_of(network), np.delete(np.arange(len(network.stop_xy)), closed)
    xy, names = coordinates(today.stop_xy[stay], "stops"), [today.stop_names[s] for s in stay]
    rest = Network(today.lines, stops=xy, stop_names=names, loads=today.line_loads, crs=today.crs)
    return replace(
        layout_of(rest),
        stop_xy=xy,
        closure=Closure(network, closed),
        other_stops=today.other_stops,
        obstacles=today.obstacles,
    ).network()


@lru_cache(maxsize=8)
def _with_calls_closed(network: Network, closed: tuple[int, ...]) -> Network:
    """The links stay as they are: a service's vehicles halt at its calls, not at their ends."""
    today = layout_of(network)
    assert today.service is not None
    for stop in (stop for stop in closed if today.service.termini[stop]):
        raise InputError(f"Trips begin or end at {today.service.label(stop)}, so it cannot close.")
    sites = np.unique(np.delete(today.listed.site, closed))
    xy, names = today.stop_xy[sites], tuple(today.stop_names[site] for site in sites)
    rest = replace(today, stop_xy=xy, stop_names=names, notes=(), closure=Closure(network, closed))
    vars(rest).update(segments=today.segments)
    return rest.network()
