"""Makes the network, the demand and the streets from located layers, in one system `crs`."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats
from stoploc.base.lengths import length_as_given, track_length
from stoploc.base.notes import Severity, note, phrase
from stoploc.base.phrases import count
from stoploc.base.wording import PEOPLE, Wording
from stoploc.geometry.linking import STOP_REACH, step_lengths
from stoploc.geometry.merging import merge_lines
from stoploc.geometry.sites import joined_stops
from stoploc.inputs.demand import Demand
from stoploc.inputs.network import NEW_STOP_ID, Network, layout_of
from stoploc.inputs.other_stops import NO_OTHER_STOPS, OtherStops
from stoploc.inputs.service import Service
from stoploc.inputs.streets import Streets
from stoploc.read.assembly.obstacles import find_obstacles
from stoploc.read.assembly.systems import lines_in, projected
from stoploc.read.common.layer import Layer


@phrase
def stop_too_far_from_track(say: Wording, metres: float) -> str:
    return f"Stop {say.distance(metres)} from the track"


@note()
def second_feed_gives_stops(say: Wording, source: str, stops: int) -> str:
    return (
        f"{source} gives {count(stops, 'other stop')}. People near them have a stop today, and the "
        "plan does not change them."
    )


@note(Severity.WARNING)
def routes_dropped_for_other_lines(say: Wording, source: str) -> str:
    return (
        f"No route runs on the lines of {source}, so plans are made on the track alone, with no "
        "routes or timetable. Remove these lines to get those back."
    )


@note()
def near_lines_merged(say: Wording, within: float, before: float, after: float) -> str:
    return (
        f"Lines within {length_as_given(say, within)} of each other were merged: "
        f"{track_length(say, before)} of lines are {track_length(say, after)} of track."
    )


@note()
def stops_merged_into_sites(say: Wording, stops: int, sites: int) -> str:
    return (
        f"With the lines, {count(stops, 'stop')} were merged into {count(sites, 'site')}: "
        "a station's platforms, or a street's two kerbs."
    )


class SkippedInFile(NamedTuple):
    """A row, feature or stop that is not used: its `file`, its `place` there, and the `reason`."""

    file: str
    place: str
    reason: str


@dataclass(frozen=True)
class GivenStops:
    """Existing stops before they are moved onto the track, and the file of each."""

    xy: Floats
    names: tuple[str, ...]
    files: list[str]

    def too_far(self, network: Network, snap_distance: float) -> list[SkippedInFile]:
        """List the stops that are more than `snap_distance` metres from the network's track."""
        if len(network.stop_xy) == len(self.xy):
            return []
        away = layout_of(network).segments.nearest(self.xy)[2]
        names = [name or f"stop {stop + 1}" for stop, name in enumerate(self.names)]
        return [
            SkippedInFile(self.files[stop], names[stop], stop_too_far_from_track(float(away[stop])))
            for stop in np.flatnonzero(away > snap_distance + 1e-6)
        ]


def stops_of(layers: list[Layer], crs: str) -> GivenStops:
    """Return the layers' existing stops. One that an earlier file has too counts once."""
    layers = [layer for layer in layers if not _is_second_feed(layer, layers)]
    xy, names, files = np.zeros((0, 2)), list[str](), list[str]()
    for layer in layers:
        points = projected(layer, layer.xy, crs)
        new = np.flatnonzero(KDTree(xy).query(points)[0] > 0.01)
        xy = np.vstack([xy, points[new]])
        names += [layer.names[stop] for stop in new]
        files += [layer.source] * len(new)
    return GivenStops(xy, tuple(names), files)


def _is_second_feed(layer: Layer, layers: list[Layer]) -> bool:
    """Tell whether a layer holds the stops of a feed other than the one that is planned."""
    return bool(layer.stop_ids) and not layer.lines and any(other.service for other in layers)


def _stops_of_other_routes(
    layers: list[Layer], service: Service | None, crs: str, notes: list[str]
) -> OtherStops:
    """Return the stops of the feed's routes that were not chosen, and those of a second feed."""
    if service is None:
        return NO_OTHER_STOPS
    found = OtherStops(service.other_xy, service.other_names)
    for layer in (layer for layer in layers if _is_second_feed(layer, layers)):
        stops = OtherStops(projected(layer, layer.xy, crs), layer.names)
        known = KDTree(np.vstack([service.stop_xy, service.site_xy])).query(stops.xy)[0] <= 0.01
        found += (stops := stops[np.flatnonzero(~known)])
        if stops:
            notes.append(second_feed_gives_stops(layer.source, len(stops)))
    return found


