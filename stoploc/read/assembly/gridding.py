"""Makes demand points of a grid's cells: small cells are merged, and large ones spread."""

from dataclasses import replace

import numpy as np

from stoploc.base.arrays import Floats, ranges
from stoploc.base.errors import InputError
from stoploc.base.phrases import amount, count, distance
from stoploc.read.common import limits
from stoploc.read.common.cells import Cells, Window, merged
from stoploc.read.common.layer import Layer

FINE = 4  # steps from the track, beyond which points may be twice as far apart, and so on
FEW = 4000  # points
MOST_UNMERGED = 20_000  # cells near the track


def cell_points(
    layer: Layer, step: float, window: Window | None, *, finer: bool = False, reach: float = 0.0
) -> Layer:
    """The layer with points about `step` metres apart in place of its cells in the window.

    If they may be `finer`, small cells are merged no more than it takes to make the points few.
    Given the `reach` of a stop, all points within twice that of the track are alike, and if they
    may be finer, these are the cells themselves where possible. A model would exploit merged ones,
    by a stop that just reaches their middle.
    """
    cells = layer.cells
    assert cells is not None
    away = window.away(cells.degrees(cells.at)) if window else np.zeros(len(cells.at))
    inside = np.isfinite(away) & (cells.weights > 0)
    where = f"within {distance(window.margin)} of the network" if window else "in all of it"
    lacking = window and cells.window and not cells.window.holds(window)
    if not inside.any():
        start = f"Nothing in {layer.source} is near the network: it" if window else layer.source
        remedy = "Load the file again." if lacking else "Check that it is of the right area."
        raise InputError(f"{start} has no {layer.unit} {where}. {remedy}")
    cells = replace(cells, at=cells.at[inside], weights=cells.weights[inside])
    sides, at, weights = cells.usual_sides(), cells.at, cells.weights
    apart, unmerged = 0.0, False
    if step:
        beside = away[inside] - np.hypot(*sides) / 2
        near = 0.0 if finer else 2 * reach
        at, weights, step = _resized(cells, sides, step, beside, near)
        if finer and reach and sides.max() <= step:
            unmerged = (beside < FINE * step).sum() <= MOST_UNMERGED
        if unmerged:
            at, weights, _ = _resized(cells, sides, step, beside, near, share=None)
        for share in (2, 4) if finer and not unmerged else ():
            if (
                step / share < sides.max()
                or len((made := _resized(cells, sides, step, beside, near, share))[0]) > FEW
            ):
                break
            at, weights, apart = *made[:2], step / share
    xy = cells.degrees(at)
    lost = ~np.isfinite(xy).all(axis=1)  # the part of a cell that is off the map's edge
    xy[lost] = cells.degrees(cells.at[[np.hypot(*(cells.at - p).T).argmin() for p in at[lost]]])
    notes = [
        f"read the {amount(weights.sum())} {layer.unit} {where}."
        + " Totals and shares are of this window." * bool(window)
    ]
    if len(at) != len(cells.at) and unmerged:
        notes.append(
            f"each cell of {sides[0]:,.0f} by {sides[1]:,.0f} m within {distance(FINE * step)} of "
            "the track is a point of its own. Those beyond were merged (--spread)."
        )
    elif len(at) != len(cells.at):
        farther = ", and wider far from the track" * bool(window)
        notes.append(
            f"{count(len(cells.at), 'cell')} of {sides[0]:,.0f} by {sides[1]:,.0f} m became "
            f"{count(len(at), 'point')}, about {distance(apart or step)} apart{farther} (--spread)."
        )
    if lacking:
        notes.append(
            "the network or the radius reaches beyond the part that the project keeps, so some "
            f"{layer.unit} may be missing. Load the file again."
        )
    return replace(
        layer,
        xy=xy,
        names=("",) * len(xy),
        weights=weights,
        cells=None,
        spread=0.0 if unmerged or len(at) == len(cells.at) else apart or step,
        notes=(*layer.notes, *(f"{layer.source}: {note}" for note in notes)),
    )


def _resized(
    cells: Cells, sides: Floats, step: float, away: Floats, near: float, share: int | None = 1
) -> tuple[Floats, Floats, float]:
    """Blocks and parts follow the grid, so that each has the same number of cells.

    Those within `near` metres of the track, or a few steps, are a `share` as wide, or with no share
    single cells.
    """
    while True:
        level = np.floor(np.log2(np.maximum(2 * away / max(FINE * step, near), 1)))[:, None]
        ratio = np.where(level, step * 2**level / sides, step / share / sides if share else 1.0)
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
    return *merged(at, weights, np.column_stack([level[cell], block[:, ::-1]])), step
