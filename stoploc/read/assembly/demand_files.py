"""Reads the demand: of one file, or of a table and its boundaries, in either order or one zip."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from stoploc.base.errors import InputError
from stoploc.read.assembly.census import Unrelated, in_one_zip, joined, read_boundaries
from stoploc.read.common.cells import Window
from stoploc.read.common.hints import NONE, Listener, Question, Unplaced
from stoploc.read.common.layer import Layer
from stoploc.read.files import Source, read_layer


def read_demand(
    source: Source,
    boundaries: Source | None,
    window: Callable[[], Window | None],
    listener: Listener,
) -> Layer:
    """Boundaries that do not fit are passed over with a note, if the demand has places itself."""

    def alone() -> Layer:
        return read_layer(source, "demand", listener=listener, window=window)

    if boundaries is None:
        try:
            return _packed(source) or alone()
        except Unplaced as error:
            remedy = "If it is a census table, add the file of its areas (--boundaries)."
            raise Unplaced(f"{error} {remedy}", error.guess) from None
    try:
        return _join(source, boundaries)
    except InputError as error:
        with suppress(InputError):
            if _has_people(layer := _packed(source) or alone()):
                note = f"{boundaries.name} is not used: {source.name} has its own places."
                return replace(layer, notes=(*layer.notes, note))
        raise error


def is_table_for(table: Source, areas: Source) -> bool:
    """Whether a table has no places but those of these polygons, which were the demand so far."""
    try:
        read_layer(table, "stops")
    except Unplaced:
        with suppress(InputError):
            return bool(read_boundaries(areas))
    except InputError:
        pass
    return False


def _has_people(layer: Layer) -> bool:
    return not any(own.hint == "weight" and own.chosen == (NONE,) for own in layer.guesses)


def _join(source: Source, boundaries: Source) -> Layer:
    wanted = (*source.hints.key, *boundaries.hints.key)
    try:
        areas = read_boundaries(boundaries)
    except InputError as error:
        try:
            areas = read_boundaries(source)
        except InputError:
            raise _of_boundaries(error, boundaries, source) from None
        # What was said of the demand holds for the table.
        source = replace(boundaries, hints=source.hints)
    return joined(source, areas, wanted)


def _of_boundaries(error: InputError, boundaries: Source, source: Source) -> InputError:
    if isinstance(error, Unplaced):
        return InputError(
            f"Neither {boundaries.name} nor {source.name} has polygons. Give the boundaries as a "
            "shapefile, GeoPackage, GeoJSON or KML."
        )
    if isinstance(error, Question):
        error.role = "boundaries"
    return error


def _packed(source: Source) -> Layer | None:
    """The join of a zip's table and polygons, unless these have people of their own."""
    if not (shapes := in_one_zip(source)):
        return None
    own = None
    with suppress(InputError):
        own = read_layer(shapes, "demand")
    if own and (not own.areas or (_has_people(own) and not source.hints.key)):
        return own if own.areas and not source.hints.layers else None
    try:
        areas = read_boundaries(shapes)
    except InputError:
        return None
    try:
        return joined(source, areas, source.hints.key)
    except Unrelated:
        note = f"{source.name}: no table in it has a code in common with its polygons (--key)."
        return replace(own, notes=(*own.notes, note)) if own and not source.hints.layers else None
