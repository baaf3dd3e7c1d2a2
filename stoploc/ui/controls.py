"""The sidebar's controls. Their values live in the session, so every page shows the same ones."""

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
from stoploc.ui.text import show_error, shown

_BANDS = ("walk_up_to", "walk_speed", "bike_up_to", "bike_speed", "bus_speed")


def tied(name: str, store: Callable[[Any], None] | None = None) -> dict[str, Any]:
    """Return the arguments that make a widget hand changes to the setting `name`, or to `store`."""
    work = session.current()
    key = f"{name}_{work.controls_key}"
    keep = store or (lambda value: work.set(**{name: value}))
    return {"key": key, "on_change": lambda: keep(st.session_state[key])}


def control(key: str | Setting, most: float | None = None) -> None:
    """Show the widget that suits a setting. A slider of whole numbers ends at `most`."""
    setting = SETTINGS[key] if isinstance(key, str) else key
    value, about = session.current().settings[setting.key], shown(setting.help)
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


def _slider(setting: Number, value: float, most: float | None) -> None:
    """Show a slider for a number, or a box to type in if the planner has asked for those."""
    scaled, work = float(round(value * setting.scale, 6)), session.current()
    about = shown(setting.help)

    def store(value: float) -> None:
        session.current().set(
            **{setting.key: int(value) if setting.whole else value / setting.scale}
        )

    def step_label(value: float) -> str:
        return setting.unset.capitalize() if setting.unset and not value else f"{value:,g}"

    if work.settings.typed:
        low, high = (
            min(float(setting.steps[0]), scaled),
            max(100.0 if setting.scale > 1 else 1e6, scaled),
        )
        step = 1.0 if setting.whole else float(setting.steps[1] - setting.steps[0])
        if setting.unset:
            about += f" 0 for {setting.unset}."
        kept = tied(f"typed_{setting.key}", store)
        st.number_input(setting.title, low, high, scaled, step, "%g", help=about, **kept)
        return
    steps = [step for step in setting.steps if most is None or step <= max(most, setting.steps[1])]
    options = sorted({*map(float, steps), scaled})
    st.select_slider(
        setting.title, options, scaled, step_label, help=about, **tied(setting.key, store)
    )


def planning_sidebar(today: Problem) -> None:
    """Show the sidebar for building stops: the question, and the settings that it reads."""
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
                distance_measure()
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
            format_func=lambda i: f"**{QUESTIONS[i].model_title}**  \n{shown(QUESTIONS[i].text)}",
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
    """Return the model's options that lie in the fold `group` and apply at present."""
    values = session.current().settings.options
    options = model.options().items()
    return [
        option for name, option in options if option.group == group and model.heeds(name, values)
    ]


def _model_settings(model: Model, problem: Problem) -> None:
    """Show the controls that only the chosen model has."""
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
    """Show the switches for models that are only for comparison, and their options."""
    work, usual = session.current(), next(iter(BUILDING))
    st.caption("A limit and a cross-check from the travel-time paper, to compare with.")
    for name, study_model in BUILDING.items():
        if study_model.for_study:
            switched = tied(
                f"study_{name}_{model.name}",
                lambda on, name=name: work.set(model=name if on else usual),  # type: ignore[misc]
            )
            st.toggle(
                shown(study_model.question),
                model.name == name,
                help=f"{study_model.literature}.",
                **switched,
            )
    for option in _options(model, STUDY):
        control(option)


def service(*, radius: bool = True) -> None:
    """Show the preset and its sliders.

    If the `radius` has people to measure, also how they walk.
    """
    preset()
    radius_and_vehicle()
    with st.container():
        if radius:
            distance_measure()


def radius_and_vehicle() -> None:
    """Show the sliders that every sidebar has near its top, whether or not its model reads them."""
    with st.container(key="radius_and_vehicle"):
        control("radius")
        for pair in (("acceleration", "deceleration"), ("speed", "dwell")):
            for column, name in zip(st.columns(2), pair, strict=True):
                with column:
                    control(name)


def preset(label: str = "Preset") -> None:
    """Show the choice of a preset, with the one selected that the settings match, if any."""
    work = session.current()
    matching = matching_preset(work.settings)
    st.segmented_control(
        label,
        list(PRESETS),
        default=matching,
        required=True,
        format_func=lambda name: PRESETS[name].title,
        help="Sets the radius, the vehicle and the passengers to usual values.",
        **tied(f"preset_{matching}", lambda name: work.use_preset(PRESETS[name])),
    )


def distance_measure() -> None:
    """Show the choice of how the walk to a stop is measured, and what that choice needs."""
    work, choice = session.current(), SETTINGS["distance"]
    settings, inputs = work.settings, work.workspace.inputs
    chosen = list(DISTANCES).index(settings.distance)
    st.selectbox(
        choice.label, list(DISTANCES), chosen, choice.say, help=choice.help, **tied("distance")
    )
    with st.container():
        if settings.distance == "streets" and not (inputs and inputs.streets):
            st.warning(
                "There are no streets, so straight lines are used. Add some on the Data page."
            )
        elif settings.distance == "streets":
            on, switch = work.walks_on_track, SETTINGS["walk_on_track"]
            kept = tied(f"on_track_{on}", lambda value: work.set(walk_on_track=value))
            st.toggle(switch.label, on, help=switch.help, **kept)
        if settings.distance == "gauge":
            control("gauge")
            try:
                gauge_from(settings.gauge)
            except InputError as error:
                show_error(error, "Until then, straight lines are used.")


def vehicle_and_more(problem: Problem, *, from_scratch: bool = True, builds: bool = True) -> None:
    """Show the rules for new stops, and the settings of the search.

    The vehicle itself is in `radius_and_vehicle`.
    """
    with st.container():
        if builds:
            control("min_spacing")
        if from_scratch and len(problem.network.stop_xy):
            control("from_scratch")
    control("typed")
    with st.expander("Search"):
        for name in ("time_limit", "seed", "candidates"):
            control(name)
