"""Checks that the files of a problem are all of the same region."""

from collections.abc import Sequence

import numpy as np
import shapely
from pyproj import Geod

from stoploc.base.arrays import Floats, norms, ranges
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note, phrase
from stoploc.base.wording import Wording
from stoploc.geometry.projection import to_degrees
from stoploc.read.assembly.systems import choose_crs, lines_in
from stoploc.read.common.layer import Layer
from stoploc.read.common.placing import check_near, degrees_of, is_near

ELSEWHERE = 100_000.0  # m: extents that are farther apart are of different regions


@phrase
def streets_are_elsewhere(say: Wording, source: str, metres: float) -> str:
    return (
        f"Nothing in {source} is near the network: the streets are {say.distance(metres)} away. "
        "Check that the files are of the same area."
    )


@note(Severity.WARNING)
def layers_far_apart(say: Wording, source: str, other: str, metres: float) -> str:
    return (
        f"{source} lies {say.distance(metres)} from {other}. Remove one of them, unless they "
        "belong together."
    )


def gap_between(one: Floats, other: Floats) -> float:
    """Return the metres between the extents of two sets of places in degrees: 0 if they overlap."""
    west = one[0, 0] - 180  # so that neither is torn at the date line
    extents = (np.column_stack([(xy[:, 0] - west) % 360, xy[:, 1]]) for xy in (one, other))
    corners = (shapely.multipoints([xy.min(axis=0), xy.max(axis=0)]) for xy in extents)
    line = shapely.shortest_line(*(pair.envelope for pair in corners))
    return float(Geod(ellps="WGS84").geometry_length(line))


def check_streets(streets: Layer, network: Layer) -> None:
    """Refuse streets that are in another region than the network."""
    if (gap := gap_between(degrees_of(network), degrees_of(streets))) > ELSEWHERE:
        raise InputError(streets_are_elsewhere(streets.source, gap))


def apart_notes(lead: Layer, layers: Sequence[Layer]) -> list[str]:
    """Return a warning for each layer whose lines are in another region than those of `lead`."""
    others = (layer for layer in layers if layer.lines and layer is not lead)
    gaps = ((layer, gap_between(degrees_of(lead), degrees_of(layer))) for layer in others)
    return [
        layers_far_apart(layer.source, lead.source, gap) for layer, gap in gaps if gap > ELSEWHERE
    ]


def check_together(layers: Sequence[Layer], suspects: Sequence[Layer] | None = None) -> None:
    """Refuse points, of `suspects` or of any layer, that are nowhere near the layers' lines."""
    tracks = [layer for layer in layers if layer.lines]
    if tracks and not all(layer.service for layer in layers):  # a feed's stops are on its track
        crs = choose_crs(tracks[0], [])
        dense = _every_km([line for track in tracks for line in lines_in(track, crs)])
        sample = to_degrees(dense[:: 1 + len(dense) // 2000], crs)  # nearly always enough to tell
        for layer in layers if suspects is None else suspects:
            if len(layer.xy) and not is_near(layer, sample):
                check_near(layer, to_degrees(dense, crs))


def _every_km(lines: list[Floats]) -> Floats:
    """Return the lines' vertices, with points between them so that one lies in every kilometre."""
    tail = np.concatenate(lines)
    step = np.diff(tail, axis=0, append=tail[-1:])
    step[np.cumsum([len(line) for line in lines]) - 1] = 0
    counts = 1 + np.minimum(norms(step) // 1000, 1000).astype(int)
    vertex, part = ranges(np.zeros_like(counts), counts)
    return tail[vertex] + step[vertex] * (part / counts[vertex])[:, None]
