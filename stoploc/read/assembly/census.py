"""Joins a census table to the boundaries of its areas, by the code that both have."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from stoploc.base.errors import InputError
from stoploc.base.notes import Severity, message_of, note, phrase, worded
from stoploc.base.phrases import amount, count, listing
from stoploc.base.wording import Wording
from stoploc.read.common.archive import Archive, zipped
from stoploc.read.common.file_format import FileFormat, format_by_signature, format_of
from stoploc.read.common.file_hints import NONE
from stoploc.read.common.file_notes import SkippedRow
from stoploc.read.common.layer import Layer
from stoploc.read.common.log import Log
from stoploc.read.common.questions import FileQuestion, Guess, quoted
from stoploc.read.counts.sheets import read_table
from stoploc.read.files import SourceFile, read_layer
from stoploc.read.tables import headers
from stoploc.read.tables.codes import Columns, Key, common_key, width_of
from stoploc.read.tables.columns import DataTable
from stoploc.read.tables.features import features_layer, parts_of
from stoploc.read.tables.measures import is_total
from stoploc.read.tables.numbers import parse, text_of
from stoploc.read.tables.people import number_columns, people_in
from stoploc.read.tables.weights import may_count, weight_column

TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".txt")
SHAPES = (".shp", ".gpkg", ".geojson", ".json", ".kml")
# The whole population in the tables of some censuses: the United States, Brazil, Canada, France.
_WHOLE_POPULATION = re.compile(
    r"(B0100[13]_001E|B0[23]00[12]_001E|P\d_001N|P001001|P0010001|DP05_0001E|DP1_0001C"
    r"|S0101_C01_001E|v0001|PTOT|PMUN|P\d\d_POP|OBS_VALUE)( \(.*)?",
    re.IGNORECASE,
)
_NO_COUNT = re.compile(r"margin of error|annotation|^\w+_\d+P?(M|MA|EA)\b|\bmoe\b", re.IGNORECASE)


_ROUNDED_CODE = re.compile(r"\d[.,]\d+E\+\d+", re.IGNORECASE)  # as a spreadsheet shows a long one

# The header of a column that may hold the code, and its first cell.
ColumnSample = tuple[str, str]


@phrase
def several_census_tables(say: Wording, source: str, tables: tuple[str, ...]) -> str:
    return f"{source} holds the tables {quoted(tables)}. Name the one to read{say.flag('--layer')}."


@phrase
def census_shares_no_code(
    say: Wording,
    table: str,
    boundaries: str,
    table_columns: tuple[ColumnSample, ...],
    area_columns: tuple[ColumnSample, ...],
    rounded: bool,
) -> str:
    def listed(columns: tuple[ColumnSample, ...]) -> str:
        return listing([f"“{header}” ({cell})" for header, cell in columns], 4) or "no columns"

    if rounded:
        remedy = "A spreadsheet has rounded the codes. Fetch the table again, and load it unopened."
    else:
        remedy = (
            "Check that they are of the same areas and year, or name the code's columns"
            f"{say.flag('--key')}."
        )
    return (
        f"{table} and {boundaries} have no code in common. The table has {listed(table_columns)}, "
        f"and the boundaries have {listed(area_columns)}. {remedy}"
    )


@note()
def census_rows_placed(
    say: Wording,
    rows: int,
    boundaries: str,
    table_columns: tuple[str, ...],
    area_columns: tuple[str, ...],
) -> str:
    return (
        f"{count(rows, 'row')} found their area in {boundaries}, by {quoted(table_columns)} and "
        f"its {quoted(area_columns)}."
    )


@note(Severity.WARNING)
def census_placed_by_row_numbers(say: Wording, placed: str) -> str:
    """`placed` is the note that names the columns."""
    return f"{worded(placed, say)} These only number the rows: check that they mean the same."


@phrase
def census_weight_unclear(say: Wording, source: str, columns: tuple[str, ...]) -> str:
    return (
        f"{source} has no column such as “population”. Name the one with the people"
        f"{say.flag('--weight')}: {quoted(columns)}."
    )


@note()
def census_weight_chosen(say: Wording, header: str) -> str:
    return f"the column “{header}” was taken as the weight."


@phrase
def people_without_boundary(say: Wording, lost: float, placed: float, totals: bool) -> str:
    held = f"They hold {amount(lost)} people, and {amount(placed)} were placed."
    return f"{held} Some may be totals." if totals else held


@phrase
def areas_count_nobody(say: Wording) -> str:
    return "Nobody is counted there."


class NoCommonCode(InputError):
    """A table and some boundaries have no code in common, or there is no table."""


def read_boundaries(source: SourceFile) -> Layer:
    """Read a file as the polygons of census areas. One with no polygons is refused."""
    layer = read_layer(source, "boundaries")
    if not layer.areas:
        raise InputError(f"{source.name} has no polygons. Give the boundaries as polygons.")
    return layer


def boundaries_in_zip(source: SourceFile) -> SourceFile | None:
    """Return the GIS files of a zip that also holds tables, as a zip of their own, or else None."""
    if format_by_signature(source.data) is not FileFormat.ZIP:
        return None
    archive = Archive(source.data, source.name)
    if not (archive.ending(*SHAPES) and archive.ending(*TABLES)):
        return None
    paths = archive.ending(*SHAPES, ".shx", ".dbf", ".prj", ".cpg")
    return replace(source, data=zipped({str(path): archive.read(path) for path in paths}))


def join_table(source: SourceFile, areas: Layer, wanted: Sequence[str]) -> Layer:
    """Return the demand of the table in `source`, with each row placed in its polygon of `areas`.

    `wanted` names the columns of the code that they share. If it is empty, these are guessed.
    """
    found, errors = {}, list[InputError]()
    for name, data in _tables_in(source):
        try:
            table = read_table(data, Log(source.name, source.hints), _as_header, packed=bool(name))
            table = _labelled(table)
            if not (keys := common_key(table.columns, areas.columns, wanted)):
                raise _no_common_code(table, areas)
            found[name] = table, keys
        except InputError as error:
            errors.append(error)
    if not found:
        raise (
            errors[0]
            if isinstance(errors[0], FileQuestion)
            else NoCommonCode(message_of(errors[0]))
        )
    chosen = [name for name in found if name in source.hints.layers] or list(found)
    if len(chosen) > 1:
        raise FileQuestion(
            several_census_tables(source.name, tuple(chosen)),
            Guess("layers", "File", (), tuple(chosen), only_one=True),
        )
    table, keys = found[chosen[0]]
    if len(found) > 1:
        table.log.guess("layers", "File", chosen, list(found), only_one=True)
    return _joined_layer(table, areas, *keys)


def _tables_in(source: SourceFile) -> Iterator[tuple[str, bytes]]:
    """Yield the name and bytes of each table in a zip, with those of metadata last.

    Any other file is yielded itself, with no name.
    """
    is_zip = format_of(source.data, source.name) is FileFormat.ZIP
    archive = Archive(source.data, source.name) if is_zip else None
    if not archive or not archive.ending(*TABLES):
        yield "", source.data
        return
    paths = archive.ending(*TABLES[:-1]) or archive.ending(*TABLES)
    for path in sorted(paths, key=lambda path: "metadata" in path.name.lower()):
        yield str(path), archive.read(path)


def _is_number(cell: object) -> bool:
    return any(np.isfinite(parse(text_of(cell), mark)) for mark in ".,")


def _as_header(cells: list[str]) -> int:
    """Score a row as a census table's header, which has words and years but no other numbers."""
    filled = [cell for cell in cells if cell]
    words = [cell for cell in filled if not _is_number(cell)]
    years = [cell for cell in filled if re.fullmatch(r"(19|20)\d\d", cell)]
    if len(filled) < 2 or not words or len(words) + len(years) < len(filled):
        return 0
    return len(filled) + any(map(headers.names_ids, words))


