"""The What if page: the chosen model's plans as one setting changes."""

from collections.abc import Iterable

import numpy as np
import streamlit as st

from stoploc.base.errors import StopLocError
from stoploc.base.phrases import count
from stoploc.base.setting import Number
from stoploc.inputs.problem import Problem
from stoploc.models.common.model import Model
from stoploc.plots.plan_charts import objective_chart, what_if_chart
from stoploc.project.settings import SETTINGS
from stoploc.results.plan import Plan
from stoploc.ui import frame, session
from stoploc.ui.solving import swept_plans
from stoploc.ui.text import show_error, wording
from stoploc.ui.widgets import clickable

SMALL = 500  # demand points and links: up to here, sweeps run unasked
STEPS = 12
GENERAL = ("radius", "speed", "acceleration")  # besides the numbers that the model is given


def wanted(problem: Problem, key: object, label: str, *, unasked: bool = True) -> bool:
    """Tell whether to run a sweep: a small one at once, and a large one when it is asked for."""
    if unasked and max(len(problem.demand), len(problem.network.links)) <= SMALL:
        return True
    if key not in (asked := st.session_state.setdefault("sweeps_asked", set())):
        st.button(
            label, on_click=asked.add, args=(key,), help="Solves many plans, which takes a while."
        )
    return key in asked


def _offered(model: Model) -> dict[str, Number]:
    """Return the settings that can be swept: the general ones, and the model's main numbers."""
    settings = {name: SETTINGS[name] for name in GENERAL}
    for name, option in model.options().items():
        if not option.group and getattr(model, name) is not None:
            settings[name] = option
    return {
        name: setting
        for name, setting in settings.items()
        if isinstance(setting, Number) and setting.scale == 1
    }


def show_what_if() -> None:
    """Let the planner choose a setting and its range, and chart the plans' figures over it."""
    work = session.current()
    request, values = work.request(), work.settings
    st.subheader(f"{request.model.question}: what if one setting changed?", anchor=False)
    offered = _offered(request.model)
    left, right = st.columns(2, gap="large")
    setting = left.segmented_control(
        SETTINGS["what_if"].label,
        list(offered),
        default=values.what_if if values.what_if in offered else "radius",
        format_func=lambda name: offered[name].label,
        required=True,
        key=f"what_if_{'_'.join(offered)}",
        help=SETTINGS["what_if"].help,
    )
    work.set(what_if=setting)
    spec = offered[setting]
    steps, now = np.array([step for step in spec.steps if step]), values[spec.key]
    around = (1, 3 * now) if spec.whole else (now / 2, now * 2)
    usual = tuple(float(steps[np.abs(steps - end).argmin()]) for end in around)
    low, high = right.select_slider(
        f"{spec.title}: from and to",
        steps.tolist(),
        st.session_state.setdefault(f"range_{setting}_{work.workspace.view}", usual),
        "{:,g}".format,
        help=f"Up to {STEPS} plans are solved in this range.",
    )
    steps = steps[(steps >= low) & (steps <= high)]
    tried = steps[np.unique(np.linspace(0, len(steps) - 1, STEPS).round().astype(int))].tolist()
    tried = list(map(int, tried)) if spec.whole else tried
    # A click changes the setting itself, which must not start the sweep again.
    base = work.request(values={spec.key: tried[0]})
    key = (setting, *tried, base.problem, base.key)
    if wanted(request.problem, key, f"Solve {count(len(tried), 'plan')}"):
        _show_sweep(key, spec, tried)


def show_curve(plan: Plan) -> None:
    """Chart the model's objective against the number of new stops."""
    work = session.current()
    most = 10 * (1 + int(plan.options["k"] * 0.11))
    tried = np.unique(np.linspace(0, most, 11).round().astype(int)).tolist()
    base = work.request(values={"k": 1})
    key = ("curve", most, base.key)
    st.subheader("What more or fewer stops would do", anchor=False)
    if not wanted(plan.problem, key, f"Solve for up to {most} stops", unasked=False):
        return
    found = {int(k): solved for k, solved in _swept(key, "k", tried).items() if solved}
    clickable(
        objective_chart(found, plan, wording()),
        "curve",
        lambda k: work.set_values({"k": max(int(k), 1)}),
    )


def _show_sweep(key: object, spec: Number, tried: list[float]) -> None:
    work, plans = session.current(), _swept(key, spec.key, tried)
    found = {value: plan for value, plan in plans.items() if plan}
    if missing := len(plans or tried) - len(found):
        with st.container(horizontal=True, vertical_alignment="center"):
            lacking = count(missing, "value")
            st.caption(f"No plan for {lacking}: stopped, or ruled out by your choices.")
            st.button("Solve again", on_click=work.results.pop, args=(key, None))
    if not found:
        return

    def load(value: float) -> None:
        work.set_values({spec.key: int(value) if spec.whole else value})
        work.optimise()

    present = work.settings[spec.key]
    chart = what_if_chart(list(found), list(found.values()), spec.title, present, wording())
    clickable(chart, "what_if_chart", load)
    hollow = hollow_points_words(found.values())
    with st.container(horizontal=True, vertical_alignment="center"):
        now = f"{spec.title} is now **{present:,g}** (dashed)."
        st.caption(f"{now} Click a point to load its setting.{hollow}", width="stretch")
        st.page_link(frame.page("plan"), label="See that plan")


def hollow_points_words(plans: Iterable[Plan | None]) -> str:
    """Return the sentence, with a space before it, that a chart of unproved plans needs."""
    all_proved = all(plan.status == "optimal" for plan in plans if plan)
    return "" if all_proved else " Hollow points are not proved best."


def _swept(key: object, setting: str, tried: list[float]) -> dict[float, Plan | None]:
    """Return a plan for each value, the present one too, or nothing after showing an error."""
    try:
        return swept_plans(st.empty(), key, setting, tried)
    except StopLocError as error:
        show_error(error)
        return {}
