"""The network, the demand and the streets, each made of its located layers in the system `crs`."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats
from stoploc.base.phrases import count, distance
from stoploc.base.wording import PEOPLE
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


@dataclass(frozen=True)
class GivenStops:
    """Existing stops before they are moved onto the track, and the file of each."""

    xy: Floats
    names: tuple[str, ...]
    files: list[str]

    def too_far(self, network: Network, snap_distance: float) -> list[tuple[str, str, str]]:
        """Those that are not on the network: the file, the stop, and why."""
        if len(network.stop_xy) == len(self.xy):
            return []
        away = layout_of(network).segments.nearest(self.xy)[2]
        names = [name or f"stop {stop + 1}" for stop, name in enumerate(self.names)]
        return [
            (self.files[stop], names[stop], f"Stop {distance(away[stop])} from the track")
            for stop in np.flatnonzero(away > snap_distance + 1e-6)
        ]


def stops_of(layers: list[Layer], crs: str) -> GivenStops:
    """A stop that an earlier file has too counts once."""
    layers = [layer for layer in layers if not _is_second_feed(layer, layers)]
    xy, names, files = np.zeros((0, 2)), list[str](), list[str]()
    for layer in layers:
        own = projected(layer, layer.xy, crs)
        new = np.flatnonzero(KDTree(xy).query(own)[0] > 0.01)
        xy = np.vstack([xy, own[new]])
        names += [layer.names[stop] for stop in new]
        files += [layer.source] * len(new)
    return GivenStops(xy, tuple(names), files)


def _is_second_feed(layer: Layer, layers: list[Layer]) -> bool:
    """Whether these are a feed's stops, beside the feed whose routes are planned."""
    return bool(layer.stop_ids) and not layer.lines and any(other.service for other in layers)


def _stops_of_other_routes(
    layers: list[Layer], service: Service | None, crs: str, notes: list[str]
) -> OtherStops:
    """Those of the feed's routes outside the choice, and those of a second feed."""
    if service is None:
        return NO_OTHER_STOPS
    found = OtherStops(service.other_xy, service.other_names)
    for layer in (layer for layer in layers if _is_second_feed(layer, layers)):
        stops = OtherStops(projected(layer, layer.xy, crs), layer.names)
        known = KDTree(np.vstack([service.stop_xy, service.site_xy])).query(stops.xy)[0] <= 0.01
        found += (stops := stops[np.flatnonzero(~known)])
        if stops:
            notes.append(
                f"{layer.source} gives {count(len(stops), 'other stop')}. People near them have a "
                "stop today, and the plan does not change them."
            )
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
    """The network, and the stops that it was given: fewer, if they were merged with the lines."""
    lines = [line for layer in layers for line in lines_in(layer, crs)]
    loads = np.concatenate([layer.loads for layer in layers])
    if merge_within:
        lines, loads = _merged_lines(lines, loads, merge_within, notes)
        stops = _merged_stops(stops, notes) if stops.files else stops
    xy, names = stops.xy, stops.names
    network = Network(
        lines, loads=loads, stops=xy, stop_names=names, crs=crs, snap_distance=snap_distance
    )
    ids = (own for layer in layers for own in layer.stop_ids)
    taken = tuple(own for own in ids if own.casefold().startswith(NEW_STOP_ID))
    others = layout_of(network).other_stops + _stops_of_other_routes(layers, service, crs, notes)
    service = _service(layers, network, service, notes)
    layout = replace(layout_of(network), taken_ids=taken, service=service, other_stops=others)
    vars(layout)["segments"] = layout_of(network).segments
    return layout.network(), stops


def with_obstacles(network: Network, track: list[Layer], streets: list[Layer]) -> Network:
    """The network with the bridges, tunnels, motorways and junctions that these layers tell of."""
    layout = layout_of(network)
    if not (found := find_obstacles(layout.lines, track, streets, str(network.crs))):
        return network
    obstructed = replace(layout, obstacles={kind: tuple(lines) for kind, lines in found.items()})
    vars(obstructed)["segments"] = layout.segments
    return obstructed.network()


def _service(
    layers: list[Layer], network: Network, service: Service | None, notes: list[str]
) -> Service | None:
    """A feed's, if all track is the feed's. Stops from elsewhere are in it with no id or trip."""
    _, *others = [layer for layer in layers if layer.lines]
    if service is None or others:
        if service:
            notes.append(
                f"No route runs on the lines of {others[0].source}, so plans are made on the track "
                "alone, with no routes or timetable. Remove these lines to get those back."
            )
        return None
    more = np.flatnonzero(KDTree(service.site_xy).query(network.stop_xy)[0] > 2 * STOP_REACH)
    more = np.setdiff1d(more, KDTree(network.stop_xy).query(service.site_xy)[1])
    return replace(
        service,
        stop_ids=service.stop_ids + ("",) * len(more),
        stop_names=service.stop_names + tuple(network.stop_names[stop] for stop in more),
        stop_xy=np.vstack([service.stop_xy, network.stop_xy[more]]),
        site_xy=np.vstack([service.site_xy, network.stop_xy[more]]),
        others=service.others + ((),) * len(more),
        other_xy=NO_OTHER_STOPS.xy,  # the network has them now
        other_names=NO_OTHER_STOPS.names,
    )


def _merged_lines(
    lines: list[Floats], loads: Floats, metres: float, notes: list[str]
) -> tuple[list[Floats], Floats]:
    merged, loads = merge_lines(lines, loads, metres)
    before, after = (sum(step_lengths(xy).sum() for xy in own) for own in (lines, merged))
    notes.append(
        f"Lines within {metres:g} m of each other were merged: {before / 1000:,.1f} km "
        f"of lines are {after / 1000:,.1f} km of track."
    )
    return merged, loads


def _merged_stops(stops: GivenStops, notes: list[str]) -> GivenStops:
    xy, names, first = joined_stops(stops.xy, stops.names)
    if len(xy) < len(stops.xy):
        notes.append(
            f"With the lines, {count(len(stops.xy), 'stop')} were merged into "
            f"{count(len(xy), 'site')}: a station's platforms, or a street's two kerbs."
        )
    return GivenStops(xy, names, [stops.files[stop] for stop in first])


def demand_of(layers: list[Layer], crs: str) -> Demand:
    radii = np.concatenate([p.weights * np.nan if p.radii is None else p.radii for p in layers])
    return Demand(
        np.vstack([projected(layer, layer.xy, crs) for layer in layers]),
        weights=np.concatenate([layer.weights for layer in layers]),
        names=[name for layer in layers for name in layer.names],
        groups={
            name: np.concatenate([p.groups.get(name, 0 * p.weights) for p in layers])
            for layer in layers
            for name in layer.groups
        },
        radii=None if np.isnan(radii).all() else radii,
        gauges=[own for layer in layers for own in layer.gauges or [""] * len(layer.xy)],
        unit=next((layer.unit for layer in layers if layer.unit != PEOPLE), PEOPLE),
        spread=max(layer.spread for layer in layers),
    )


def streets_of(layers: list[Layer], crs: str) -> Streets | None:
    lines = [line for layer in layers for line in lines_in(layer, crs)]
    return Streets(lines, bridges=any(own.bridges for own in layers) or None) if lines else None
