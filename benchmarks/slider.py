"""The time from releasing the radius slider to the redrawn map, in Chromium."""

import shutil
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from tests.ui.browser.conftest import OFFLINE, STREAMLIT
from tests.ui.browser.dashboard import ROOT, Dashboard, serving

SAMPLES = ("Regional railway", "City bus network", "Short line")
# Two frames after our scene, or the bare page's circle, has come to the map, it is on the screen.
_WATCH = """() => {
    const frame = document.querySelector("iframe[title*=st_folium]").contentWindow;
    window.redrawn = new Promise((done) => addEventListener("pointerup", () => {
        const released = performance.now(), painted = () => done(performance.now() - released);
        const later = (next) => () => requestAnimationFrame(next);
        window.figures = new Promise((seen) => {
            const main = document.querySelector("[data-testid=stMain]");
            const headline = () => main.querySelector("h3")?.textContent, before = headline();
            const shown = later(later(() => seen(performance.now() - released)));
            const changes = { subtree: true, childList: true, characterData: true };
            const watcher = new MutationObserver(() => {
                if (headline() === before) return;
                watcher.disconnect();
                shown();
            });
            if (before) watcher.observe(main, changes);
            else seen(0);
        });
        frame.map.once(frame.stoplocView ? "scene" : "layeradd", later(later(painted)));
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


class _Timed(Dashboard):  # type: ignore[misc]
    def rest(self) -> None:
        """Do not disturb the page before it has been redrawn."""
        self.page.evaluate("window.redrawn")
        super().rest()


def _medians(app: Any, around: float) -> list[float]:
    """Until the map, and until the answer. Each move goes to a radius not solved before."""
    times = []
    for step in (3, -1, 4, -2, 5, -3, 6, -4, 7, 1, 8):
        app.page.evaluate(_WATCH)
        app.slide("Radius", around + step / 60)
        times.append(app.page.evaluate("Promise.all([window.redrawn, window.figures])"))
    return [statistics.median(own) for own in zip(*times, strict=True)]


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
            baseline = _medians(_Timed(page, address), 0.5)[0]
        yield f"A bare page: {baseline:.0f} ms"
        with serving(STREAMLIT, ROOT) as address:
            app = _Timed(page, address).open()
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
                own, answer = _medians(app, 0.115 if "bus" in name else 0.44)
                repaint = f"a repaint after panning {app.on_map(_PAN):.0f} ms"
                ratio = f"ratio {own / baseline:.1f}"
                yield f"{name}: {own:.0f} ms, {ratio}; the answer {answer:.0f} ms; {repaint}"
            page.close()
