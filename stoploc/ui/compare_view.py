"""The Compare page: saved plans beside today and each other."""

from dataclasses import replace

import streamlit as st

from stoploc.base.errors import StopLocError
from stoploc.base.phrases import listing
from stoploc.evaluation.timing import todays
from stoploc.evaluation.words import measure_words
from stoploc.inputs.network import closure_of, layout_of
from stoploc.inputs.problem import Problem
from stoploc.inputs.rules import Rules
from stoploc.models import BUILDING
from stoploc.plots.differences import difference_scene
from stoploc.plots.plan_charts import scenarios_chart
from stoploc.project.settings import settings_values
from stoploc.project.steering import ChosenTrack, Steering
from stoploc.project.variants import Variant
from stoploc.results.by_hand import measure_plan, plan_by_hand
from stoploc.results.comparison import TODAY, beside_today, measured_alike
from stoploc.results.figures.listing import charted_figures
from stoploc.results.plan import Plan, model_of
from stoploc.results.scenario_table import (
    FIGURE,
    PLAN,
    group_rows,
    rows_by_figure,
    scenario_rows,
    trip_rows,
)
from stoploc.ui import frame, needs, session
from stoploc.ui.map_view import show_map
from stoploc.ui.solving import plans_of
from stoploc.ui.text import literal, show_error, shown, wording
from stoploc.ui.widgets import show_table


def show_comparison(today: Problem) -> None:
    """Show the saved plans in a table, a chart and a map, with the sidebar's tools for them."""
    work = session.current()
    with st.container():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader("Your plans beside today", anchor=False)
            about = "Solves each question with the present data, settings and choices."
            if len(today.demand) and st.button(
                "Run all models", type="primary", icon=":material/play_arrow:", help=about
            ):
                st.session_state["running_all"] = True
        if st.session_state.get("running_all"):
            _run_all(today)
    _manage()
    if not (work.scenarios or len(today.demand)):
        st.info(
            "No plan is saved yet. With no demand, thin out by spacing and use **Save** above the "
            "map. The other questions need demand."
        )
        needs.links_without_demand()
        return
    if not work.scenarios:
        st.info("No plan is saved yet. Run all models, or use **Save** above any plan's map.")
        return
    names = list(work.scenarios)
    with st.sidebar:
        st.markdown("Plans to compare")
        ticked = [name for name in names if st.checkbox(literal(name), True, key=f"shown_{name}")]
        about = "Otherwise each plan is measured with the data and settings that it was saved with."
        alike = st.toggle(
            "Measure all as set now", key="alike", help=about, persist_state="session"
        )
    with st.container():
        saved = _saved(today, alike)
        if chosen := beside_today(
            {name: saved[name] for name in ticked if name in saved}, wording()
        ):
            if TODAY not in chosen:
                st.warning(
                    "These plans were saved with different data, radii, distances or vehicles, so "
                    "each stands below its own today. To set them against each other, switch on "
                    "**Measure all as set now**.",
                    icon=":material/warning:",
                )
            at_a_glance = charted_figures(list(chosen.values()))
            show_table(scenario_rows(chosen, wording(), figures=at_a_glance), whole=PLAN)
            st.plotly_chart(
                scenarios_chart(chosen, wording()),
                config={"displayModeBar": False},
                key="scenarios",
            )
            if rows := trip_rows(chosen, wording()):
                st.subheader("Minutes of the mean trip", anchor=False)
                show_table(rows)
            if rows := group_rows(chosen, wording()):
                st.subheader("Share of each group that is covered", anchor=False)
                show_table(rows)
            with st.expander("All figures"):
                show_table(rows_by_figure(chosen, wording()), whole=FIGURE, every_row=True)
    if saved:
        _differences(saved)


