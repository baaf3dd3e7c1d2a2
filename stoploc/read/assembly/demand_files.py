"""Reads the demand from one file, or from a census table and the boundaries of its areas."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, message_of, note, paragraph, phrase
from stoploc.base.wording import Wording
from stoploc.read.assembly.census import (
    NoCommonCode,
    boundaries_in_zip,
    join_table,
    read_boundaries,
)
from stoploc.read.common.cells import Window
from stoploc.read.common.file_hints import NONE
from stoploc.read.common.file_notes import about_file
from stoploc.read.common.layer import Layer
from stoploc.read.common.log import Listener
from stoploc.read.common.questions import FileQuestion, NoCoordinates
from stoploc.read.files import SourceFile, read_layer


@phrase
def advice_to_add_boundaries(say: Wording) -> str:
    return f"If it is a census table, add the file of its areas{say.flag('--boundaries')}."


@note(Severity.WARNING)
def boundaries_not_used(say: Wording, boundaries: str, demand: str) -> str:
    return f"{boundaries} is not used: {demand} has its own places."


@note(Severity.WARNING)
def zipped_tables_not_joined(say: Wording) -> str:
    return f"no table in it has a code in common with its polygons{say.flag('--key')}."


def read_demand(
    source: SourceFile,
    boundaries: SourceFile | None,
    window: Callable[[], Window | None],
    listener: Listener,
) -> Layer:
    """Return the demand layer of a file, joined to the polygons of `boundaries` if these are given.

    Boundaries that do not fit are passed over with a note, if the demand has places itself.
    `window` gives the part of a population grid that is to be read.
    """

    def read_alone() -> Layer:
        return read_layer(source, "demand", listener=listener, window=window)

    if boundaries is None:
        try:
            return _read_zipped_census(source) or read_alone()
        except NoCoordinates as error:
            message = paragraph(message_of(error), advice_to_add_boundaries())
            raise NoCoordinates(message, error.guess) from None
    try:
        return _join(source, boundaries)
    except InputError as error:
        with suppress(InputError):
            if _has_people(layer := _read_zipped_census(source) or read_alone()):
                return layer.with_notes(boundaries_not_used(boundaries.name, source.name))
        raise error


def is_table_for(table: SourceFile, areas: SourceFile) -> bool:
    """Tell whether `table` has no coordinates and `areas` has polygons, which could place it."""
    try:
        read_layer(table, "stops")
    except NoCoordinates:
        with suppress(InputError):
            return bool(read_boundaries(areas))
    except InputError:
        pass
    return False


def _has_people(layer: Layer) -> bool:
    """Tell whether a layer has weights, rather than counting each place as 1."""
    return not any(guess.hint == "weight" and guess.chosen == (NONE,) for guess in layer.guesses)


def _join(source: SourceFile, boundaries: SourceFile) -> Layer:
    """Join a table to its boundaries, even if the two files were given in each other's place."""
    wanted = (*source.hints.key, *boundaries.hints.key)
    try:
        areas = read_boundaries(boundaries)
    except InputError as error:
        try:
            areas = read_boundaries(source)
        except InputError:
            raise _boundaries_error(error, boundaries, source) from None
        # What was said of the demand holds for the table.
        source = replace(boundaries, hints=source.hints)
    return join_table(source, areas, wanted)


def _boundaries_error(error: InputError, boundaries: SourceFile, source: SourceFile) -> InputError:
    """Return the error to raise when neither file could be read as boundaries."""
    if isinstance(error, NoCoordinates):
        return InputError(
            f"Neither {boundaries.name} nor {source.name} has polygons. Give the boundaries as a "
            "shapefile, GeoPackage, GeoJSON or KML."
        )
    if isinstance(error, FileQuestion):
        error.role = "boundaries"
    return error


def _read_zipped_census(source: SourceFile) -> Layer | None:
    """Return the demand of a zip that holds both tables and polygons.

    A table is joined to the polygons, unless these have people themselves. None means that the zip
    is to be read like any other file.
    """
    if not (shapes := boundaries_in_zip(source)):
        return None
    polygons = None
    with suppress(InputError):
        polygons = read_layer(shapes, "demand")
    if polygons and (not polygons.areas or (_has_people(polygons) and not source.hints.key)):
        return polygons if polygons.areas and not source.hints.layers else None
    try:
        areas = read_boundaries(shapes)
    except InputError:
        return None
    try:
        return join_table(source, areas, source.hints.key)
    except NoCommonCode:
        if not polygons or source.hints.layers:
            return None
        return polygons.with_notes(about_file(source.name, zipped_tables_not_joined()))
