"""The network: its track, cut into links at stops and junctions, and the stops that exist on it.

`Network` is the public face. The package reads the rest through `layout_of`.
"""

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
    """How a network came about: it is `before`, without the listed stops numbered `closed`."""

    before: Network
    closed: tuple[int, ...]

    @property
    def gone(self) -> ListedStops:
        """The stops that have closed."""
        return layout_of(self.before).listed[np.array(self.closed, dtype=int)]


@dataclass(frozen=True, eq=False)
class ListedStops:
    """Existing stops as people reach them and as results name them.

    On a feed, each platform or side of the street is listed by itself, and `site` is the row of
    today's `stop_xy` that it shares with the others of its station or stop pair. On plain track,
    each stop is its own site, and the `ids` are empty.
    """

    xy: Floats
    names: tuple[str, ...]
    ids: tuple[str, ...]
    site: Ints

    def __len__(self) -> int:
        return len(self.xy)

    def __getitem__(self, which: Ints) -> ListedStops:
        stops = which.tolist()
        names, ids = tuple(self.names[s] for s in stops), tuple(self.ids[s] for s in stops)
        return ListedStops(self.xy[which], names, ids, self.site[which])

    @property
    def keys(self) -> list[str]:
        """The key of each stop in a list of closures: its id, or else its name or number."""
        pairs = enumerate(zip(self.ids, self.names, strict=True), start=1)
        once = {name for name, times in Counter(self.names).items() if name and times == 1}
        return [
            id_ or (name if name in once else f"{name} #{n}".strip()) for n, (id_, name) in pairs
        ]

    @property
    def labels(self) -> list[str]:
        """The name of each stop, with its id in brackets if it has one."""
        pairs = zip(self.names, self.ids, strict=True)
        return [with_id(name, id_) for name, id_ in pairs]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Layout(Topology):
    """All that the package knows of a network. `Network` shows the part of it that is public API.

    `line_loads` are the passengers on each line as it was given, and `loads` those on each link.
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
        """Return a `Network` that shows this layout as it is, with nothing cut or joined anew."""
        return Network.__new__(Network)._expose(self)

    def meetings(self) -> Floats:
        """Return the places where lines meet. Closing stops does not change them."""
        return layout_of(self.closure.before).meetings() if self.closure else super().meetings()

    @cached_property
    def gates(self) -> Gates:
        """The places where one can pass from link to link. On a feed, they stay today's."""
        if self.service and self.closure:
            return layout_of(self.closure.before).gates
        return super().gates

    @cached_property
    def existing(self) -> Stops:
        """The place of each existing stop on the track, as the end of a link."""
        segment, offset, _ = self.segments.nearest(self.stop_xy)
        link = self.segments.link[segment]
        lengths = self.segments.line_lengths[link]
        return Stops(link, np.where(offset < lengths / 2, 0, lengths))

    @cached_property
    def listed(self) -> ListedStops:
        """The stops that are open, as results list them."""
        if self.service is None:
            every = np.arange(len(self.stop_xy))
            return ListedStops(self.stop_xy, self.stop_names, ("",) * len(every), every)
        if self.closure:
            today = layout_of(self.closure.before).listed
            return today[np.delete(np.arange(len(today)), self.closure.closed)]
        site = KDTree(self.stop_xy).query(self.service.site_xy)[1]
        return ListedStops(
            self.service.stop_xy, self.service.stop_names, self.service.stop_ids, site
        )

    @cached_property
    def listed_places(self) -> Stops:
        """The place on the track of each listed stop."""
        if self.service is None:
            return self.existing
        segment, offset, _ = self.segments.nearest(self.listed.xy)
        return Stops(self.segments.link[segment], offset)

    @cached_property
    def without_stops(self) -> Network:
        """The network that the same lines give with no stops."""
        stopless = Network(self.lines, loads=self.line_loads, crs=self.crs)
        return replace(
            layout_of(stopless), taken_ids=self.taken_ids, obstacles=self.obstacles
        ).network()


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network:
    """The track, as links between stops and junctions, with the stops that exist on it.

    Existing stops move to the nearest point of the track and cut it. Lines are joined where
    exactly two ends meet and no stop lies. A line that ends on another is connected there, and
    does not cut it.

    Parameters
    ----------
    lines : iterable of array_like of shape (m, 2)
        The track. Each line is a sequence of x, y in metres.
    stops : array_like of shape (n, 2), optional
        The existing stops, in metres.
    stop_names : sequence of str, optional
        A name for each stop.
    loads : array_like, optional
        The passengers on each line, or NaN where they are unknown.
    crs : str, optional
        The coordinate system, such as "EPSG:25832". Only maps and files need it.
    snap_distance : float, default 250
        How many metres a stop may move. One that is farther from the track cuts nothing, but
        whoever is near it has a stop today.

    Attributes
    ----------
    links : tuple of ndarray of shape (m, 2)
        The vertices of each link, in metres. Links are numbered from 0.
    loads : ndarray
        The passengers on each link, or NaN.
    stop_xy : ndarray of shape (n, 2)
        The existing stops that are on the track, after they were moved onto it.
    stop_names : tuple of str
        Their names.
    crs : str or None
        The coordinate system.
    notes : tuple of str
        A sentence for each thing that was mended or left out.

    Raises
    ------
    InputError
        If no line has a length, or a value is missing or out of range.

    Examples
    --------
    >>> from stoploc import Network
    >>> network = Network([[(0, 0), (5000, 0)]], stops=[(2000, 40)], stop_names=["Mill"])
    >>> network
    <Network: 2 links, 1 stops>
    >>> network.notes
    ('Moved 1 stop onto the track, by up to 40 m.',)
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
            loads=link_loads_from(
                pieces, line_loads[source], [chain for _, chain in joined], notes
            ),
            stop_xy=stop_xy,
            stop_names=names,
            crs=crs,
            notes=tuple(notes),
            other_stops=other_stops,
        )
        if len(kept) == len(pieces) == len(joined):  # nothing was cut or joined
            vars(layout)["segments"] = segments
        self._expose(layout)

    def _expose(self, layout: Layout) -> Network:
        """Take the public attributes from a layout, and return the network."""
        public = ("links", "loads", "stop_xy", "stop_names", "crs", "notes")
        vars(self).update({name: getattr(layout, name) for name in public}, _layout=layout)
        return self

    def __repr__(self) -> str:
        return f"<Network: {len(self.links)} links, {len(self.stop_xy)} stops>"

    @property
    def lengths(self) -> Floats:
        """The length of each link.

        Returns
        -------
        ndarray
            Metres along each link.

        Examples
        --------
        >>> from stoploc import Network
        >>> Network([[(0, 0), (5000, 0)]], stops=[(2000, 0)]).lengths.tolist()
        [2000.0, 3000.0]
        """
        return self._layout.segments.line_lengths

    def locate(self, link: Ints, offset: Floats) -> Floats:
        """Return the coordinates of places on the track.

        Parameters
        ----------
        link : ndarray of int
            The link of each place.
        offset : ndarray of float
            The metres from the start of that link.

        Returns
        -------
        ndarray of shape (n, 2)
            The x and y of each place, in metres.

        Examples
        --------
        >>> from stoploc import Network, Stops
        >>> network = Network([[(0, 0), (1000, 0), (1000, 1000)]])
        >>> stops = Stops(link=[0], offset=[1250])
        >>> network.locate(stops.link, stops.offset).tolist()
        [[1000.0, 250.0]]
        """
        segments = self._layout.segments
        return segments.point(segments.at(link, offset), offset)

    def snap(self, xy: ArrayLike) -> Stops:
        """Return the places on the track that are nearest to some points, however far these are.

        Parameters
        ----------
        xy : array_like of shape (n, 2)
            The points, in metres.

        Returns
        -------
        Stops
            The link and the offset of the place nearest to each point.

        Examples
        --------
        >>> from stoploc import Network
        >>> stops = Network([[(0, 0), (5000, 0)]]).snap([(1200, 300)])
        >>> stops.link.tolist(), stops.offset.tolist()
        ([0], [1200.0])
        """
        segment, offset, _ = self._layout.segments.nearest(coordinates(xy, "stops"))
        return Stops(self._layout.segments.link[segment], offset)

    def link_name(self, link: int) -> str:
        """Return what a link is called in results.

        Parameters
        ----------
        link : int
            The link's number, from 0.

        Returns
        -------
        str
            The names of the stops at its ends. If one has no name, the link's number is given.

        Examples
        --------
        >>> from stoploc import Network
        >>> line, stops = [(0, 0), (5000, 0)], [(0, 0), (2000, 0)]
        >>> network = Network([line], stops=stops, stop_names=["Mill", "Harbour"])
        >>> network.link_name(0), network.link_name(1)
        ('Mill – Harbour', 'Link 1 from Harbour')
        """
        ends = self._layout.end_stops[link].tolist()
        names = [self.stop_names[stop] if stop >= 0 else "" for stop in ends]
        if all(names):
            return " – ".join(names)
        if any(names):
            return f"Link {link} from {names[0]}" if names[0] else f"Link {link} to {names[1]}"
        return f"Link {link}"


def layout_of(network: Network) -> Layout:
    """Return all that is known of a network, including what is not public API."""
    return network._layout


def service_of(network: Network) -> Service | None:
    """Return the routes and trips that run on a network today, or None on plain track."""
    return layout_of(network).service


def track_only(network: Network) -> Network:
    """Return today's network without its routes. Plain track is returned as it is."""
    layout = layout_of(closure_of(network).before)
    return replace(layout, service=None).network() if layout.service else network