def _labelled(table: DataTable) -> DataTable:
    """Return the table with a second header row merged in, and without its margins of error."""
    first = {header: text_of(cells[0]) for header, cells in table.columns.items()}
    numbers = [
        header for header, cells in table.columns.items() if any(map(_is_number, cells[1:20]))
    ]
    is_label = [len(re.findall(r"[^\W\d]", first[header])) > 3 for header in numbers]
    has_code = any(re.fullmatch(r"[\w.-]*\d\d[\w.-]*", cell) for cell in first.values())
    if any(is_label) and not has_code:
        table = table.only(range(1, len(table.rows)))
        labels = {
            header: re.sub(r"[!:]+", " ", first[header]).strip()
            for header in numbers
            if first[header]
        }
        table.columns = {
            f"{header} ({labels[header]})" if header in labels else header: cells
            for header, cells in table.columns.items()
        }
    asked = table.log.hints.weight
    kept = {
        header: cells
        for header, cells in table.columns.items()
        if header == asked or not _NO_COUNT.search(header)
    }
    return replace(table, columns=kept)


def _no_common_code(table: DataTable, areas: Layer) -> NoCommonCode:
    """Return the error for a table that fits no boundary. It shows the codes that each file has."""

    def samples(columns: Columns) -> tuple[ColumnSample, ...]:
        likely = [header for header in columns if headers.names_ids(header)] or list(columns)
        return tuple((header, text_of(columns[header][0])[:30]) for header in likely)

    rounded = any(_ROUNDED_CODE.fullmatch(text_of(cells[0])) for cells in table.columns.values())
    return NoCommonCode(
        census_shares_no_code(
            table.log.source, areas.source, samples(table.columns), samples(areas.columns), rounded
        )
    )


