"""The Plan page's main part."""

import streamlit as st

from stoploc.errors import StopLocError
from stoploc.models import MODELS
from stoploc.plan import Plan
from stoploc.plots.scenes import plan_scene
from stoploc.problem import Problem
from stoploc.solving import solve
from stoploc.ui import results, session
from stoploc.ui.map_view import show_map
from stoploc.ui.settings import model_options
from stoploc.ui.solving import planning
from stoploc.ui.text import literal


def show_plan(today: Problem) -> None:
    values = session.current().values
    problem = today if MODELS[values["model"]].needs_existing else session.planned_problem(today)
    # The map keeps its place on the page whatever stands above it, or it would be mounted afresh.
    top = st.container().empty()
    try:
        plan: Plan | None = planning(top, problem, values["model"], **model_options(values))
    except StopLocError as error:
        plan = None
        top.warning(f"{literal(str(error))} The map shows no new stops.", icon=":material/warning:")
    if plan:
        with top.container(gap="xsmall"):
            results.headline(plan)
            results.figures(plan, today)
    show_map(plan_scene(plan or solve(problem, "bicriteria", k=0)), "plan_map")
    if plan:
        results.details(plan)
