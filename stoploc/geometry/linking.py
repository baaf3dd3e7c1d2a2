"""Turns lines as they were drawn into links: cut at stops, joined where a line simply goes on."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats, Ints, Mask, norms
from stoploc.geometry.boxes import starting_in
from stoploc.geometry.bundles import Bundle
from stoploc.geometry.segments import Segments

JOIN_DISTANCE = 0.5  # m: line ends this close are one node
STOP_REACH = 1.0  # m: a stop serves every line that passes this close


def without_repeats(line: Floats) -> Floats:
    """Return the line without the vertices that repeat the one before."""
    return line[np.concatenate([[True], step_lengths(line) > 1e-6])[: len(line)]]


def each_without_repeats(lines: Sequence[Floats]) -> list[Floats]:
    """Apply `without_repeats` to many lines quickly. A line with no repeats is not copied."""
    cleaned, starts = list(lines), np.cumsum([0, *map(len, lines)])
    repeats = 1 + np.flatnonzero(step_lengths(np.concatenate([np.zeros((0, 2)), *lines])) <= 1e-6)
    line = np.searchsorted(starts, repeats, "right") - 1
    for number in set(line[repeats > starts[line]].tolist()):
        cleaned[number] = without_repeats(lines[number])
    return cleaned


def have_length(lines: Sequence[Floats]) -> Mask:
    """Tell for each line whether it has two different vertices, in whatever unit they are."""
    whole = Bundle.of(lines)
    moves = (whole.xy[1:] != whole.xy[:-1]).any(axis=1) & (whole.line[1:] == whole.line[:-1])
    return np.bincount(whole.line[1:][moves], minlength=len(lines)) > 0


def step_lengths(line: Floats) -> Floats:
    """Return the length of each straight segment of a line."""
    return norms(line[1:] - line[:-1])


def vertex_offsets(line: Floats) -> Floats:
    """Return the distance of each vertex from the start of the line, measured along it."""
    return np.append(0, step_lengths(line).cumsum())


def points_at(line: Floats, along: Floats, offsets: Floats) -> Floats:
    """Return the points at `offsets` on a line whose vertices are at the offsets `along`."""
    return np.column_stack([np.interp(offsets, along, axis) for axis in line.T])


def line_ends(lines: Sequence[Floats]) -> Floats:
    """Return the start of line i in row 2i, and its end in row 2i + 1."""
    return Bundle.of(lines).ends


def nodes_of(ends: Floats, reach: float = JOIN_DISTANCE) -> Ints:
    """Return a node number for each end. Ends within `reach` metres of each other share one."""
    tree = KDTree(ends, balanced_tree=False, compact_nodes=False)
    pairs = tree.query_pairs(reach, output_type="ndarray")
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(ends), len(ends)))
    return connected_components(graph, directed=False)[1]


def stops_at(ends: Floats, stops: Floats) -> Ints:
    """Return the number of the stop that lies at each end, or -1."""
    distance, stop = KDTree(stops).query(ends)
    # A cut is made up to STOP_REACH from its stop, and left out within STOP_REACH of another.
    return np.where(distance <= 2 * STOP_REACH, stop, -1)


def cut_at_stops(
    lines: Sequence[Floats], segments: Segments, stops: Floats
) -> tuple[list[Floats], Ints]:
    """Cut each line wherever it passes a stop. Return the pieces, and the line of each."""
    line, offsets = cuts_at(segments, stops)
    source = line[1:][line[1:] == line[:-1]]
    if len(source) == len(lines):
        return list(lines), source
    return split(Bundle.of(lines), line, offsets).lines(), source


def cuts_at(segments: Segments, stops: Floats) -> tuple[Ints, Floats]:
    """Return line and offset of each cut, in track order: at the ends, and where stops are passed.

    Of places within `STOP_REACH` of each other, an end counts, or else the nearest to its stop.
    """
    segment, stop = starting_in(*segments.boxes(STOP_REACH), (stops, stops))
    offset, away = segments.foot(segment, stops.take(stop, axis=0))
    line, lengths = segments.link[segment], segments.line_lengths
    inside = np.minimum(offset, lengths[line] - offset) > STOP_REACH
    near = np.flatnonzero(inside & (away <= STOP_REACH))
    near = near[np.lexsort((segment[near], stop[near], away[near]))]
    line, offset = line[near], offset[near]
    order = np.lexsort((offset, line))
    opens = np.ones(len(line), dtype=bool)
    opens[1:] = (np.diff(line[order]) > 0) | (np.diff(offset[order]) > STOP_REACH)
    crowd = np.empty(len(line), dtype=int)
    crowd[order] = opens.cumsum() - 1
    best = np.unique(crowd, return_index=True)[1]
    kept, more = best.tolist(), dict[int, list[float]]()
    for cut in np.flatnonzero(np.abs(offset - offset[best[crowd]]) > STOP_REACH).tolist():
        if all(abs(offset[cut] - at) > STOP_REACH for at in more.setdefault(crowd[cut], [])):
            more[crowd[cut]].append(offset[cut])
            kept.append(cut)
    every = np.arange(len(lengths))
    line = np.concatenate([every, line[kept], every])
    offset = np.concatenate([np.zeros(len(every)), offset[kept], lengths])
    order = np.lexsort((offset, line))
    return line[order], offset[order]


def split(whole: Bundle, line: Ints, offsets: Floats) -> Bundle:
    """Return the pieces from cut to cut. Each line's cuts are in order, and include its ends."""
    places, starts = whole.at(line, offsets).xy, np.flatnonzero(line[1:] == line[:-1])
    line = line[starts]
    first = whole.search(line, offsets[starts], "right")
    bends = whole.spans(first, whole.search(line, offsets[starts + 1]))
    return bends.between(places[starts], places[starts + 1]).without_repeats()