def _joined_layer(table: DataTable, areas: Layer, table_key: Key, area_key: Key) -> Layer:
    """Return the layer of the rows that have an area, and log the rows and areas left over."""
    log, row_of = table.log, dict[str, int]()
    log.crs = areas.crs
    log.notes[:0] = areas.notes
    log.skipped += [SkippedRow(f"{areas.source}, {place}", why) for place, why in areas.skipped]
    for row, code in enumerate(table_key.codes):
        if code in area_key.times:
            row_of.setdefault(code, row)
    rows = np.array(list(row_of.values()))
    repeats = [row for row, code in enumerate(table_key.codes) if row_of.get(code, row) != row]
    _check_once(table, table_key, repeats, row_of)
    _note_key(table, areas, table_key, area_key, len(rows))
    labels = _labels(table.rows, table.columns, table_key)
    table = _with_weight(_with_names(table, areas, table_key, area_key), table_key)
    log.skip([labels[row] for row in repeats], "row", "with the code of an earlier one")
    if unplaced := [row for row, code in enumerate(table_key.codes) if code not in row_of]:
        more = _people_left_out(table, unplaced, rows.tolist())
        log.skip([labels[row] for row in unplaced], "row", "without a boundary", more)
    _skip_areas_without_row(areas, area_key, row_of, log)
    used = [area for area, code in enumerate(area_key.codes) if code in row_of]
    parts = parts_of([areas.areas[area] for area in used])
    area_rows = np.searchsorted(rows, [row_of[area_key.codes[area]] for area in used])
    parts.of["polygon"] = [(int(area_rows[area]), shape) for area, shape in parts.of["polygon"]]
    layer = features_layer(
        parts, table.only(rows.tolist()), "demand", says_degrees=areas.says_degrees
    )
    return replace(layer, boundaries=areas.source)


def _note_key(table: DataTable, areas: Layer, table_key: Key, area_key: Key, rows: int) -> None:
    """Log the columns by which so many `rows` were joined, as a guess and in a note."""
    options = list(dict.fromkeys([*table.columns, *areas.columns]))
    chosen = list(dict.fromkeys(table_key.columns + area_key.columns))
    table.log.guess("key", "Common code", chosen, options)
    placed = census_rows_placed(
        rows, areas.source, tuple(table_key.columns), tuple(area_key.columns)
    )
    table.log.note(census_placed_by_row_numbers(placed) if area_key.are_row_numbers else placed)


def _skip_areas_without_row(areas: Layer, key: Key, row_of: dict[str, int], log: Log) -> None:
    places = _labels([f"{areas.source}, {name}" for name in areas.names], areas.columns, key)
    empty = [place for place, code in zip(places, key.codes, strict=True) if code not in row_of]
    log.skip(empty, "area", "without a row", areas_count_nobody())


def _labels(places: Sequence[str], columns: Columns, key: Key) -> list[str]:
    """Return the place of each row in its file, followed by its code in brackets."""
    rows = zip(*(columns[header] for header in key.columns), strict=True)
    codes = (" ".join(map(text_of, cells)) for cells in rows)
    return [
        f"{place} ({code[:40]})" if code else place
        for place, code in zip(places, codes, strict=True)
    ]


