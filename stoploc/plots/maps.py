"""Folium maps. The base map never changes, and a scene is painted on it."""

import json
import re
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any

import folium
from branca.element import Element, MacroElement
from jinja2 import Template

from stoploc.plan import Plan
from stoploc.plots.scenes import Scene, plan_scene

_CDN = "https://cdn.jsdelivr.net/npm"


class _Verbatim(Element):
    """Text for the page. Unlike a plain Element it is no template, so names in it stay inert."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **_: Any) -> str:
        return self._text


class _Script(MacroElement):
    """JavaScript for the page, made from the name of the parent's variable."""

    _template = Template("{% macro script(this, kwargs) %}{{ this.code() }}{% endmacro %}")

    def __init__(self, code: Callable[[str], str]) -> None:
        super().__init__()
        self._code = code

    def code(self) -> str:
        assert self._parent is not None
        return self._code(self._parent.get_name())

    def render(self, **_: Any) -> Any:
        root: Any = self.get_root()
        root.script.add_child(_Verbatim(self.code()), name=self.get_name())


@cache
def _asset(name: str) -> str:
    return files("stoploc.plots").joinpath(name).read_text(encoding="utf-8")


def base_map(leaflet: str | None = None, *, drawing: bool = False) -> folium.Map:
    """An empty map. `leaflet` is the address of a folder with Leaflet and draw/ (or use a CDN)."""
    fmap = folium.Map(tiles=None, zoom_snap=0.25, zoom_delta=1, world_copy_jump=False)
    paths = [f"{leaflet or _CDN + '/leaflet@1.9.4/dist'}/leaflet"]
    if drawing:
        paths.append(f"{leaflet}/draw/leaflet.draw")
    fmap.default_js = [(f"{path}.js", f"{path}.js") for path in paths]
    fmap.default_css = [(f"{path}.css", f"{path}.css") for path in paths]
    root: Any = fmap.get_root()
    root.header.add_child(_Verbatim(f"<style>{_asset('map.css')}</style>"))

    def code(name: str) -> str:
        script = f"{_asset('map.js')}\nwindow.stoplocView = stoplocMap({name});\n"
        if drawing:  # streamlit-folium reports the layers of a variable with this name
            script += f"{_asset('draw.js')}\nvar drawnItems = L.featureGroup();\n"
            script += f"stoplocDraw({name}, window.stoplocView, drawnItems);\n"
        return script

    _Script(code).add_to(fmap)
    return fmap


def scene_group(scene: Scene) -> folium.FeatureGroup:
    """A layer that paints `scene` on the base map that it is added to."""
    text = json.dumps(vars(scene), separators=(",", ":"), allow_nan=False)
    # These occur only inside strings. Escaped, they cannot close the script or be taken for one of
    # streamlit-folium's placeholders.
    text = re.sub(r"[<>&'_]", lambda match: f"\\u{ord(match[0]):04x}", text)
    group = folium.FeatureGroup()
    _Script(lambda _: f"window.stoplocView.show({text});\n").add_to(group)
    return group


def plan_map(plan: Plan) -> folium.Map:
    """The plan on a map, for a notebook."""
    fmap = base_map()
    scene_group(plan_scene(plan)).add_to(fmap)
    return fmap
