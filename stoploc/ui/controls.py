"""The sidebar. The values live in the session, so that every page shows the same ones."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from stoploc.models import BUILDING, Model
from stoploc.presets import PRESETS
from stoploc.problem import Problem
from stoploc.ui import session
from stoploc.ui.settings import SLIDERS, preset_values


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
        format_func=lambda name: BUILDING[name].question,
        captions=[model.literature for model in BUILDING.values()],
        help="Each question is a model from the literature, whose name stands below it.",
        **_tied("model"),
    )
    return BUILDING[session.current().values["model"]]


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
    if "passengers" in model.reads:
        for name in ("ridership", "delay", "access_speed", "default_load"):
            slider(name)
    if "method" in model.options and values["method"] == "genetic":
        with st.expander("Genetic algorithm"):
            starts = {"nine": "Best of nine", "varied": "Varied"}
            about = (
                "Nine short runs of which the best goes on, or one run from sparse to dense plans."
            )
            _choice("start", "Start", starts, about)
            for name in ("generations", "population", "mutation"):
                slider(name)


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
        **_tied(f"preset_{matching}", lambda name: visitor.set_values(usual.get(name, {}))),
    )
    slider("radius")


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
