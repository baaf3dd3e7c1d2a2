"""The models' names and the main sliders are seen without a click or a scroll."""

import pytest
from playwright.sync_api import expect

LAPTOP = {"width": 1366, "height": 768}
QUESTIONS = {
    "Covering": "Fewest stops that reach everyone",
    "Realistic travel time": "Fastest ride that reaches everyone",
    "Bicriteria": "Most people for a few stops",
    "Access": "Shortest way to a stop",
    "Saved travel time": "Most passenger time saved",
    "Saved travel time: genetic algorithm": "Most time saved, by evolving plans",
}


def expect_sliders_in_view(app):
    for label in ("Radius (m)", "Acceleration (m/s²)", "Deceleration (m/s²)", "Top speed (km/h)"):
        slider = app.page.get_by_test_id("stSlider").filter(
            has=app.page.get_by_text(label, exact=True)
        )
        expect(slider).to_be_visible()
        expect(slider).to_be_in_viewport(ratio=0.99)


def test_the_first_page_shows_the_models_and_the_sliders(app):
    app.page.set_viewport_size(LAPTOP)
    app.open()
    for name, question in QUESTIONS.items():
        entry = app.page.locator(".st-key-questions label").filter(has_text=question)
        expect(entry.get_by_text(name, exact=True)).to_be_in_viewport(ratio=0.99)
    expect_sliders_in_view(app)
    expect(app.page.get_by_role("link", name="Trade-offs (Pareto front)")).to_be_in_viewport()

    app.ask("genetic algorithm")
    assert app.plan()["settings"]["options"]["method"] == "genetic"
    expect(app.page.get_by_text("Plans in a generation")).to_be_visible()
    app.ask(QUESTIONS["Saved travel time"])
    assert app.plan()["settings"]["options"]["method"] == "exact"

    app.go("Trade-offs")
    assert app.page.url.endswith("/trade_offs")
    expect(app.page.locator(".st-key-front").get_by_text("Pareto front")).to_be_in_viewport()
    expect_sliders_in_view(app)


@pytest.mark.full
def test_the_sliders_stay_in_view_for_every_model_and_page(app):
    app.page.set_viewport_size(LAPTOP)
    app.open()
    for question in reversed(QUESTIONS.values()):
        app.ask(question)
        expect_sliders_in_view(app)
    for title in ("Thin out", "Travel time", "What if"):
        app.go(title)
        expect_sliders_in_view(app)
