"""The same settings give the same plan among many as alone."""

from dataclasses import replace

from streamlit.testing.v1 import AppTest

from stoploc.project.variants import Variant, VariantSolver, variants_of, with_shown_plans
from stoploc.project.work import Work
from stoploc.ui.visit import Visit
from tests.read.assembly.test_resolution import SQUARE, loaded


def on_sample(work):
    work.use_sample("regional-rail")
    return work


def test_each_radius_has_the_demand_points_that_it_has_when_it_is_set():
    """A square of 1 km is spread into points half the radius apart."""
    work = loaded(SQUARE)
    plans = VariantSolver(work, variants_of("radius", [500.0, 1000.0, 2000.0]))()
    assert [len(plan.problem.demand) for plan in plans] == [16, 4, 1]
    for plan in plans:
        work.set(radius=plan.problem.radius)
        assert plan.problem == work.request().problem


def test_a_plan_that_is_known_is_not_solved_again():
    work, lines = on_sample(Work()), []
    request = work.request("travel-time")
    work.remember(request.key, shown := request.solve())
    variants = [Variant(model="travel-time"), Variant(model="covering")]
    known, solved = VariantSolver(work, variants)(lines.append)
    assert known is shown and solved.model == "covering"
    assert lines[0] == "Plan 1 of 1."


def test_the_present_settings_have_the_plan_that_was_shown_after_the_sweep():
    work = on_sample(Work())
    variants = variants_of("radius", [1750.0, 2000.0])
    swept = VariantSolver(work, variants, time_share=0.25)()
    assert with_shown_plans(work, variants, swept) == swept
    work.remember(work.request().key, shown := replace(swept[1], status="feasible"))
    other, present = with_shown_plans(work, variants, swept)
    assert other is swept[0] and present is shown


def curve_page():
    import streamlit as st

    from stoploc.ui.solving import swept_plans

    st.session_state["plans"] = swept_plans(st.empty(), "curve", "radius", [1875.0, 2250.0])


def test_a_curve_has_a_point_at_the_present_value():
    """At 2,000 m the sample needs a stop more than on either side, which a line would hide."""
    app, work = AppTest.from_function(curve_page, default_timeout=60), on_sample(Visit())
    app.session_state["work"] = work
    plans = app.run().session_state["plans"]
    assert [(radius, len(plan.stops)) for radius, plan in plans.items()] == [
        (1875, 18),
        (2000, 19),
        (2250, 18),
    ]
    assert plans[2000] is work.solved(work.request())

    work.set(radius=2250.0)
    after_click = app.run().session_state["plans"]
    assert list(after_click) == [1875, 2250] and after_click[1875] is plans[1875]
