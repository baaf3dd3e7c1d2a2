"""A scene as JSON. Its bulky parts stand in it once, or only as an address to fetch them from."""

import base64
import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

BULKY = 20_000  # characters: a shorter part is not worth a request of its own


@dataclass(frozen=True, eq=False)
class Part:
    """Content that several layers share, or that is `lasting`: the next scene will have it too."""

    content: Any
    lasting: bool = True

    @cached_property
    def text(self) -> str:
        return script_json(self.content)

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()[:24]


Publish = Callable[[Part], str]  # makes a part's text available, and returns its address


def packed(values: ArrayLike, kind: str = "<f4") -> str:
    """Return numbers as Base64 text of the NumPy type `kind`, for a typed array in the browser."""
    return base64.b64encode(np.asarray(values, dtype=kind).tobytes()).decode()


def script_json(value: Any, default: Callable[[Any], Any] | None = None) -> str:
    """Return compact JSON that is safe inside a script element, whatever names it holds."""
    text = json.dumps(value, separators=(",", ":"), allow_nan=False, default=default)
    # These occur only inside strings. Escaped, they cannot close the script or be taken for one of
    # streamlit-folium's placeholders.
    for char in "<>&'_":
        text = text.replace(char, f"\\u{ord(char):04x}")
    return text


def with_parts(value: Any, publish: Publish | None = None) -> str:
    """Return JSON for map.js: the `scene`, the `parts` it holds, and the `addresses` of others.

    A part gets an address from `publish` if it is both lasting and bulky.
    """
    parts: dict[str, Part] = {}

    def named(part: Part) -> dict[str, str]:
        parts[part.key] = part
        return {"part": part.key}

    scene = script_json(value, named)
    addresses = {
        key: publish(part)
        for key, part in parts.items()
        if publish and part.lasting and len(part.text) > BULKY
    }
    given = ",".join(f'"{key}":{part.text}' for key, part in parts.items() if key not in addresses)
    return f'{{"scene":{scene},"parts":{{{given}}},"addresses":{script_json(addresses)}}}'
