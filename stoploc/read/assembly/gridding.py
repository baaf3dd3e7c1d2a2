"""Makes demand points of a grid's cells: small cells are merged, and large ones spread."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stoploc.base.arrays import Floats, ranges
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note, phrase
from stoploc.base.phrases import amount, count
from stoploc.base.wording import Units, Wording
from stoploc.read.common import limits
from stoploc.read.common.cells import GridCells, Window, merge_blocks
from stoploc.read.common.file_notes import about_file
from stoploc.read.common.layer import Layer

FINE = 4  # steps from the track, beyond which points may be twice as far apart, and so on
FEW = 4000  # points: cells are merged less, as long as they make no more than these
MOST_UNMERGED = 20_000  # cells near the track that may each stay a point


def _extent(say: Wording, margin: float | None) -> str:
    """Word the part of a grid that is read: `margin` metres round the network, or all of it."""
    return "in all of it" if margin is None else f"within {say.distance(margin)} of the network"


def _cell_size(say: Wording, sides: tuple[float, float]) -> str:
    if say.units is Units.US:
        return " by ".join(map(say.distance, sides))
    return f"{sides[0]:,.0f} by {sides[1]:,.0f} m"


@phrase
def grid_is_empty(say: Wording, source: str, unit: str, margin: float | None, partial: bool) -> str:
    subject = source if margin is None else f"Nothing in {source} is near the network: it"
    remedy = "Load the file again." if partial else "Check that it is of the right area."
    return f"{subject} has no {unit} {_extent(say, margin)}. {remedy}"


@note()
def grid_read(say: Wording, weight: float, unit: str, margin: float | None) -> str:
    read = f"read the {amount(weight)} {unit} {_extent(say, margin)}."
    return read if margin is None else f"{read} Totals and shares are of this window."


@note()
def far_cells_merged(say: Wording, sides: tuple[float, float], beyond: float) -> str:
    return (
        f"each cell of {_cell_size(say, sides)} within {say.distance(beyond)} of the "
        f"track is a point of its own. Those beyond were merged{say.flag('--spread')}."
    )


@note()
def cells_resized(
    say: Wording,
    cells: int,
    sides: tuple[float, float],
    points: int,
    apart: float,
    by_track: bool,
) -> str:
    wider = ", and wider far from the track" if by_track else ""
    return (
        f"{count(cells, 'cell')} of {_cell_size(say, sides)} became "
        f"{count(points, 'point')}, about {say.distance(apart)} apart{wider}{say.flag('--spread')}."
    )


@note(Severity.WARNING)
def grid_kept_in_part(say: Wording, unit: str) -> str:
    return (
        f"the network or the radius reaches beyond the part that the project keeps, so "
        f"some {unit} may be missing. Load the file again."
    )


class _GridPoints(NamedTuple):
    """Weighted points `at` places in the grid, which are about `step` metres apart.

    If they are `unmerged`, those near the track are the cells themselves.
    """

    at: Floats
    weights: Floats
    step: float
    unmerged: bool = False


def cell_points(
    layer: Layer, step: float, window: Window | None, *, finer: bool = False, reach: float = 0.0
) -> Layer:
    """Return the layer with points about `step` metres apart in place of its cells in the window.

    With a `step` of 0, each cell is a point. If the points may be `finer`, small cells are merged
    no more than it takes to make the points few.

    Given the `reach` of a stop in metres, all points within twice that of the track are equally
    far apart, and if they may be finer, these are the cells themselves where possible. A model
    would exploit merged ones, by a stop that just reaches their middle.
    """
    cells = layer.cells
    assert cells is not None
    away = window.metres_to_track(cells.degrees(cells.at)) if window else np.zeros(len(cells.at))
    inside = np.isfinite(away) & (cells.weights > 0)
    margin = window.margin if window else None
    partial = bool(window and cells.window and not cells.window.holds(window))
    if not inside.any():
        raise InputError(grid_is_empty(layer.source, layer.unit, margin, partial))
    cells = replace(cells, at=cells.at[inside], weights=cells.weights[inside])
    sides = cells.usual_sides()
    to_edge = away[inside] - np.hypot(*sides) / 2
    if not step:
        points = _GridPoints(cells.at, cells.weights, step)
    elif finer:
        points = _finest_points(cells, sides, step, to_edge, may_keep_cells=bool(reach))
    else:
        points = _resized(cells, sides, step, to_edge, near=2 * reach)

    notes = [grid_read(float(points.weights.sum()), layer.unit, margin)]
    spread, size = 0.0, (float(sides[0]), float(sides[1]))
    if len(points.at) != len(cells.at):
        if points.unmerged:
            notes.append(far_cells_merged(size, FINE * points.step))
        else:
            spread, before, after = points.step, len(cells.at), len(points.at)
            notes.append(cells_resized(before, size, after, spread, bool(window)))
    if partial:
        notes.append(grid_kept_in_part(layer.unit))
    return replace(
        layer,
        xy=_degrees_of(points.at, cells),
        names=("",) * len(points.at),
        weights=points.weights,
        cells=None,
        spread=spread,
        notes=(*layer.notes, *(about_file(layer.source, text) for text in notes)),
    )


def _finest_points(
    cells: GridCells, sides: Floats, step: float, away: Floats, *, may_keep_cells: bool
) -> _GridPoints:
    """Return the finest points near the track that are not too many.

    They are the cells themselves, or else a quarter, a half or a whole `step` apart.
    """
    points = _resized(cells, sides, step, away)
    step = points.step
    if may_keep_cells and sides.max() <= step and (away < FINE * step).sum() <= MOST_UNMERGED:
        return _resized(cells, sides, step, away, divisor=None)._replace(step=step, unmerged=True)
    for divisor in (2, 4):
        if step / divisor < sides.max():
            break
        finer = _resized(cells, sides, step, away, divisor=divisor)
        if len(finer.at) > FEW:
            break
        points = finer._replace(step=step / divisor)
    return points


def _degrees_of(at: Floats, cells: GridCells) -> Floats:
    """Return places in the grid as degrees. One off the map's edge goes to the nearest cell."""
    xy = cells.degrees(at)
    lost = ~np.isfinite(xy).all(axis=1)
    nearest = [np.hypot(*(cells.at - place).T).argmin() for place in at[lost]]
    xy[lost] = cells.degrees(cells.at[nearest])
    return xy


