"""The controls for where new stops may go, and the check of a plan at other radii."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.evaluation.timing import timing_of
from stoploc.inputs.network import layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.siting import AVOID
from stoploc.project import choosing_track
from stoploc.project.choosing_track import SECTION
from stoploc.project.settings import SETTINGS
from stoploc.read.assembly.rule_files import areas_in
from stoploc.read.files import SourceFile
from stoploc.results import radius_check
from stoploc.results.plan import Plan
from stoploc.ui import session
from stoploc.ui.controls import control, tied
from stoploc.ui.jobs import Job
from stoploc.ui.solving import result_of
from stoploc.ui.text import literal, toast_error, wording
from stoploc.ui.widgets import show_table


def where_to_build(today: Problem) -> None:
    """Show a button that opens the choice of lines and areas, and the rules on siting."""
    label, icon = "Where to build", ":material/route:"
    box = st.popover(label, icon=icon, key="where_to_build", on_change="rerun")
    if not box.open:
        return
    with box:
        _choose_lines()
        _list_chosen_shapes()
        _upload_areas(today)
        _avoid(today)
        if layout_of(today.network).other_stops:
            control("other_stops")
        if timing_of(today).has_routes:
            control("one_way")


def _try_change(change: Callable[[], None]) -> None:
    """Make a change, and show a passing message if it is refused."""
    try:
        change()
    except InputError as error:
        toast_error(error)


def _choose_lines() -> None:
    """Show the choice of the lines to build on, by the values of one of the track's columns."""
    work = session.current()
    track, column = choosing_track.named_track(work), choosing_track.line_column(work)
    st.caption(
        "New stops go only on the lines and in the areas that you choose, here or with the map's "
        "**Build on line** and **Build in area**. All of today's stops still count."
    )
    if not track.columns:
        return
    setting, columns = SETTINGS["line_column"], [*track.columns, SECTION]
    st.selectbox(
        setting.label, columns, columns.index(column), help=setting.help, **tied("line_column")
    )
    if column == SECTION:
        return
    known = track.values(column)
    chosen = [
        part.value
        for part in work.steering.build_on
        if part.column == column and part.value in known
    ]

    def store(values: list[str]) -> None:
        _try_change(partial(choosing_track.choose_values, work, column, values))

    st.multiselect(
        "Build only on",
        known,
        chosen,
        placeholder="The whole network",
        **tied(f"build_on_{hash((column, *chosen))}", store),
    )


def _list_chosen_shapes() -> None:
    """List what was chosen otherwise than by the present column, with buttons to remove it."""
    work = session.current()
    for position, chosen in enumerate(work.steering.build_on):
        if chosen.column != choosing_track.line_column(work):
            st.button(
                literal(chosen.label),
                icon=":material/close:",
                key=f"unchoose_{position}",
                help="Takes this off the track to build on.",
                on_click=choosing_track.remove,
                args=(work, position),
            )


def _upload_areas(today: Problem) -> None:
    work = session.current()
    key = f"build_areas_{len(work.steering.build_on)}"

    def add() -> None:
        if file := st.session_state[key]:
            areas = areas_in(SourceFile(file.name, file.getvalue()), str(today.network.crs))
            choosing_track.add_shapes(work, file.name, areas)

    with st.expander("Areas from a file"):
        st.file_uploader("Polygons to build in", key=key, on_change=_try_change, args=(add,))


def _avoid(today: Problem) -> None:
    """Show the choice of the obstacles, such as bridges, on which no stop is built."""
    if not (known := list(layout_of(today.network).obstacles)):
        st.caption(
            "Neither streets nor the track's columns tell of bridges, tunnels, motorways or "
            "junctions. An OpenStreetMap extract, loaded as streets, would."
        )
        return
    setting, work = SETTINGS["avoid"], session.current()
    unknown = [kind for kind in today.avoid if kind not in known]
    st.pills(
        setting.label,
        known,
        selection_mode="multi",
        default=[kind for kind in today.avoid if kind in known],
        format_func=str.capitalize,
        help=setting.help,
        **tied("avoid", lambda kinds: work.set(avoid=AVOID.joined([*kinds, *unknown]))),
    )


def show_radius_check(place: Any, plan: Plan) -> None:
    """Fill `place` with the plan's gain at other radii. Its searches may take some seconds."""
    if not radius_check.has_gain_to_check(plan):
        return

    def bar(job: Job) -> tuple[float, str]:
        share = (time.monotonic() - job.began) / (len(radius_check.FACTORS) * radius_check.SECONDS)
        return share, "Trying a radius 10% smaller and larger"

    with place:
        st.subheader(radius_check.TITLE, anchor=False)
        key = ("radius check", plan.problem, plan.stops.link.tobytes(), plan.stops.offset.tobytes())
        check = result_of(st.empty(), key, partial(radius_check.radius_check, plan), bar)
        st.caption(literal(radius_check.radius_sentence(plan, check, wording())))
        show_table(radius_check.radius_rows(plan, check, wording()))
