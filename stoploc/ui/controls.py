"""The sidebar. The values live in the session, so that every page shows the same ones."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.inputs.gauge import gauge_from
from stoploc.inputs.presets import PRESETS
from stoploc.inputs.problem import Problem
from stoploc.models import BUILDING, Model
from stoploc.project.settings import DISTANCES, SLIDERS, preset_values
from stoploc.ui import session
from stoploc.ui.text import show_error

_BANDS = ("walk_up_to", "walk_speed", "bike_up_to", "bike_speed", "bus_speed")


def _tied(name: str, store: Callable[[Any], None] | None = None) -> dict[str, Any]:
    """Arguments that make a widget hand its changes to the setting `name`, or to `store`."""
    visitor = session.current()
    key = f"{name}_{visitor.controls_key}"
    keep = store or (lambda value: visitor.set(name, value))
    return {"key": key, "on_change": lambda: keep(st.session_state[key])}


def slider(name: str, most: float | None = None) -> None:
    spec, values = SLIDERS[name], session.current().values
    shown = float(round(values[name] * spec.scale, 6))

    def store(value: float) -> None:
        session.current().set(name, int(value) if spec.whole else value / spec.scale)

    if values["typed"]:
        low, high = float(spec.steps[0]), 100.0 if spec.scale == 100 else 1e6
        step = 1.0 if spec.whole else float(spec.steps[1] - spec.steps[0])
        tied = _tied(f"typed_{name}", store)
        st.number_input(spec.label, low, high, shown, step, "%g", help=spec.help, **tied)
        return
    steps = [step for step in spec.steps if most is None or step <= max(most, spec.steps[1])]
    options = sorted({*map(float, steps), shown})
    st.select_slider(
        spec.label, options, shown, "{:,g}".format, help=spec.help, **_tied(name, store)
    )


def _choice(name: str, label: str, options: Mapping[str, str], about: str) -> None:
    st.segmented_control(
        label,
        list(options),
        default=session.current().values[name],
        format_func=options.__getitem__,
        required=True,
        help=about,
        **_tied(name),
    )


def _toggle(name: str, label: str, about: str) -> None:
    st.toggle(label, session.current().values[name], help=about, **_tied(name))


def planning_sidebar(today: Problem) -> None:
    with st.sidebar:
        model = _model_choice()
        service()
        with st.container():
            _model_settings(today)
        vehicle_and_more(today, from_scratch=not model.needs_existing)


def thinning() -> None:
    slider("lose")
    slider("max_spacing")
    _toggle(
        "move",
        "Move stops too",
        "Keep only junctions, termini and pins, and place the rest afresh.",
    )
    with st.container():
        if not session.current().values["move"]:
            _toggle(
                "keep_junctions", "Keep stops at junctions", "People may change vehicles there."
            )


def _model_choice() -> Model:
    st.radio(
        "What do you want?",
        list(BUILDING),
        index=list(BUILDING).index(session.current().values["model"]),
        format_func=lambda name: f"{BUILDING[name].question} :gray[:small[({_short(name)})]]",
        help="Each question is a model from the literature, whose name stands beside it.",
        **_tied("model"),
    )
    return BUILDING[session.current().values["model"]]


def _short(model: str) -> str:
    return (
        BUILDING[model]
        .literature.lower()
        .replace("realistic ", "")
        .replace("saved travel", "saved")
    )


def _model_settings(problem: Problem) -> None:
    """The controls that only the chosen model has."""
    values = session.current().values
    model = BUILDING[values["model"]]
    if "share" in model.options:
        goals = {"k": "Number of stops", "share": "Share of people"}
        _choice("goal", "I fix the", goals, "The most people for so many stops, or the reverse.")
        slider(values["goal"], len(problem.demand) if values["goal"] == "k" else None)
    elif "k" in model.options:
        slider("k", len(problem.demand))
    if "method" in model.options:
        methods = {"exact": "Exact", "genetic": "Genetic algorithm"}
        _choice(
            "method", "Method", methods, "The genetic algorithm is the paper's; exact is better."
        )
    if "skip_unreachable" in model.options:
        _toggle(
            "skip_unreachable",
            "Leave unreachable points out",
            "Those beyond the radius from all track.",
        )
    if "by_load" in model.options:
        _toggle(
            "by_load", "Weigh by passengers on board", "Least passenger-hours, by each link's load."
        )
        if values["by_load"]:
            slider("default_load")
    if "passengers" in model.reads:
        for name in ("ridership", "delay", "default_load"):
            slider(name)
        _toggle(
            "banded", "Walk, bike or bus", "The speed to the stop depends on how far it is today."
        )
        for name in _BANDS if values["banded"] else ("access_speed",):
            slider(name)
    if "method" in model.options and values["method"] == "genetic":
        with st.expander("Genetic algorithm"):
            starts = {"nine": "Best of nine", "fixed": "Fixed", "varied": "Varied"}
            about = (
                "Nine short runs of which the best goes on, or one run from equal or varied plans."
            )
            _choice("start", "Start", starts, about)
            for name in ("density",) * (values["start"] == "fixed") + (
                "generations",
                "population",
                "mutation",
            ):
                slider(name)
            _toggle(
                "local_search",
                "Add local search",
                "Beyond the paper: then add, drop and move stops.",
            )


def service() -> None:
    """The preset and the radius."""
    visitor = session.current()
    usual = {name: preset_values(preset) for name, preset in PRESETS.items()}
    matching = next((n for n in usual if usual[n].items() <= visitor.values.items()), None)
    st.segmented_control(
        "Preset",
        list(PRESETS),
        default=matching,
        required=True,
        format_func=lambda name: PRESETS[name].title,
        help="Sets the radius, the vehicle and the passengers to usual values.",
        **_tied(f"preset_{matching}", lambda name: visitor.use_preset(PRESETS[name])),
    )
    slider("radius")
    _distance()


def _distance() -> None:
    work = session.current()
    values, inputs = work.values, work.workspace.inputs
    st.selectbox(
        "Way to the stop",
        list(DISTANCES),
        list(DISTANCES).index(values["distance"]),
        DISTANCES.__getitem__,
        help="How the distance from people to a stop is measured.",
        **_tied("distance"),
    )
    with st.container():
        if values["distance"] == "streets" and not (inputs and inputs.streets):
            st.warning(
                "There are no streets, so straight lines are used. Add some on the Data page."
            )
        elif values["distance"] == "streets":
            about = (
                "On, as along a bus route. Off, as for a railway: people keep to the streets, and "
                "step onto the platform from the nearest."
            )
            tied = _tied(f"on_track_{work.walks_on_track}", partial(work.set, "walk_on_track"))
            st.toggle("People walk along the track", work.walks_on_track, help=about, **tied)
        if values["distance"] == "gauge":
            about = "East and north, in radii: how far people get from home in each direction."
            st.text_input("Corners of the shape", values["gauge"], help=about, **_tied("gauge"))
            try:
                gauge_from(values["gauge"])
            except InputError as error:
                show_error(f"{error} Until then, straight lines are used.")


def vehicle_and_more(problem: Problem, *, from_scratch: bool = True, builds: bool = True) -> None:
    with st.container():
        if builds:
            slider("min_spacing")
    for name in ("speed", "acceleration", "deceleration", "dwell"):
        slider(name)
    if from_scratch and len(problem.network.stop_xy):
        _toggle(
            "from_scratch", "Plan from scratch", "Close the existing stops, and place all anew."
        )
    _toggle("typed", "Type exact values", "Number boxes in place of sliders.")
    with st.expander("Search"):
        slider("time_limit")
        slider("seed")
        about = "The travel-time paper's own program is a slow cross-check for small cases."
        _choice("program", "Fastest ride by", {"path": "Paths", "paper": "The paper"}, about)
        _toggle("candidates", "Show the candidates", "The places that the model chooses from.")
