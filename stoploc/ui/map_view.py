"""Puts a scene on the page, with Leaflet served by this server rather than from the internet."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import streamlit.components.v1 as components
from streamlit import runtime
from streamlit_folium import st_folium

from stoploc.geometry.projection import DEGREES
from stoploc.plots.maps import base_map, leaflet_folder, scene_group
from stoploc.plots.parts import Part
from stoploc.plots.scene import Paths, Scene, lines_on_map
from stoploc.project.workspace import Workspace
from stoploc.read.common.layer import Layer
from stoploc.ui import session

HEIGHT = 580  # px, until the page's style fits the map to the window


@lru_cache(maxsize=4)
def _street_paths(streets: Layer) -> Paths:
    return lines_on_map(streets.lines, streets.crs)


def dressed(scene: Scene, workspace: Workspace) -> Scene:
    """Give a scene the workspace's view, credit and streets, and return it."""
    scene.view = workspace.view + scene.zoomed_to
    if workspace.sample:
        scene.tiles, scene.credit = workspace.sample.real_place, workspace.sample.credit
    if streets := workspace.files.get("streets"):
        scene.add_streets("Streets", _street_paths(streets), "#c9ccce")
    drawn = [
        np.array(drawing.degrees) for drawing in workspace.drawings if drawing.kind == "street"
    ]
    if drawn and not scene.drawings:
        scene.add_streets("Drawn streets", lines_on_map(drawn, DEGREES), "#a9aeb3")
    return scene


def _publish(part: Part) -> str:
    """Serve a part from memory while a page shows it. The address is from the map's frame."""
    files = runtime.get_instance().media_file_mgr
    return "../.." + files.add(part.text.encode(), "application/json", f"stoploc.{part.key}")


def show_map(
    scene: Scene,
    key: str,
    tools: Literal["", "draw", "steer"] = "",
    on_change: Callable[[], None] | None = None,
    answer: Any = None,
) -> None:
    """Show a scene on a map with the `tools` for drawing or for steering a plan.

    What is done with them is reported to the session state under `key`. `answer` is the content of
    the popup that a click has asked for.
    """
    leaflet = f"../{components.declare_component('leaflet', path=leaflet_folder()).name}"
    # A base map that changed would be mounted afresh, and lose its view and its drawings.
    st_folium(
        base_map(leaflet, tools),
        feature_group_to_add=scene_group(
            dressed(scene, session.current().workspace), answer, _publish
        ),
        key=key,
        height=HEIGHT,
        use_container_width=True,
        returned_objects=["all_drawings"] if tools == "draw" else [],
        on_change=on_change,
    )
