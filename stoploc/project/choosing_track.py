"""The planner's ways to choose the track to build on: by values, by a click, or by an area."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.geometry.projection import DEGREES, convert
from stoploc.inputs.siting import checked_build_on
from stoploc.project.steering import ChosenTrack
from stoploc.project.work import Work
from stoploc.read.assembly.build_on import NamedTrack
from stoploc.track.siting import track_to_build_on

SECTION = "Sections between stops"  # in place of a column
_NAMES_A_LINE = re.compile(r"lin(e|ie|ea|ha|ia)|lign|lijn|route|strecke|^ref$|name|^nom", re.I)


def named_track(work: Work) -> NamedTrack:
    """Return the work's network with the names and columns of its lines."""
    inputs = work.workspace.inputs
    if not (inputs and inputs.named_track):
        raise InputError("There is no network to choose track of.")
    return inputs.named_track


def line_column(work: Work) -> str:
    """Return the column that tells the lines apart: as chosen, or else the likeliest."""
    track = named_track(work)
    if work.settings.line_column in (*track.columns, SECTION):
        return work.settings.line_column
    likely = [name for name in track.columns if _NAMES_A_LINE.search(name) and track.values(name)]
    # A planner knows a line by its name sooner than by its number.
    return min(likely, key=lambda name: track.values(name)[-1].isdigit(), default=SECTION)


def choose_values(work: Work, column: str, values: Sequence[str]) -> None:
    """Build on the lines with just these values of the column, besides what else was chosen."""
    track = named_track(work)
    others = [chosen for chosen in _chosen(work) if chosen.column != column]
    _set(work, [*others, *(ChosenTrack(column, v, track.where(column, v)) for v in values)])


def toggle_line_at(work: Work, degrees: Sequence[float]) -> None:
    """Add the line that is nearest to (longitude, latitude), or take it off if it is chosen."""
    track, column = named_track(work), line_column(work)
    xy = _metres(work, [degrees])[0]
    if column != SECTION and (value := track.value_at(column, xy)):
        clicked = ChosenTrack(column, value, track.where(column, value))
    else:
        clicked = ChosenTrack("", *track.link_at(xy))
    before = _chosen(work)
    rest = [chosen for chosen in before if not chosen.shape.equals_exact(clicked.shape, 0.01)]
    _set(work, rest if len(rest) < len(before) else [*rest, clicked])


def add_area(work: Work, corners: Sequence[Sequence[float]]) -> None:
    """Build within the polygon of these (longitude, latitude) too."""
    xy = _metres(work, corners)
    add_shapes(work, "Drawn area", [shapely.Polygon(xy if len(xy) > 2 else None)])


def add_shapes(work: Work, name: str, shapes: Sequence[Any]) -> None:
    """Build within these polygons too, which are in the network's metres.

    They are refused unless some track lies in them.
    """
    checked = checked_build_on(shapes)
    track_to_build_on(named_track(work).network, checked)
    _set(work, [*_chosen(work), ChosenTrack("", name, shapely.union_all(checked))])


def remove(work: Work, position: int) -> None:
    """Take the track at this position off the list of what to build on."""
    _set(work, [chosen for number, chosen in enumerate(_chosen(work)) if number != position])


def _metres(work: Work, degrees: Any) -> Floats:
    return convert(np.array(degrees, dtype=float), DEGREES, str(named_track(work).network.crs))


def _chosen(work: Work) -> tuple[ChosenTrack, ...]:
    return work.steering.in_system(named_track(work).network.crs).build_on


def _set(work: Work, chosen: Sequence[ChosenTrack]) -> None:
    steering = work.steering.in_system(named_track(work).network.crs)
    work.steer(replace(steering, build_on=tuple(chosen)))
