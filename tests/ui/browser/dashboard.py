"""Starts the dashboard, and works it as a user does."""

import json
import os
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

ROOT = Path(__file__).resolve().parents[3]
PATIENCE = 60  # s


@contextmanager
def serving(command, folder, **variables):
    """Run `command`, in which {port} stands for a free one. Yields the address.

    Unless `variables` say otherwise, work is kept in a temporary folder, each visitor's apart.
    """
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    environment = {**os.environ, "STREAMLIT_SERVER_HEADLESS": "true"}
    with TemporaryFile("w+") as log, TemporaryDirectory() as data:
        environment |= {"STOPLOC_DATA": data, "STOPLOC_KEEP": "visitors", **variables}
        arguments = [part.format(port=port) for part in command]
        server = subprocess.Popen(arguments, cwd=folder, env=environment, stdout=log, stderr=log)
        try:
            until(lambda: server.poll() is not None or listens("127.0.0.1", port))
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()
            server.wait()
            log.seek(0)
            output = log.read()
            if "Traceback" in output or server.returncode > 0:
                print(output)
    assert "Traceback" not in output


def listens(host, port):
    with socket.socket() as probe:
        return probe.connect_ex((host, port)) == 0


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)


class Dashboard:
    def __init__(self, page, address):
        self.page, self.address = page, address
        self.map = page.frame_locator("iframe[title*=st_folium]")
        self.main = page.get_by_test_id("stMain")
        self.headline = page.get_by_test_id("stMain").get_by_role("heading").first

    def open(self, path=""):
        self.page.goto(f"{self.address}/{path}")
        self.page.get_by_test_id("stTopNavLink").first.wait_for()
        self.rest()
        return self

    def rest(self):
        """Wait until no script has run for a moment."""
        quiet = 0
        while quiet < 5:
            self.page.wait_for_timeout(100)
            state = self.page.get_by_test_id("stApp").get_attribute("data-test-script-state")
            quiet = quiet + 1 if state == "notRunning" else 0

    def go(self, title):
        links = self.page.get_by_test_id("stTopNavLink")
        if title in ("Travel time", "What if"):
            self.page.get_by_test_id("stTopNavSection").filter(visible=True).first.click()
            links = self.page.get_by_test_id("stTopNavDropdownLink")
        links.filter(has_text=title).first.click()
        self.rest()

    def click(self, text):
        self.page.get_by_text(text, exact=True).filter(visible=True).first.click()
        self.rest()

    def ask(self, question):
        self.page.get_by_role("radiogroup").get_by_text(question).click()
        self.rest()

    def choose(self, label, option):
        box, wanted = (
            self.page.get_by_role("combobox", name=label).last,
            self.page.get_by_role("option", name=option).first,
        )

        def opened():  # a list closes again if the page moves beneath it, as when a panel unfolds
            self.page.keyboard.press("Escape")
            box.click()
            self.page.wait_for_timeout(500)
            return wanted.is_visible()

        until(opened)
        wanted.click()
        self.rest()

    def type(self, label, text):
        box = self.page.get_by_label(label, exact=True).and_(self.page.locator("input"))
        box.fill(text)
        box.press("Enter")
        self.rest()

    def upload(self, **files):
        """The dashboard must tell by itself what they are."""
        self.click("Upload")
        box = self.page.locator(".st-key-upload_files input[type=file]")
        box.set_input_files(list(files.values()))
        for path in files.values():
            self.page.get_by_role("combobox", name=Path(path).name).first.wait_for()
        self.rest()

    def slide(self, label, share):
        """Drag a slider's thumb to `share` of its way."""
        slider = self.page.get_by_test_id("stSlider").filter(has_text=label)
        slider.scroll_into_view_if_needed()
        box = slider.bounding_box()
        thumb = slider.get_by_test_id("stSliderThumbValue").locator("..").bounding_box()
        y = thumb["y"] + thumb["height"] / 2
        self.drag((thumb["x"] + thumb["width"] / 2, y), (box["x"] + share * box["width"], y))

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=8)
        self.page.wait_for_timeout(150)  # a hand that has come to rest does not throw the map
        self.page.mouse.up()
        self.rest()

    def download(self, label):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=label).click()
        return Path(download.value.path()).read_text(encoding="utf-8-sig")

    def plan(self):
        """The downloaded plan: its `stoploc` member, and its features by kind."""
        document = json.loads(self.download("Download plan"))
        kinds = {"new_stop": [], "existing_stop": [], "link": [], "demand": []}
        kinds |= {"closed_stop": [], "forbidden_area": [], "other_stop": [], "opposite_stop": []}
        for feature in document["features"]:
            properties = {**feature["properties"], "at": feature["geometry"]["coordinates"]}
            kinds[properties["kind"]].append(properties)
        return {**document["stoploc"], **kinds}

    def on_map(self, script, argument=None):
        """Evaluate a JavaScript function of Leaflet's map."""
        self.map.get_by_label("Legend").locator("label").first.wait_for()
        code = f"(_, argument) => ({script})(window.map, argument)"
        return self.map.locator("body").evaluate(code, argument)

    def view(self):
        return self.on_map("map => [map.getCenter().lat, map.getCenter().lng, map.getZoom()]")

    def painted(self, colour):
        """How many of the map's pixels have this colour."""
        script = """(map, [red, green, blue]) => {
            const canvas = map.getPane("scene").querySelector("canvas");
            const { width, height } = canvas;
            const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
            return data.filter((value, i) => i % 4 == 0 && value == red && data[i + 1] == green
                && data[i + 2] == blue && data[i + 3] == 255).length;
        }"""
        return self.on_map(script, list(bytes.fromhex(colour[1:])))

    def pixel(self, lon, lat):
        """Where a place is on the screen."""
        frame = self.page.locator("iframe[title*=st_folium]")
        frame.scroll_into_view_if_needed()
        at = self.on_map("(map, at) => map.latLngToContainerPoint(at)", [lat, lon])
        box = frame.bounding_box()
        return box["x"] + at["x"], box["y"] + at["y"]

    def tool(self, title):
        self.map.locator(f"a[title='{title}'], .leaflet-draw-actions a:text-is('{title}')").click()

    def hover(self, place):
        x, y = self.pixel(*place)
        for short in (2, 0):
            self.page.mouse.move(x - short, y)
            self.page.wait_for_timeout(100)  # Leaflet ignores an event right after another

    def tap(self, *places):
        for place in places:
            self.hover(place)
            self.page.mouse.click(*self.pixel(*place))
            self.rest()

    def pick(self, chart, point):
        """Click a point of the chart with this key."""
        marker = self.page.locator(f".st-key-{chart} .scatterlayer .trace .point").nth(point)
        marker.scroll_into_view_if_needed()
        box = marker.bounding_box()
        at = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.page.mouse.move(*at, steps=3)
        self.page.wait_for_timeout(200)
        self.page.mouse.click(*at)
        self.rest()

    def popup(self, place, button):
        self.tap(place)
        self.map.get_by_role("button", name=button, exact=True).click()
        self.rest()

    def save(self, name):
        self.page.get_by_role("button", name="Save").first.click()
        self.rest()
        self.type("Name of this plan", name)

    def cells(self, table=0):
        """The text of a table, by rows."""
        rows = self.page.get_by_test_id("stDataFrame").nth(table).locator("tbody tr")
        return [row.locator("td").all_text_contents() for row in rows.all()]

    def edit_cell(self, row, across, text):
        """Type into the visible table's cell that lies `across` of the way over a row."""
        table = self.page.get_by_test_id("stDataFrame").filter(visible=True)
        table.scroll_into_view_if_needed()
        box = table.bounding_box()
        at = box["x"] + across * box["width"], box["y"] + 33 * (row + 1.5)
        self.page.mouse.click(*at)
        self.page.wait_for_timeout(300)
        self.page.keyboard.press("Enter")
        editor = self.page.locator("#portal .gdg-input")
        editor.fill(text)
        self.page.wait_for_timeout(200)
        editor.press("Enter")
        self.rest()
