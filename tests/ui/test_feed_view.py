from dataclasses import replace

from streamlit.runtime.forward_msg_queue import ForwardMsgQueue
from streamlit.testing.v1 import AppTest

from stoploc.read.common.file_hints import Hints
from stoploc.read.formats.gtfs import routes
from stoploc.ui.visit import Visit
from tests.read.gtfs.test_route_list import source


def page():
    import streamlit as st

    from stoploc.ui import feed_view

    st.button("Add", key="add", on_click=feed_view.add_routes, args=(["10"],))
    feed_view.show_choice()


def opened(**hints):
    app, work = AppTest.from_function(page, default_timeout=60), Visit()
    work.load({"network": source(**hints)})
    app.session_state["work"] = work
    return app.run(), lambda: [route.name for route in work.workspace.inputs.service.routes]


def test_routes_are_added_to_the_choice():
    app, chosen = opened(routes=("9",), modes=("bus",))
    app.button("add").click().run()
    assert not app.exception and chosen() == ["10", "9"]
    assert app.multiselect("feed_routes").value == ["9", "10"]


def test_a_choice_that_is_refused_changes_nothing():
    app, chosen = opened(routes=("1",), date="2024-06-03")
    app.multiselect("feed_routes").set_value(["9"]).run()
    assert "Saturdays and Sundays" in app.error[0].value
    assert chosen() == app.multiselect("feed_routes").value == ["1"]


def test_a_huge_feed_is_read_whole_only_when_asked(monkeypatch):
    monkeypatch.setattr(routes, "MANY_STOPS", 1)
    app, chosen = opened(routes=("1",))
    app.multiselect("feed_routes").set_value([]).run()
    assert "slow to read" in app.warning[0].value and chosen() == ["1"]
    app.button[1].click().run()
    assert not app.exception and len(chosen()) == 3


def test_the_panel_is_not_emptied_on_the_way_which_would_take_the_keyboards_focus(monkeypatch):
    app, _ = opened()
    sent, enqueue = [], ForwardMsgQueue.enqueue

    def noted(queue, message):
        sent.append((tuple(message.metadata.delta_path), message.delta))
        enqueue(queue, message)

    monkeypatch.setattr(ForwardMsgQueue, "enqueue", noted)
    app.run()
    (panel,) = (place for place, delta in sent if "feed_choice" in delta.add_block.id)
    assert [place for place, _ in sent].count(panel) == 1


def test_the_panel_shows_the_day_of_a_project_that_was_saved_with_another_default():
    app, _ = opened(date="2024-06-05")
    work = app.session_state["work"]
    undated = replace(work.workspace.sources["network"], hints=Hints())
    work.change(replace(work.workspace, sources={"network": undated}))
    assert "on Wednesday" in app.run().caption[0].value
