"""The time from releasing the radius slider to the redrawn map, in Chromium."""

import shutil
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from tests.browser.conftest import OFFLINE, STREAMLIT
from tests.browser.dashboard import ROOT, Dashboard, serving

SAMPLES = ("Regional railway", "City bus network", "Short line")
# streamlit-folium adds a feature group with every change; two frames later it is on the screen.
_WATCH = """() => {
    const frame = document.querySelector("iframe[title*=st_folium]").contentWindow;
    window.redrawn = new Promise((done) => addEventListener("pointerup", () => {
        const released = performance.now(), painted = () => done(performance.now() - released);
        const later = (next) => () => requestAnimationFrame(next);
        frame.map.once("layeradd", later(later(painted)));
    }, { once: true, capture: true }));
}"""
_PAN = """async (map) => {
    const began = performance.now();
    for (let step = 0; step < 10; step++) {
        map.panBy([step % 2 ? 40 : -40, 0], { animate: false });
        await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
    }
    return (performance.now() - began) / 10;
}"""


def _median(app: Any, around: float) -> float:
    """Each move goes to a radius that was not solved before."""
    times = []
    for step in (2, -2, 4, -4, 6, -6, 8):
        app.page.evaluate(_WATCH)
        app.slide("Radius", around + step * 0.012)
        times.append(app.page.evaluate("window.redrawn"))
    return float(statistics.median(times))


def slider_times(germany: Path) -> Iterator[str]:
    bare = [
        sys.executable,
        "-m",
        "streamlit",
        "run",
        "benchmarks/bare_page.py",
        "--server.port={port}",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(120_000)
        with serving(bare, ROOT) as address:
            page.goto(address)
            page.frame_locator("iframe").locator(".leaflet-interactive").wait_for(
                state="attached", timeout=15_000
            )
            baseline = _median(Dashboard(page, address), 0.5)
        yield f"A bare page: {baseline:.0f} ms"
        with serving(STREAMLIT, ROOT) as address:
            app = Dashboard(page, address).open()
            for name in (*SAMPLES, "Germany"):
                app.go("Data")
                app.click(name if name in SAMPLES else SAMPLES[0])
                if name == "Germany":
                    files = {
                        "network": "network.geojson",
                        "stops": "stops.csv",
                        "demand": "settlements.csv",
                    }
                    app.upload(**{role: germany / file for role, file in files.items()})
                    app.click("Load files")
                app.go("Plan")
                app.view()
                own = _median(app, 0.125 if "bus" in name else 0.44)
                repaint = f"a repaint after panning {app.on_map(_PAN):.0f} ms"
                yield f"{name}: {own:.0f} ms, ratio {own / baseline:.1f}; {repaint}"
            page.close()
