"""The time from releasing a slider to the redrawn map, in Chromium."""

import shutil
import statistics
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from tests.ui.browser.conftest import OFFLINE, STREAMLIT
from tests.ui.browser.dashboard import ROOT, Dashboard, serving

SAMPLES = ("Regional railway", "City bus network", "Short line")
FEED_SAMPLE = "City with a timetable"
_STEPS = (3, -1, 4, -2, 5, -3, 6, -4, 7, 1, 8)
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


def _move(app: Any, label: str, share: float) -> list[float]:
    """Move a slider, and return the milliseconds until the map and until the headline change."""
    app.page.evaluate(_WATCH)
    app.slide(label, share)
    return list(app.page.evaluate("Promise.all([window.redrawn, window.figures])"))


def _medians(times: list[list[float]]) -> list[float]:
    return [statistics.median(column) for column in zip(*times, strict=True)]


def _by_radius(bare: Any, app: Any, around: float) -> list[float]:
    """The pages take turns. Each move goes to a radius not solved before."""
    return _medians(
        [
            _move(bare, "Radius", 0.5 + step / 60)[:1] + _move(app, "Radius", around + step / 60)
            for step in _STEPS
        ]
    )


@contextmanager
def _pages() -> Iterator[tuple[Any, Any]]:
    """Serve and open the bare page and the dashboard."""
    plain = [argument.replace("app.py", "benchmarks/bare_page.py") for argument in STREAMLIT]
    with (
        sync_playwright() as playwright,
        serving(plain, ROOT) as bare_address,
        serving(STREAMLIT, ROOT) as app_address,
    ):
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        pages = [browser.new_page(viewport={"width": 1440, "height": 900}) for _ in range(2)]
        for page in pages:
            page.set_default_timeout(120_000)
        pages[0].goto(bare_address)
        pages[0].frame_locator("iframe").locator(".leaflet-interactive").wait_for(state="attached")
        yield _Timed(pages[0], bare_address), _Timed(pages[1], app_address).open()
        browser.close()


def slider_times(germany: Path) -> Iterator[str]:
    """Yield a line of times for the radius slider, for each sample and for Germany."""
    with _pages() as (bare, app):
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
            baseline, redrawn, answer = _by_radius(bare, app, 0.115 if "bus" in name else 0.44)
            repaint = f"a repaint after panning {app.on_map(_PAN):.0f} ms"
            ratio = f"{redrawn / baseline:.1f} times the bare page's {baseline:.0f} ms"
            yield f"{name}: {redrawn:.0f} ms, {ratio}; the answer {answer:.0f} ms; {repaint}"


class _Impatient(Dashboard):  # type: ignore[misc]
    def rest(self) -> None:
        """Move on while the search is still running."""
        self.page.evaluate("window.redrawn")
        self.page.wait_for_timeout(1500)


def first_plan_times(city: Path) -> Iterator[str]:
    """Yield the time to a dense city's first cover, where no search ends before the next move."""
    with _pages() as (bare, app):
        baseline = _medians([_move(bare, "Radius", 0.5 + step / 60) for step in _STEPS])[0]
        app.go("Data")
        app.click(SAMPLES[1])
        app.upload(network=city / "network.geojson", demand=city / "demand.csv")
        app.click("Load files")
        app = _Impatient(app.page, app.address)
        app.go("Plan")
        app.page.get_by_text("Best so far").wait_for()
        redrawn = _medians(
            [_move(app, "Radius", 0.2 + step / 120) for step in (-4, 2, -6, 4, -2, 6, 0)]
        )[0]
        yield f"{redrawn:.0f} ms, {redrawn / baseline:.1f} times the bare page's {baseline:.0f} ms"


def _by_walk_weight(bare: Any, app: Any) -> str:
    """The pages take turns. Each weight is new, and so far from the last that the plan changes."""
    app.go("Thin out")
    app.view()
    times = [
        _move(bare, "Radius", 0.5 + step / 60)[:1]
        + _move(app, "A minute's walk counts as", (5 + n + 21 * (n % 2)) / 40)
        for n, step in enumerate(_STEPS)
    ]
    baseline, redrawn, answer = _medians(times)
    ratio = f"{redrawn / baseline:.1f} times the bare page's {baseline:.0f} ms"
    return f"{redrawn:.0f} ms, {ratio}; the answer {answer:.0f} ms"


def balance_times(boston: Path) -> Iterator[str]:
    """Yield a line of times for the walk weight's slider, for the sample and for one real route."""
    with _pages() as (bare, app):
        app.go("Data")
        app.click(FEED_SAMPLE)
        yield f"{FEED_SAMPLE}: {_by_walk_weight(bare, app)}"
        app.go("Data")
        app.upload(network=boston / "gtfs.zip", counts=boston / "counts_by_stop.csv")
        app.click("Load files")
        app.choose("Routes", "39 ·")
        app.page.keyboard.press("Escape")
        yield f"Boston's route 39: {_by_walk_weight(bare, app)}"
