"""Chooses the one metric coordinate system to compute in, and converts layers to it."""

import numpy as np

from stoploc.base.arrays import Floats, cut_like
from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, note
from stoploc.base.wording import Wording
from stoploc.geometry.projection import convert, in_area_of_use, scale_error, working_crs
from stoploc.read.common.layer import Layer
from stoploc.read.common.placing import degrees_of

NOTED_SCALE_ERROR = 0.005  # the share by which distances may be off without a warning


@note(Severity.WARNING)
def outside_area_of_crs(say: Wording, source: str, crs: str) -> str:
    return (
        f"{source} lies outside the area that {crs} is meant for. Check the coordinate system, and "
        "that x and y are not swapped."
    )


@note(Severity.WARNING)
def projection_distorts(say: Wording, error: float) -> str:
    return f"The area is wide for one projection: distances are up to {error:.1%} off."


def choose_crs(lead: Layer, notes: list[str]) -> str:
    """Return the metric system that suits a located layer. Doubts about it are added to `notes`."""
    assert lead.crs is not None
    degrees = degrees_of(lead)
    crs = working_crs(degrees, lead.crs)
    if not in_area_of_use(degrees, lead.crs, margin=5):
        notes.append(outside_area_of_crs(lead.source, lead.crs))
    error = scale_error(degrees[:: 1 + len(degrees) // 2000], crs).max()
    if NOTED_SCALE_ERROR < error < np.inf:
        notes.append(projection_distorts(float(error)))
    return crs


def projected(layer: Layer, xy: Floats, crs: str) -> Floats:
    """Convert coordinates from a located layer's system to `crs`, or refuse those far outside."""
    assert layer.crs is not None
    converted = convert(xy, layer.crs, crs)
    for x, y in xy[~np.isfinite(converted).all(axis=1)]:
        raise InputError(
            f"{layer.source} has the coordinates {x:.10g}, {y:.10g}, which are far from the rest. "
            "Correct or remove them."
        )
    return converted


def lines_in(layer: Layer, crs: str) -> list[Floats]:
    """Return a located layer's lines in the system `crs`."""
    return cut_like(projected(layer, layer.vertices, crs), layer.lines)