def _check_once(table: DataTable, key: Key, repeats: list[int], row_of: dict[str, int]) -> None:
    """Refuse a table with several different rows for many of its areas, or with rounded codes.

    Rows by year, age or sex cannot be added up blindly: some may be totals. `repeats` are the rows
    whose code came before, and `row_of` has the first row of each code.
    """
    differ = {
        row: [
            header
            for header, cells in table.columns.items()
            if cells[row] != cells[row_of[key.codes[row]]]
        ]
        for row in repeats
    }
    if others := [row for row in repeats if differ[row]]:
        row, code = others[0], text_of(table.columns[key.columns[-1]][others[0]])
        if _ROUNDED_CODE.fullmatch(code):
            raise InputError(
                f"{table.log.source}, {table.rows[row]}: a spreadsheet has rounded the codes, as "
                f"“{code}”. Fetch the table again, and load it unopened."
            )
        if 5 * len({key.codes[other] for other in others}) > len(row_of):
            raise InputError(
                f"{table.log.source} has several rows for an area: {table.rows[row]} repeats "
                f"“{code}”, and differs in {quoted(differ[row])}. Keep one row for each area, "
                "such as the total of the latest year."
            )


def _with_names(table: DataTable, areas: Layer, table_key: Key, area_key: Key) -> DataTable:
    """Return the table with the names of the boundaries as a column, if it has no names itself."""
    if headers.find(table.columns, headers.NAME):
        return table
    for header in headers.find(areas.columns, headers.NAME)[:1]:
        names = dict(zip(area_key.codes, areas.columns[header], strict=True))
        return replace(
            table, columns=table.columns | {header: list(map(names.get, table_key.codes))}
        )
    return table


def _with_code_as_text(table: DataTable, key: Key) -> DataTable:
    """Return the table with its code in one column of text, if it could be mistaken for a count."""
    if all(map(headers.names_ids, key.columns)):
        return table
    rows = zip(*(table.columns[header] for header in key.columns), strict=True)
    rest = {header: cells for header, cells in table.columns.items() if header not in key.columns}
    codes: list[object] = ["-".join(map(text_of, cells)) for cells in rows]
    is_name = headers.find(key.columns, headers.NAME) and len(key.columns) == 1
    return replace(table, columns={key.columns[0] if is_name else "code": codes} | rest)


def _with_weight(table: DataTable, key: Key) -> DataTable:
    """Return the table ready to be read as demand, with its column of people settled.

    A census is given for its people. So if no such column is found, the user is asked, where
    another table would count 1 for each row.
    """
    log = table.log
    table = _with_code_as_text(table, key)
    parts = [
        header
        for header in table.columns
        if width_of(header) and header not in (*key.columns, log.hints.weight)
    ]
    table = replace(table, placing=tuple(parts))  # parts of a code are no counts
    numbers = number_columns(table)
    if log.hints.weight:
        return table
    known = [header for header in numbers if _WHOLE_POPULATION.fullmatch(header)][:1]
    if not known and weight_column(replace(table, log=Log(log.source, log.hints)), numbers):
        return table
    counts = [header for header in numbers if may_count(table, header)]
    totals = [
        header
        for header in counts
        if is_total(header) or re.search(r"[(:] ?(estimate )?total\)?$", header, re.I)
    ]
    if len(found := known or totals or counts) != 1:
        raise FileQuestion(
            census_weight_unclear(log.source, tuple(numbers or table.columns)),
            Guess("weight", "People", (), (*numbers, NONE)),
        )
    log.note(census_weight_chosen(found[0]))
    log.hints = replace(log.hints, weight=found[0])
    return table


def _people_left_out(table: DataTable, unplaced: list[int], placed: list[int]) -> str:
    """Return a sentence on the people in the `unplaced` rows, or "" if these cannot be counted."""
    with suppress(InputError):
        unlogged = replace(table, log=Log(table.log.source, table.log.hints))
        people = people_in(unlogged)
        if people.from_density:  # a row with no boundary has no area to multiply it by
            return ""
        lost, kept = people.weights[unplaced], float(people.weights[placed].sum())
        return people_without_boundary(float(lost.sum()), kept, totals=bool(lost.max() >= kept > 0))
    return ""