def closure_of(network: Network) -> Closure:
    """Return today's network, with the stops of it that this network lacks, if any."""
    return layout_of(network).closure or Closure(network, ())


def with_closed(network: Network, closed: Iterable[int]) -> Network:
    """Return the network that remains when the listed stops with these numbers close.

    Its plans are measured against today's network.
    """
    numbers = tuple(sorted(set(map(int, closed))))
    closing = _service_with_closed if service_of(network) else _track_with_closed
    return closing(network, numbers) if numbers else network


@lru_cache(maxsize=8)
def _track_with_closed(network: Network, closed: tuple[int, ...]) -> Network:
    """Close stops on plain track, where the links on both sides of each are joined."""
    today, remaining = layout_of(network), np.delete(np.arange(len(network.stop_xy)), closed)
    xy, names = (
        coordinates(today.stop_xy[remaining], "stops"),
        [today.stop_names[s] for s in remaining],
    )
    rest = Network(today.lines, stops=xy, stop_names=names, loads=today.line_loads, crs=today.crs)
    return replace(
        layout_of(rest),
        stop_xy=xy,
        closure=Closure(network, closed),
        other_stops=today.other_stops,
        obstacles=today.obstacles,
    ).network()


@lru_cache(maxsize=8)
def _service_with_closed(network: Network, closed: tuple[int, ...]) -> Network:
    """Close a feed's stops. The links stay: vehicles stop at their calls, not at links' ends."""
    today = layout_of(network)
    assert today.service is not None
    for stop in (stop for stop in closed if today.service.termini[stop]):
        raise InputError(f"Trips begin or end at {today.service.label(stop)}, so it cannot close.")
    sites = np.unique(np.delete(today.listed.site, closed))
    xy, names = today.stop_xy[sites], tuple(today.stop_names[site] for site in sites)
    rest = replace(today, stop_xy=xy, stop_names=names, notes=(), closure=Closure(network, closed))
    vars(rest).update(segments=today.segments)
    return rest.network()
