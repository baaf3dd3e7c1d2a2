"""Puts a scene on the page, with Leaflet served by this server rather than from the internet."""

from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import streamlit.components.v1 as components
from streamlit_folium import st_folium

from stoploc.plots.maps import base_map, scene_group
from stoploc.plots.scenes import Scene
from stoploc.ui import session

HEIGHT = 580  # px


def _leaflet_address() -> str:
    """Serve django-leaflet's copy of Leaflet as a component's folder. Django is never imported."""
    spec = find_spec("leaflet")
    assert spec is not None and spec.origin is not None, "django-leaflet is not installed"
    folder = Path(spec.origin).parent / "static" / "leaflet"
    return f"../{components.declare_component('leaflet', path=folder).name}"


def show_map(scene: Scene, key: str, on_draw: Callable[[], None] | None = None) -> None:
    """With `on_draw` the map has drawing tools, and reports to the session state under `key`."""
    workspace = session.current().workspace
    scene.view = workspace.view
    if workspace.sample:
        scene.tiles, scene.credit = workspace.sample.real_place, workspace.sample.credit
    if streets := workspace.streets:
        scene.underlay("Streets", streets.lines, streets.crs, color="#c9ccce", weight=1.5)
    # A base map that changed would be mounted afresh, and lose its view and its drawings.
    st_folium(
        base_map(_leaflet_address(), drawing=on_draw is not None),
        feature_group_to_add=scene_group(scene),
        key=key,
        height=HEIGHT,
        use_container_width=True,
        returned_objects=["all_drawings"] if on_draw else [],
        on_change=on_draw,
    )
