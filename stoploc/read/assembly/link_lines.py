"""Makes a network layer whose lines are the network's links, so that each can have its own load."""

from dataclasses import replace
from functools import partial
from itertools import compress, pairwise

import numpy as np

from stoploc.base.arrays import Floats, Ints
from stoploc.geometry.linking import each_without_repeats, vertex_offsets
from stoploc.geometry.segments import Segments
from stoploc.inputs.network import Network
from stoploc.read.assembly.systems import lines_in, projected
from stoploc.read.common.layer import Layer

SHORTEST_PIECE = 2.0  # m: the two ends of a shorter one might be taken for one node


def with_link_loads(layer: Layer, network: Network, loads: Floats) -> Layer:
    """Return the layer with the links of its `network` as its lines, and these `loads` on them.

    The result is in the network's coordinate system. A link is cut where the file's lines met, so
    that each piece keeps its columns. The pieces join into the same links again.
    """
    crs = str(network.crs)
    move = partial(projected, layer, crs=crs)
    moved = replace(
        layer, crs=crs, xy=move(layer.xy), service=layer.service and layer.service.moved(move)
    )
    if not layer.line_columns:
        return replace(moved, lines=network.links, loads=loads)
    pieces, links, sources = [], [], []
    for link, source_lines in enumerate(_source_lines(layer, network)):
        xy = network.links[link]
        for start, end in pairwise(_cuts(xy, source_lines)):
            pieces.append(xy[start : end + 1])
            links.append(link)
            sources.append(source_lines[start + np.diff(vertex_offsets(pieces[-1])).argmax()])
    columns = {
        header: tuple(texts[line] for line in sources)
        for header, texts in layer.line_columns.items()
    }
    return replace(moved, lines=tuple(pieces), loads=loads[links], line_columns=columns)


def _source_lines(layer: Layer, network: Network) -> list[Ints]:
    """Return, for each link, the layer's line that is nearest to each of its segments."""
    lines = each_without_repeats(lines_in(layer, str(network.crs)))
    usable = [len(line) > 1 for line in lines]
    source, track = Segments(list(compress(lines, usable))), Segments(network.links)
    nearest = source.link[source.nearest((track.tail + track.head) / 2)[0]]
    return np.split(np.flatnonzero(usable)[nearest], np.flatnonzero(np.diff(track.link)) + 1)


def _cuts(xy: Floats, source_lines: Ints) -> list[int]:
    """Return the link's first and last vertex, and those at which another source line begins."""
    along, cuts = vertex_offsets(xy), [0]
    for vertex in (np.flatnonzero(np.diff(source_lines)) + 1).tolist():
        if along[cuts[-1]] + SHORTEST_PIECE <= along[vertex] <= along[-1] - SHORTEST_PIECE:
            cuts.append(vertex)
    return [*cuts, len(xy) - 1]