def _resized(
    cells: GridCells,
    sides: Floats,
    step: float,
    away: Floats,
    near: float = 0.0,
    divisor: int | None = 1,
) -> _GridPoints:
    """Merge small cells into blocks, and split large ones into parts, about `step` metres wide.

    Blocks and parts follow the grid, so that each has the same number of cells. `sides` are a
    cell's width and height, and `away` each cell's metres from the track. Within `near` metres of
    the track, or `FINE` steps, the step is divided by `divisor`; with None, the cells there stay as
    they are. Beyond that, it doubles with the distance. It also grows if there would be too many
    points.
    """
    while True:
        level = np.floor(np.log2(np.maximum(2 * away / max(FINE * step, near), 1)))[:, None]
        ratio = np.where(level, step * 2**level / sides, step / divisor / sides if divisor else 1.0)
        parts = np.maximum(np.ceil(1 / ratio - 0.4), 1) if cells.even else np.ones_like(ratio)
        if parts.prod(axis=1).sum() <= max(limits.ROWS / 3, len(parts)):
            break
        step *= 1.5
    parts = parts.astype(int)
    cell, part = ranges(np.zeros(len(parts), dtype=int), parts.prod(axis=1))
    place = np.column_stack(np.divmod(part, parts[cell, 1]))
    at = np.where(
        parts[cell] > 1, cells.at[cell] // 1 + (place + 0.5) / parts[cell], cells.at[cell]
    )
    block = at * parts[cell] // np.maximum(np.floor(ratio + 0.25), 1)[cell]
    weights = (cells.weights / parts.prod(axis=1))[cell]
    at, weights = merge_blocks(at, weights, np.column_stack([level[cell], block[:, ::-1]]))
    return _GridPoints(at, weights, step)
