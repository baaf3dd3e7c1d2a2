import os
import sys
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from stoploc.plots.palette import RED
from tests.ui.browser.dashboard import ROOT, Dashboard, listens, serving

PAGES = [
    ("plan", "People covered"),
    ("data", "52 demand points"),
    ("thin_out", "Who walks farther"),
    ("what_if", "Click a point to load its setting"),
    ("compare", "No plan is saved yet"),
    ("project", "Download report"),
    ("trade_offs", "One more stop would cover"),
    ("travel_time", "Running time against the acceleration"),
]


@pytest.mark.full
def test_the_command_opens_a_solved_sample_from_any_folder(page, tmp_path, monkeypatch):
    """STOPLOC_COMMAND names an installed copy to try in place of this clone."""
    installed = os.environ.get("STOPLOC_COMMAND")
    monkeypatch.setenv("PYTHONPATH", "" if installed else str(ROOT))
    command = [installed] if installed else [sys.executable, "-m", "stoploc"]
    with serving([*command, "app", "--port={port}"], tmp_path) as address:
        app = Dashboard(page, address).open()
        expect(app.headline).to_contain_text("new stops cover everyone within 2,000 m")
        assert app.painted(RED) > 100
        assert not listens("127.0.0.2", urlsplit(address).port)  # as it would on every interface
        app.go("Data")
        button = page.get_by_role("button", name="See the plan")
        expect(button).to_have_css("background-color", "rgb(0, 114, 178)")
        app.click("Draw")
        app.type("Go to a town or to coordinates", "Tartu")
        assert app.view()[:2] == pytest.approx([58.38, 26.72], abs=0.02)
        page.close()


def test_every_page_opens_from_the_menu(app):
    app.open()
    assert {path for path, _ in PAGES} == {page.stem for page in ROOT.glob("pages/*.py")}
    for path, text in PAGES:
        app.go("Trade-offs" if path == "trade_offs" else path.replace("_", " ").capitalize())
        expect(app.main).to_contain_text(text)
        expect(app.main).not_to_contain_text("a fault of its own")


@pytest.mark.full
@pytest.mark.parametrize("path, text", PAGES)
def test_every_page_opens_from_a_cold_link(cold_app, path, text):
    cold_app.open(path)
    expect(cold_app.page.get_by_test_id("stMain")).to_contain_text(text)
    expect(cold_app.page.get_by_test_id("stTopNavLink").filter(visible=True)).to_have_count(6)