def network_of(
    layers: list[Layer],
    stops: GivenStops,
    service: Service | None,
    crs: str,
    snap_distance: float,
    merge_within: float,
    notes: list[str],
) -> tuple[Network, GivenStops]:
    """Return the network of the layers' lines, and the stops that it was made with.

    These are fewer than `stops` if lines within `merge_within` metres are merged, since their stops
    are merged too. What was done is added to `notes`.
    """
    lines = [line for layer in layers for line in lines_in(layer, crs)]
    loads = np.concatenate([layer.loads for layer in layers])
    if merge_within:
        lines, loads = _merged_lines(lines, loads, merge_within, notes)
        stops = _merged_stops(stops, notes) if stops.files else stops
    xy, names = stops.xy, stops.names
    network = Network(
        lines, loads=loads, stops=xy, stop_names=names, crs=crs, snap_distance=snap_distance
    )
    ids = (stop_id for layer in layers for stop_id in layer.stop_ids)
    taken = tuple(stop_id for stop_id in ids if stop_id.casefold().startswith(NEW_STOP_ID))
    others = layout_of(network).other_stops + _stops_of_other_routes(layers, service, crs, notes)
    service = _service(layers, network, service, notes)
    layout = replace(layout_of(network), taken_ids=taken, service=service, other_stops=others)
    vars(layout)["segments"] = layout_of(network).segments
    return layout.network(), stops


def with_obstacles(network: Network, track: list[Layer], streets: list[Layer]) -> Network:
    """Return the network with the bridges, tunnels, motorways and junctions in these layers."""
    layout = layout_of(network)
    if not (found := find_obstacles(layout.lines, track, streets, str(network.crs))):
        return network
    obstructed = replace(layout, obstacles={kind: tuple(lines) for kind, lines in found.items()})
    vars(obstructed)["segments"] = layout.segments
    return obstructed.network()


def _service(
    layers: list[Layer], network: Network, service: Service | None, notes: list[str]
) -> Service | None:
    """Return the feed's service, or None if some track comes from elsewhere.

    Stops from other files are added to it, with no id and no trips.
    """
    _, *others = [layer for layer in layers if layer.lines]
    if service is None or others:
        if service:
            notes.append(routes_dropped_for_other_lines(others[0].source))
        return None
    added = np.flatnonzero(KDTree(service.site_xy).query(network.stop_xy)[0] > 2 * STOP_REACH)
    added = np.setdiff1d(added, KDTree(network.stop_xy).query(service.site_xy)[1])
    return replace(
        service,
        stop_ids=service.stop_ids + ("",) * len(added),
        stop_names=service.stop_names + tuple(network.stop_names[stop] for stop in added),
        stop_xy=np.vstack([service.stop_xy, network.stop_xy[added]]),
        site_xy=np.vstack([service.site_xy, network.stop_xy[added]]),
        others=service.others + ((),) * len(added),
        other_xy=NO_OTHER_STOPS.xy,  # the network holds these
        other_names=NO_OTHER_STOPS.names,
    )


def _merged_lines(
    lines: list[Floats], loads: Floats, metres: float, notes: list[str]
) -> tuple[list[Floats], Floats]:
    """Merge the lines within `metres` of each other, and return them with their loads."""
    merged, loads = merge_lines(lines, loads, metres)
    before, after = (
        float(sum(step_lengths(xy).sum() for xy in track)) for track in (lines, merged)
    )
    notes.append(near_lines_merged(metres, before, after))
    return merged, loads


def _merged_stops(stops: GivenStops, notes: list[str]) -> GivenStops:
    """Merge the platforms of a station, or the two stops of a pair, into one stop."""
    xy, names, first = joined_stops(stops.xy, stops.names)
    if len(xy) < len(stops.xy):
        notes.append(stops_merged_into_sites(len(stops.xy), len(xy)))
    return GivenStops(xy, names, [stops.files[stop] for stop in first])


def demand_of(layers: list[Layer], crs: str) -> Demand:
    """Return the points of all layers as one demand. A group that a layer lacks counts 0 there."""
    radii = np.concatenate(
        [part.weights * np.nan if part.radii is None else part.radii for part in layers]
    )
    return Demand(
        np.vstack([projected(layer, layer.xy, crs) for layer in layers]),
        weights=np.concatenate([layer.weights for layer in layers]),
        names=[name for layer in layers for name in layer.names],
        groups={
            name: np.concatenate([part.groups.get(name, 0 * part.weights) for part in layers])
            for layer in layers
            for name in layer.groups
        },
        radii=None if np.isnan(radii).all() else radii,
        gauges=[gauge for layer in layers for gauge in layer.gauges or [""] * len(layer.xy)],
        unit=next((layer.unit for layer in layers if layer.unit != PEOPLE), PEOPLE),
        spread=max(layer.spread for layer in layers),
    )


def streets_of(layers: list[Layer], crs: str) -> Streets | None:
    """Return the lines of all layers as streets, or None if there are none."""
    lines = [line for layer in layers for line in lines_in(layer, crs)]
    return Streets(lines, bridges=any(layer.bridges for layer in layers) or None) if lines else None
