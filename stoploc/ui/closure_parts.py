"""What is shown of closures, whatever decided them."""

import streamlit as st

from stoploc.base.phrases import count, distance
from stoploc.plots.plan_charts import gaps_of, spacing_chart
from stoploc.results import tables
from stoploc.results.comparison import farther_sentence
from stoploc.results.plan import Plan
from stoploc.ui import results


def show_farther(plan: Plan) -> None:
    st.subheader("Who walks farther", anchor=False)
    st.write(farther_sentence(plan))
    results.table(tables.farther_rows(plan))


def show_spacing(plan: Plan) -> None:
    st.markdown("**Stop spacing, before and after**")
    st.plotly_chart(spacing_chart(plan), config=results.CHART, key="spacing_chart")
    most = plan.options.get("max_spacing")
    if most and (long := int((gaps_of(plan, True) > most + 0.01).sum())):
        why = "no stop may stand between" if plan.options.get("move") else "they are so today"
        st.caption(f"{count(long, 'pair')} of stops stay over {distance(most)} apart: {why}.")
