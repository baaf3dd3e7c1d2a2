"""The planner's changes to which stops are protected: releasing stops, and naming places."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stoploc.base.arrays import Floats
from stoploc.project.steering import changed_rules
from stoploc.project.work import Work
from stoploc.read.assembly.rule_files import places_and_notes
from stoploc.read.assembly.systems import projected
from stoploc.read.common.layer import Layer
from stoploc.read.files import SourceFile


def release_only(work: Work, stop_ids: Iterable[str]) -> None:
    """Release these stops, and protect all others again."""
    _steer(work, released=stop_ids)


def extracts_with_places(work: Work) -> list[Layer]:
    """Return each loaded OpenStreetMap extract that has hospitals, schools or care homes."""
    layers = {layer.source: layer for layer in work.workspace.files.values() if layer.places}
    return list(layers.values())


def protect_extract(work: Work, extract: Layer) -> None:
    """Protect the stops near the hospitals, schools and care homes of this extract."""
    xy = projected(extract, np.array([(place.x, place.y) for place in extract.places]), _crs(work))
    _add_places(work, xy, [place.name for place in extract.places])


def protect_file(work: Work, source: SourceFile) -> tuple[str, ...]:
    """Add the places of a file, and return the notes on it. If it is refused, nothing changes."""
    xy, names, notes = places_and_notes(source, _crs(work))
    _add_places(work, xy, names)
    return notes


def remove_places(work: Work) -> None:
    """Forget all places whose stops are protected."""
    _steer(work, protected_places=(), place_names=())


def _add_places(work: Work, xy: Floats, names: Sequence[str]) -> None:
    """Protect the stops near these places. One that is listed already is not added again."""
    rules = work.steering.rules_in(_crs(work), 0)
    places = dict(zip(rules.protected_places, rules.place_names, strict=True))
    for (x, y), name in zip(xy.tolist(), names, strict=True):
        places.setdefault((x, y), name)
    _steer(work, protected_places=list(places), place_names=list(places.values()))


def _steer(work: Work, **changes: Any) -> None:
    """Change the work's rules, in a step that can be undone."""
    steering = work.steering.in_system(_crs(work))
    work.steer(replace(steering, rules=changed_rules(steering.rules, **changes)))


def _crs(work: Work) -> str:
    return str(work.problem().network.crs)
