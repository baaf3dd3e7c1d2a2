"""The sidebar. The values live in the session, so that every page shows the same ones."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from stoploc.base.errors import InputError
from stoploc.base.setting import Choice, Number, Setting, Switch
from stoploc.inputs.gauge import gauge_from
from stoploc.inputs.presets import PRESETS
from stoploc.inputs.problem import Problem
from stoploc.models import BUILDING
from stoploc.models.common.model import STUDY, Model
from stoploc.models.saved_time import GENETIC
from stoploc.project.settings import DISTANCES, SETTINGS, model_with
from stoploc.project.tasks import matching_preset
from stoploc.ui import session
from stoploc.ui.questions import QUESTIONS, chosen_question
from stoploc.ui.text import show_error

_BANDS = ("walk_up_to", "walk_speed", "bike_up_to", "bike_speed", "bus_speed")


def tied(name: str, store: Callable[[Any], None] | None = None) -> dict[str, Any]:
    """Arguments that make a widget hand its changes to the setting `name`, or to `store`."""
    visitor = session.current()
    key = f"{name}_{visitor.controls_key}"
    keep = store or (lambda value: visitor.set(**{name: value}))
    return {"key": key, "on_change": lambda: keep(st.session_state[key])}


def control(key: str | Setting, most: float | None = None) -> None:
    """The widget that suits a setting. A slider of whole numbers ends at `most`."""
    setting = SETTINGS[key] if isinstance(key, str) else key
    value, about = session.current().settings[setting.key], setting.help
    if isinstance(setting, Number):
        _slider(setting, value, most if setting.whole else None)
    elif isinstance(setting, Choice):
        st.segmented_control(
            setting.label,
            list(setting.labels),
            default=value,
            format_func=setting.say,
            required=True,
            help=about,
            **tied(setting.key),
        )
    elif isinstance(setting, Switch):
        st.toggle(setting.label, value, help=about, **tied(setting.key))
    else:
        st.text_input(setting.label, value, help=about, **tied(setting.key))


def _slider(spec: Number, value: float, most: float | None) -> None:
    shown, work = float(round(value * spec.scale, 6)), session.current()

    def store(value: float) -> None:
        session.current().set(**{spec.key: int(value) if spec.whole else value / spec.scale})

    def say(value: float) -> str:
        return spec.unset.capitalize() if spec.unset and not value else f"{value:,g}"

    if work.settings.typed:
        low, high = min(float(spec.steps[0]), shown), max(100.0 if spec.scale > 1 else 1e6, shown)
        step = 1.0 if spec.whole else float(spec.steps[1] - spec.steps[0])
        about = spec.help + f" 0 for {spec.unset}." * bool(spec.unset)
        kept = tied(f"typed_{spec.key}", store)
        st.number_input(spec.title, low, high, shown, step, "%g", help=about, **kept)
        return
    steps = [step for step in spec.steps if most is None or step <= max(most, spec.steps[1])]
    options = sorted({*map(float, steps), shown})
    st.select_slider(spec.title, options, shown, say, help=spec.help, **tied(spec.key, store))


def planning_sidebar(today: Problem) -> None:
    settings = session.current().settings
    model = model_with(settings.model, settings)
    with st.sidebar:
        _ask_question()
        preset()
        radius_and_vehicle()
        with st.container():
            _say_what_only_measures(model)
            _model_settings(model, today)
        with st.container():
            if len(today.demand):
                way()
        vehicle_and_more(today, from_scratch=not model.needs_existing)
        with st.expander(STUDY):
            _for_study(model)


def _ask_question() -> None:
    work, choice = session.current(), SETTINGS["model"]
    chosen = chosen_question(work.settings)

    def choose(index: int) -> None:
        work.set(model=QUESTIONS[index].model, method=QUESTIONS[index].method)

    with st.container(key="questions"):
        st.radio(
            choice.label,
            range(len(QUESTIONS)),
            index=QUESTIONS.index(chosen) if chosen else None,
            format_func=lambda i: f"**{QUESTIONS[i].model_title}**  \n{QUESTIONS[i].text}",
            help=choice.help,
            **tied(f"model_{chosen is None}", choose),
        )


def _say_what_only_measures(model: Model) -> None:
    """Explain why a slider in view may leave the stops where they are."""
    work = session.current()
    # From scratch, a feed keeps the stops that are beyond the radius from all demand.
    deciding = {*model.reads, "radius"} if work.settings.from_scratch else set(model.reads)
    measuring = [name for name in ("radius", "vehicle") if name not in deciding]
    if measuring and not work.steering.hand:
        st.caption(f"Only the figures depend on the {' and '.join(measuring)}.")


def _options(model: Model, group: str) -> list[Setting]:
    values = session.current().settings.options
    options = model.options().items()
    return [own for name, own in options if own.group == group and model.heeds(name, values)]


def _model_settings(model: Model, problem: Problem) -> None:
    """The controls that only the chosen model has."""
    settings = session.current().settings
    for option in (*model.choosers, *_options(model, "")):
        control(option, len(problem.demand))
    if "passengers.default_load" in model.reads:
        control("default_load")
    if "passengers" in model.reads:
        speeds = _BANDS if settings.banded else ("access_speed",)
        for name in ("ridership", "delay", "default_load", "banded", *speeds):
            control(name)
    if genetic_options := _options(model, GENETIC):
        with st.expander(GENETIC, expanded=True):
            for option in genetic_options:
                control(option)


def _for_study(model: Model) -> None:
    work, usual = session.current(), next(iter(BUILDING))
    st.caption("A limit and a cross-check from the travel-time paper, to compare with.")
    for name, own in BUILDING.items():
        if own.for_study:
            switched = tied(
                f"study_{name}_{model.name}",
                lambda on, name=name: work.set(model=name if on else usual),  # type: ignore[misc]
            )
            st.toggle(own.question, model.name == name, help=f"{own.literature}.", **switched)
    for option in _options(model, STUDY):
        control(option)


def service(*, radius: bool = True) -> None:
    """The preset and its sliders. If the `radius` has people to measure, also how they walk."""
    preset()
    radius_and_vehicle()
    with st.container():
        if radius:
            way()


def radius_and_vehicle() -> None:
    """The sliders that every sidebar shows near its top, whether or not its model reads them."""
    with st.container(key="radius_and_vehicle"):
        control("radius")
        for pair in (("acceleration", "deceleration"), ("speed", "dwell")):
            for column, name in zip(st.columns(2), pair, strict=True):
                with column:
                    control(name)


def preset(label: str = "Preset") -> None:
    visitor = session.current()
    matching = matching_preset(visitor.settings)
    st.segmented_control(
        label,
        list(PRESETS),
        default=matching,
        required=True,
        format_func=lambda name: PRESETS[name].title,
        help="Sets the radius, the vehicle and the passengers to usual values.",
        **tied(f"preset_{matching}", lambda name: visitor.use_preset(PRESETS[name])),
    )


def way() -> None:
    work, own = session.current(), SETTINGS["distance"]
    settings, inputs = work.settings, work.workspace.inputs
    chosen = list(DISTANCES).index(settings.distance)
    st.selectbox(own.label, list(DISTANCES), chosen, own.say, help=own.help, **tied("distance"))
    with st.container():
        if settings.distance == "streets" and not (inputs and inputs.streets):
            st.warning(
                "There are no streets, so straight lines are used. Add some on the Data page."
            )
        elif settings.distance == "streets":
            on, own = work.walks_on_track, SETTINGS["walk_on_track"]
            kept = tied(f"on_track_{on}", lambda value: work.set(walk_on_track=value))
            st.toggle(own.label, on, help=own.help, **kept)
        if settings.distance == "gauge":
            control("gauge")
            try:
                gauge_from(settings.gauge)
            except InputError as error:
                show_error(f"{error} Until then, straight lines are used.")


def vehicle_and_more(problem: Problem, *, from_scratch: bool = True, builds: bool = True) -> None:
    """The rules for new stops, and the search. The vehicle itself is in `radius_and_vehicle`."""
    with st.container():
        if builds:
            control("min_spacing")
        if from_scratch and len(problem.network.stop_xy):
            control("from_scratch")
    control("typed")
    with st.expander("Search"):
        for name in ("time_limit", "seed", "candidates"):
            control(name)
