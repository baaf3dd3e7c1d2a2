"""A planner's own plan from a file: stops that close, new stops, or a plan that StopLoc wrote."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from stoploc.base.arrays import Floats
from stoploc.base.errors import InputError
from stoploc.inputs.network import SNAP_DISTANCE, closure_of, layout_of, service_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.rules import Rules
from stoploc.project.steering import changed_rules
from stoploc.project.work import Work
from stoploc.read.assembly.rule_files import stops_in
from stoploc.read.counts.stop_list import find_stops, read_stop_list
from stoploc.read.files import Source
from stoploc.read.plan_file import holds_plan, plan_in
from stoploc.results.by_hand import measure_plan, plan_by_hand
from stoploc.track.buildable import allowed_track_of

AT_STOP = 10.0  # m


def take_plan(work: Work, source: Source) -> None:
    """Its closures become the planner's list, and its new stops pins. A refusal changes nothing.

    A file with only the one leaves the other as it is.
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


def _changes(source: Source, today: Problem) -> tuple[tuple[str, ...], Floats, tuple[str, ...]]:
    """Points at today's stops are never new. They close if they are named, or if all are such."""
    if holds_plan(source.data):
        plan = measure_plan(plan_in(source.data, source.name), today)
        keys, new = layout_of(today.network).listed.keys, plan.figures.new_stops
        closing = tuple(keys[stop] for stop in closure_of(plan.problem.network).closed)
        return (
            closing,
            np.reshape([(own.x, own.y) for own in new], (-1, 2)),
            tuple(own.name for own in new),
        )
    found, missing = list[str](), list[str]()
    with suppress(InputError):
        found, missing = _known(read_stop_list(source), today)
    try:
        xy, names = stops_in(source, str(today.network.crs))
    except InputError as error:
        if not found:
            raise InputError(
                f"{source.name} names none of today's stops to close, under stop_id or name. Nor "
                f"does it give new ones: {error}"
            ) from None
        return (*found, *missing), np.zeros((0, 2)), ()
    listed = layout_of(today.network).listed
    away, nearest = KDTree(listed.xy).query(xy)
    new = (away > AT_STOP) & ~(np.isin(names, found) & (away <= SNAP_DISTANCE))
    keys = listed.keys
    if len(found) > len(missing):
        beside = KDTree(listed.xy[np.isin(keys, found)]).query(xy)[0] <= SNAP_DISTANCE
        if not new.any() or (beside.sum() >= len(found) and len(found) + len(missing) >= len(xy)):
            return (*found, *missing), np.zeros((0, 2)), ()
    old = [keys[stop] for stop in nearest[~new]]
    going = [own for own in old if own in found or not (found or new.any())]
    return tuple(going), xy[new], tuple(np.array(names, dtype=object)[new])


def _known(listed: tuple[str, ...], today: Problem) -> tuple[list[str], list[str]]:
    """The keys of those that are today's stops, and the others."""
    keys = layout_of(today.network).listed.keys
    if service := service_of(today.network):
        stops, missing = find_stops(listed, service)
        return [keys[stop] for stop in stops], missing
    known = {key.casefold(): key for key in keys}
    found = [known[own.casefold()] for own in listed if own.casefold() in known]
    return found, [own for own in listed if own.casefold() not in known]
