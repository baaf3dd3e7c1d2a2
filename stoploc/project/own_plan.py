"""A planner's own plan from a file: stops that close, new stops, or a plan that StopLoc wrote."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.base.notes import message_of, phrase, worded
from stoploc.base.wording import Wording
from stoploc.inputs.network import SNAP_DISTANCE, closure_of, layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.rules import Rules
from stoploc.project.steering import changed_rules
from stoploc.project.work import Work
from stoploc.read.assembly.rule_files import stops_in
from stoploc.read.counts.stop_list import find_stops, read_stop_list
from stoploc.read.files import SourceFile
from stoploc.read.plan_file import holds_plan, plan_in
from stoploc.results.by_hand import measure_plan, plan_by_hand
from stoploc.track.buildable import allowed_track_of

AT_STOP = 10.0  # m: a point this near to one of today's stops is that stop
_NO_POINTS = np.zeros((0, 2))


class _FileChanges(NamedTuple):
    """What a file asks for: the keys of the stops that close, and the new stops."""

    closing: tuple[str, ...]
    new_xy: Floats = _NO_POINTS
    new_names: tuple[str, ...] = ()


@phrase
def file_changes_no_stop(say: Wording, file: str, cause: str) -> str:
    return (
        f"{file} names none of today's stops to close, under stop_id or name. Nor "
        f"does it give new ones: {worded(cause, say)}"
    )


def take_plan(work: Work, source: SourceFile) -> None:
    """Make a file's closures the planner's list, and its new stops the pins.

    A file with only one of the two leaves the other as it is. If it is refused, nothing changes.
    """
    today = work.problem()
    closing, xy, names = _changes(source, replace(today, rules=Rules()))
    steering, crs = work.steering, today.network.crs
    if len(xy):
        rules = changed_rules(steering.rules_in(crs, 0), pinned=xy, pin_names=names, calls=())
        ruled = replace(today, rules=rules)
        hand = plan_by_hand(ruled, allowed_track_of(ruled).pinned)
        steering = replace(steering.in_system(crs), rules=rules, hand=hand)
    work.steer(replace(steering, closing=closing or steering.closing))
    work.set_values({"own_list": bool(work.steering.closing)})


def _changes(source: SourceFile, today: Problem) -> _FileChanges:
    """Read a saved plan, a list of stops to close, or points."""
    if holds_plan(source.data):
        return _changes_of_plan(source, today)
    found, missing = list[str](), list[str]()
    with suppress(InputError):
        found, missing = _known(read_stop_list(source), today)
    try:
        xy, names = stops_in(source, str(today.network.crs))
    except InputError as error:
        if not found:
            raise InputError(file_changes_no_stop(source.name, message_of(error))) from None
        return _FileChanges((*found, *missing))
    return _changes_of_points(xy, names, found, missing, today)


def _changes_of_plan(source: SourceFile, today: Problem) -> _FileChanges:
    plan = measure_plan(plan_in(source.data, source.name), today)
    keys, new = layout_of(today.network).listed.keys, plan.figures.new_stops
    return _FileChanges(
        closing=tuple(keys[stop] for stop in closure_of(plan.problem.network).closed),
        new_xy=np.reshape([(stop.x, stop.y) for stop in new], (-1, 2)),
        new_names=tuple(stop.name for stop in new),
    )


def _changes_of_points(
    xy: Floats, names: tuple[str, ...], found: list[str], missing: list[str], today: Problem
) -> _FileChanges:
    """Tell which of a file's points are new stops, and which are stops that close.

    `found` and `missing` are the ids in the same file that today's stops have, and that they lack.
    Points at today's stops are never new. They close if they are named, or if all points are such.
    """
    listed = layout_of(today.network).listed
    away, nearest = KDTree(listed.xy).query(xy)
    new = (away > AT_STOP) & ~(np.isin(names, found) & (away <= SNAP_DISTANCE))
    keys = listed.keys
    if len(found) > len(missing):
        beside = KDTree(listed.xy[np.isin(keys, found)]).query(xy)[0] <= SNAP_DISTANCE
        if not new.any() or (beside.sum() >= len(found) and len(found) + len(missing) >= len(xy)):
            return _FileChanges((*found, *missing))
    existing = [keys[stop] for stop in nearest[~new]]
    closing = [key for key in existing if key in found or not (found or new.any())]
    return _FileChanges(tuple(closing), xy[new], tuple(np.array(names, dtype=object)[new]))


def _known(listed: tuple[str, ...], today: Problem) -> tuple[list[str], list[str]]:
    """Return the keys of the listed stops that exist today, and the ids that none has."""
    keys = layout_of(today.network).listed.keys
    if service := service_of(today.network):
        stops, missing = find_stops(listed, service)
        return [keys[stop] for stop in stops], missing
    known = {key.casefold(): key for key in keys}
    found = [known[stop_id.casefold()] for stop_id in listed if stop_id.casefold() in known]
    return found, [stop_id for stop_id in listed if stop_id.casefold() not in known]