def join_pieces(pieces: Sequence[Floats], stops: Floats) -> list[tuple[Floats, list[int]]]:
    """Join pieces where just two ends meet and no stop lies. Return each link and its pieces."""
    ends = line_ends(pieces)
    node = nodes_of(ends)
    plain: Mask = np.bincount(node) == 2
    plain[node[stops_at(ends, stops) >= 0]] = False
    joints = np.flatnonzero(plain[node])
    pairs = joints[np.argsort(node[joints], kind="stable")].reshape(-1, 2)
    partner = dict(pairs.tolist() + pairs[:, ::-1].tolist())

    used: set[int] = set()

    def follow(end: int) -> list[int]:
        """Return the ends by which further pieces are entered, going on from `end`."""
        entered = []
        while end in partner and partner[end] // 2 not in used:
            entered.append(partner[end])
            used.add(partner[end] // 2)
            end = partner[end] ^ 1
        return entered

    links = []
    for piece in range(len(pieces)):
        if piece in used:
            continue
        if 2 * piece not in partner and 2 * piece + 1 not in partner:
            links.append((pieces[piece], [piece]))
            continue
        used.add(piece)
        ahead = follow(2 * piece + 1)
        chain = [end ^ 1 for end in reversed(follow(2 * piece))] + [2 * piece] + ahead
        parts = [pieces[end // 2][:: -1 if end % 2 else 1] for end in chain]
        link = without_repeats(np.vstack(parts)) if len(parts) > 1 else parts[0]
        links.append((link, [end // 2 for end in chain]))
    return links


def chains(lines: Sequence[Floats], partner: Mapping[int, int]) -> Iterator[list[Floats]]:
    """Yield each chain of lines that go on from each other, all turned to run the same way.

    `partner` maps an end to the end that it meets. Ends are numbered as in `line_ends`.
    """
    used = set()
    # Chains are followed from a free end. What is left then are rings.
    for end in sorted(range(2 * len(lines)), key=partner.__contains__):
        parts = []
        while end >= 0 and end // 2 not in used:
            used.add(end // 2)
            parts.append(lines[end // 2][:: -1 if end % 2 else 1])
            end = partner.get(end ^ 1, -1)
        if parts:
            yield parts