def _differences(saved: dict[str, Plan]) -> None:
    """Show two plans on one map, measured alike."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.subheader("What differs", anchor=False)
        one = st.selectbox("Plan A", [TODAY, *saved], int(len(saved) > 1))
        other = st.selectbox("Plan B", [TODAY, *saved], len(saved))
    lead = saved.get(other) or saved.get(one) or next(iter(saved.values()))
    today = plan_by_hand(todays(lead.problem))
    first, second = saved.get(one, today), saved.get(other, today)
    with st.container():
        if not measured_alike(first, second):
            try:
                first = measure_plan(first, today.problem)
                measure = shown(measure_words(today.problem))
                st.caption(f"Both are measured as plan B is: {measure}.")
            except StopLocError:
                st.caption(
                    "These plans are for different networks, and each is measured on its own."
                )
    show_map(difference_scene(first, second), "difference_map")


def _run_all(today: Problem) -> None:
    """Solve every model that builds stops, and save each plan under its question."""
    work = session.current()
    models = [m for m in BUILDING.values() if len(today.network.stop_xy) or not m.needs_existing]
    models = [model for model in models if not model.for_study]
    requests = [work.request(model.name) for model in models]
    key = ("all", today, *(request.key for request in requests))
    try:
        plans = plans_of(st.empty(), key, [Variant(model=model.name) for model in models])
    except StopLocError as error:
        plans = []
        show_error(error)
    del st.session_state["running_all"], work.results[key]
    for plan in filter(None, plans):
        work.save(model_of(plan).question, plan, automatic=True)
    if missing := [f"“{m.question}”" for m, plan in zip(models, plans, strict=False) if not plan]:
        st.warning(
            f"No plan for {listing(missing)}: stopped, or ruled out. The Plan page says why."
        )


def _saved(today: Problem, alike: bool) -> dict[str, Plan]:
    """Return the saved plans by name: as they were saved, or `alike` with the present settings."""
    plans, others = {}, []
    for name, scenario in session.current().scenarios.items():
        plan = scenario.plan
        try:
            plans[name] = measure_plan(plan, replace(today, rules=Rules())) if alike else plan
        except StopLocError as error:
            show_error(f"“{name}” is left out. {shown(error)}")
        if not alike and plan.figures.total_weight != float(today.demand.weights.sum()):
            others.append(f"“{name}”")
    if others:
        st.warning(
            literal(
                f"Saved with other demand than today's, and measured on that: {listing(others)}."
            )
        )
    return plans


def _manage() -> None:
    """Show the tools that rename, load and delete a saved plan."""
    work, state = session.current(), st.session_state
    with st.sidebar:
        if work.scenarios:
            names = list(work.scenarios)
            known = state.get("managed")
            name = st.selectbox("Saved plan", names, names.index(known) if known in names else 0)
            st.text_input(
                "Name",
                name,
                key=f"rename_{name}",
                on_change=lambda: state.update(managed=work.rename(name, state[f"rename_{name}"])),
                help="Type a new name, and press Enter.",
            )
            with st.container(horizontal=True):
                about = "Loads its settings, pins and areas. Your data stays as it is."
                if st.button("Work on it", help=about):
                    _restore(name)
                st.button(
                    "Delete",
                    on_click=lambda: state.update(deleted=(name, work.scenarios.pop(name))),
                )
        if deleted := state.get("deleted"):
            st.button(
                f"Bring back {literal(deleted[0])}", icon=":material/undo:", on_click=_bring_back
            )


def _bring_back() -> None:
    work, (name, scenario) = session.current(), st.session_state.pop("deleted")
    work.scenarios[work.save(name, scenario.plan)] = scenario


def _restore(name: str) -> None:
    """Load a saved plan's settings and choices, and go to the page that made it."""
    work = session.current()
    plan, model = work.scenarios[name].plan, model_of(work.scenarios[name].plan)
    work.set_values(settings_values(work.scenarios[name].settings))
    closure, settings = closure_of(plan.problem.network), work.settings
    listed = model.by_hand and (model.closes or settings.own_list) and closure.closed
    keys = layout_of(closure.before).listed.keys
    closing = tuple(keys[stop] for stop in closure.closed) if listed else work.steering.closing
    hand = plan if model.by_hand and not listed else None
    rules = replace(plan.problem.rules, min_spacing=0)
    named = {chosen.shape: chosen for chosen in work.steering.build_on}
    build_on = tuple(
        named.get(shape, ChosenTrack("", f"Track of “{name}”", shape))
        for shape in plan.problem.build_on
    )
    work.steer(Steering(rules, plan.problem.network.crs, hand, closing, build_on))
    st.switch_page(frame.page("thin_out" if model.closes or listed else "plan"))
