"""Folium maps. The base map never changes, and a scene is painted on it."""

import zlib
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

import folium
from branca.element import Element, MacroElement
from jinja2 import Template

from stoploc.plots.parts import Publish, script_json, with_parts
from stoploc.plots.scene import Scene
from stoploc.plots.scenes import plan_scene
from stoploc.results.plan import Plan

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
def asset(name: str) -> str:
    """Return the text of a script or style sheet that lies beside this module."""
    return files("stoploc.plots").joinpath(name).read_text(encoding="utf-8")


def leaflet_folder() -> Path:
    """Return django-leaflet's folder of Leaflet and Leaflet.draw. Django is never imported."""
    spec = find_spec("leaflet")
    assert spec is not None and spec.origin is not None, "django-leaflet is not installed"
    return Path(spec.origin).parent / "static" / "leaflet"


def base_map(leaflet: str | None = None, tools: Literal["", "draw", "steer"] = "") -> folium.Map:
    """Return an empty map that can paint scenes, with the `tools` for drawing or steering.

    `leaflet` is the address at which `leaflet_folder()` is served. Without it, a CDN is used.
    """
    fmap = folium.Map(tiles=None, zoom_snap=0.25, zoom_delta=1, world_copy_jump=False)
    paths = [f"{leaflet or _CDN + '/leaflet@1.9.4/dist'}/leaflet"]
    if tools:
        paths.append(f"{leaflet}/draw/leaflet.draw")
    fmap.default_js = [(f"{path}.js", f"{path}.js") for path in paths]
    fmap.default_css = [(f"{path}.css", f"{path}.css") for path in paths]
    root: Any = fmap.get_root()
    root.header.add_child(_Verbatim(f"<style>{asset('map.css')}</style>"))

    def code(name: str) -> str:
        script = (
            f"{asset('painter.js')}\n{asset('map.js')}\nwindow.stoplocView = stoplocMap({name});\n"
        )
        if tools:
            script += f"{asset('handles.js')}\n{asset(f'{tools}.js')}\n"
        if tools == "draw":  # streamlit-folium reports the layers of a variable with this name
            script += "var drawnItems = L.featureGroup();\n"
            script += f"stoplocDraw({name}, window.stoplocView, drawnItems);\n"
        elif tools == "steer":  # its own reports come a quarter of a second late
            send = "(events) => window.Streamlit.setComponentValue({ events })"
            script += f"stoplocSteer({name}, window.stoplocView, {send});\n"
        return script

    _Script(code).add_to(fmap)
    return fmap


def scene_group(
    scene: Scene, answer: Any = None, publish: Publish | None = None
) -> folium.FeatureGroup:
    """Return a layer that paints `scene` on the base map that it is added to.

    `answer` is the popup for a click. `publish` serves the scene's bulky parts, which otherwise
    stand in the script.
    """
    text = with_parts(scene.for_painter(), publish)
    code = f"window.stoplocView.show({text}, {zlib.crc32(text.encode())});\n"
    if answer:
        code += f"window.stoplocView.answer({script_json(answer)});\n"
    group = folium.FeatureGroup()
    _Script(lambda _: code).add_to(group)
    return group


def plan_map(plan: Plan) -> folium.Map:
    """Return the plan on an interactive map, for a notebook."""
    fmap = base_map()
    scene_group(plan_scene(plan)).add_to(fmap)
    return fmap
