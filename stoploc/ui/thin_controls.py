"""The Thin out page's sidebar: what to decide by, and only the settings that this reads."""

import streamlit as st

from stoploc.evaluation.timing import timing_of
from stoploc.inputs.network import service_of
from stoploc.inputs.problem import Problem
from stoploc.project.closing import COVER, RIDERS, bases, basis
from stoploc.project.settings import SETTINGS
from stoploc.track.riders import riders_of
from stoploc.ui import controls, session
from stoploc.ui.controls import control, tied
from stoploc.ui.protection_view import kinds_control


def thinning_sidebar(today: Problem) -> None:
    """Show what may decide the closures, and the settings of the basis that is chosen."""
    work, choice = session.current(), SETTINGS["thin_by"]
    possible, chosen, has_routes = bases(today), basis(work), timing_of(today).has_routes
    with st.sidebar:
        st.segmented_control(
            choice.label,
            possible,
            default=chosen,
            format_func=choice.say,
            required=True,
            help=choice.help,
            **tied(f"thin_by_{chosen}_{len(possible)}", lambda value: work.set(thin_by=value)),
        )
        with st.container():
            if has_routes and RIDERS not in possible:
                st.caption("To decide by riders or cover, add counts or demand on the Data page.")
        with st.container():
            if has_routes:
                kinds_control()
        if chosen == RIDERS:
            _by_riders(today)
            return
        controls.service(radius=bool(len(today.demand) or today.rules.protected_places))
        _by_cover(today, chosen == COVER)
        controls.vehicle_and_more(today, from_scratch=False, builds=work.settings["move"])


def _by_cover(today: Problem, cover: bool) -> None:
    """Show the settings for closing by coverage, or without `cover` by spacing alone."""
    with st.container():
        if cover:
            control("lose")
        else:
            st.caption("The maximum spacing alone decides, so it needs a value.")
    for name in ("max_spacing", "move"):
        control(name)
    with st.container():
        if not session.current().settings["move"]:
            control("keep_junctions")
        if timing_of(today).has_routes:
            control("shared")
            control("unpaired")


def _by_riders(today: Problem) -> None:
    """Show the settings for closing by the balance of riders' time."""
    settings, service = session.current().settings, service_of(today.network)
    assert service is not None
    controls.preset()
    controls.radius_and_vehicle()
    for name in ("walk_weight", "vehicle_weight", "halt_loss"):
        control(name)
    with st.container():
        if not settings["halt_loss"]:
            st.caption(
                f"The vehicle above loses {today.vehicle.halt_loss:g} s. Its dwell time is not "
                "saved, since boarding moves to the next stop."
            )
    control("longest_gap")
    control("most_closed", len(service.stop_ids))
    with st.container():
        if not service.counts:
            control("ridership")
        if len(today.demand):
            control("keep_cover")
            if settings["keep_cover"]:
                control("cover_lost")
    control("shared")
    control("unpaired")
    with st.expander("Riders and walking"):
        for name in ("least_gain", "access_speed"):
            control(name)
        if (riders := riders_of(today)) and riders.mirrored.any():
            control("alightings")
        if len(today.demand):
            controls.distance_measure()
    control("typed")
    control("time_limit")
