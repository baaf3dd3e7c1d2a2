"""Joins a census table to the boundaries of its areas, by the code that both have."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from stoploc.base.errors import InputError
from stoploc.base.phrases import amount, count, listing
from stoploc.read.common.archive import Archive, zipped
from stoploc.read.common.hints import NONE, Guess, Log, Question, quoted
from stoploc.read.common.layer import Layer
from stoploc.read.counts.sheets import read_table
from stoploc.read.files import Source, read_layer
from stoploc.read.tables import headers
from stoploc.read.tables.codes import Columns, Key, common_key, width_of
from stoploc.read.tables.columns import Table
from stoploc.read.tables.features import features_layer, parts_of
from stoploc.read.tables.measures import is_total
from stoploc.read.tables.numbers import parse, text_of
from stoploc.read.tables.people import number_columns, people_in
from stoploc.read.tables.weights import may_count, weight_column

TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".txt")
SHAPES = (".shp", ".gpkg", ".geojson", ".json", ".kml")
# The whole population in the tables of some censuses: the United States, Brazil, Canada, France.
_EVERYONE = re.compile(
    r"(B0100[13]_001E|B0[23]00[12]_001E|P\d_001N|P001001|P0010001|DP05_0001E|DP1_0001C"
    r"|S0101_C01_001E|v0001|PTOT|PMUN|P\d\d_POP|OBS_VALUE)( \(.*)?",
    re.IGNORECASE,
)
_NO_COUNT = re.compile(r"margin of error|annotation|^\w+_\d+P?(M|MA|EA)\b|\bmoe\b", re.IGNORECASE)


class Unrelated(InputError):
    """A table and some boundaries have no code in common, or there is no table."""


def read_boundaries(source: Source) -> Layer:
    layer = read_layer(source, "boundaries")
    if not layer.areas:
        raise InputError(f"{source.name} has no polygons. Give the boundaries as polygons.")
    return layer


def in_one_zip(source: Source) -> Source | None:
    """The boundaries in a zip that has tables too."""
    if not source.data.startswith(b"PK\x03\x04"):
        return None
    archive = Archive(source.data, source.name)
    if not (archive.ending(*SHAPES) and archive.ending(*TABLES)):
        return None
    paths = archive.ending(*SHAPES, ".shx", ".dbf", ".prj", ".cpg")
    return replace(source, data=zipped({str(path): archive.read(path) for path in paths}))


def joined(source: Source, areas: Layer, wanted: Sequence[str]) -> Layer:
    """The demand of the table in `source`, as polygons. `wanted` names the columns of the code."""
    found, errors = {}, list[InputError]()
    for name, data in _tables_in(source):
        try:
            table = read_table(data, Log(source.name, source.hints), _as_header, packed=bool(name))
            table = _labelled(table)
            if not (keys := common_key(table.columns, areas.columns, wanted)):
                raise _unrelated(table, areas)
            found[name] = table, keys
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0] if isinstance(errors[0], Question) else Unrelated(str(errors[0]))
    chosen = [name for name in found if name in source.hints.layers] or list(found)
    if len(chosen) > 1:
        raise Question(
            f"{source.name} holds the tables {quoted(chosen)}. Name the one to read (--layer).",
            Guess("layers", "File", (), tuple(chosen)),
        )
    table, keys = found[chosen[0]]
    if len(found) > 1:
        table.log.guess("layers", "File", chosen, list(found))
    return _layer(table, areas, *keys)


def _tables_in(source: Source) -> Iterator[tuple[str, bytes]]:
    """The file itself, or the tables in a zip, the largest first."""
    archive = Archive(source.data, source.name) if source.data.startswith(b"PK\x03\x04") else None
    if not archive or archive.ending("workbook.xml") or not archive.ending(*TABLES):
        yield "", source.data
        return
    paths = archive.ending(*TABLES[:-1]) or archive.ending(*TABLES)
    for path in sorted(paths, key=lambda own: "metadata" in own.name.lower()):
        yield str(path), archive.read(path)


def _is_number(cell: object) -> bool:
    return any(np.isfinite(parse(text_of(cell), mark)) for mark in ".,")


def _as_header(cells: list[str]) -> int:
    """A header has words and years, and no other numbers."""
    filled = [own for own in cells if own]
    words = [own for own in filled if not _is_number(own)]
    years = [own for own in filled if re.fullmatch(r"(19|20)\d\d", own)]
    if len(filled) < 2 or not words or len(words) + len(years) < len(filled):
        return 0
    return len(filled) + any(map(headers.names_ids, words))


def _labelled(table: Table) -> Table:
    """With the labels of a second header row in the headers, and without margins of error."""
    first = {header: text_of(cells[0]) for header, cells in table.columns.items()}
    numbers = [h for h, cells in table.columns.items() if any(map(_is_number, cells[1:20]))]
    is_label = [len(re.findall(r"[^\W\d]", first[own])) > 3 for own in numbers]
    has_code = any(re.fullmatch(r"[\w.-]*\d\d[\w.-]*", own) for own in first.values())
    if any(is_label) and not has_code:
        table = table.only(range(1, len(table.rows)))
        labels = {h: re.sub(r"[!:]+", " ", first[h]).strip() for h in numbers if first[h]}
        table.columns = {
            f"{header} ({labels[header]})" if header in labels else header: cells
            for header, cells in table.columns.items()
        }
    asked = table.log.hints.weight
    kept = {h: own for h, own in table.columns.items() if h == asked or not _NO_COUNT.search(h)}
    return replace(table, columns=kept)


def _unrelated(table: Table, areas: Layer) -> Unrelated:
    def shown(columns: Columns) -> str:
        codes = [own for own in columns if headers.names_ids(own)] or list(columns)
        return listing([f"“{h}” ({text_of(columns[h][0])[:30]})" for h in codes], 4) or "no columns"

    rounded = any(
        re.fullmatch(r"\d[.,]\d+E\+\d+", text_of(own[0]), re.I) for own in table.columns.values()
    )
    remedy = "Check that they are of the same areas and year, or name the code's columns (--key)."
    if rounded:
        remedy = "A spreadsheet has rounded the codes. Fetch the table again, and load it unopened."
    return Unrelated(
        f"{table.log.source} and {areas.source} have no code in common. The table has "
        f"{shown(table.columns)}, and the boundaries have {shown(areas.columns)}. {remedy}"
    )


def _layer(table: Table, areas: Layer, ours: Key, theirs: Key) -> Layer:
    log, row_of = table.log, dict[str, int]()
    log.crs = areas.crs
    log.notes[:0] = areas.notes
    log.skipped += [(f"{areas.source}, {place}", why) for place, why in areas.skipped]
    for row, code in enumerate(ours.codes):
        if code in theirs.times:
            row_of.setdefault(code, row)
    rows = np.array(list(row_of.values()))
    again = [n for n, code in enumerate(ours.codes) if row_of.get(code, n) != n]
    _check_once(table, ours, again, row_of)
    options = [*table.columns, *(own for own in areas.columns if own not in table.columns)]
    log.guess("key", "Common code", list(dict.fromkeys(ours.columns + theirs.columns)), options)
    log.note(
        f"{count(len(rows), 'row')} found their area in {areas.source}, by {quoted(ours.columns)} "
        f"and its {quoted(theirs.columns)}."
        + " These only number the rows: check that they mean the same."
        * theirs.counts_rows
    )
    labels = _labels(table.rows, table.columns, ours)
    table = _with_weight(_with_names(table, areas, ours, theirs), ours)
    log.skip([labels[row] for row in again], "row", "with the code of an earlier one")
    if alone := [row for row, code in enumerate(ours.codes) if code not in row_of]:
        more = _people_left_out(table, alone, rows.tolist())
        log.skip([labels[row] for row in alone], "row", "without a boundary", more)
    places = _labels([f"{areas.source}, {own}" for own in areas.names], areas.columns, theirs)
    bare = [place for place, code in zip(places, theirs.codes, strict=True) if code not in row_of]
    log.skip(bare, "area", "without a row", "Nobody is counted there.")
    used = [area for area, code in enumerate(theirs.codes) if code in row_of]
    parts = parts_of([areas.areas[area] for area in used])
    own = np.searchsorted(rows, [row_of[theirs.codes[area]] for area in used])
    parts.of["polygon"] = [(int(own[area]), shape) for area, shape in parts.of["polygon"]]
    layer = features_layer(
        parts, table.only(rows.tolist()), "demand", says_degrees=areas.says_degrees
    )
    return replace(layer, boundaries=areas.source)


def _labels(places: Sequence[str], columns: Columns, key: Key) -> list[str]:
    codes = (
        " ".join(map(text_of, own))
        for own in zip(*map(columns.__getitem__, key.columns), strict=True)
    )
    return [
        f"{place} ({own[:40]})" if own else place for place, own in zip(places, codes, strict=True)
    ]


def _check_once(table: Table, key: Key, again: list[int], row_of: dict[str, int]) -> None:
    """Rows by year, age or sex cannot be added up blindly: some may be totals."""
    differ = {
        row: [h for h, own in table.columns.items() if own[row] != own[row_of[key.codes[row]]]]
        for row in again
    }
    if others := [row for row in again if differ[row]]:
        row, code = others[0], text_of(table.columns[key.columns[-1]][others[0]])
        if re.fullmatch(r"\d[.,]\d+E\+\d+", code, re.IGNORECASE):
            raise InputError(
                f"{table.log.source}, {table.rows[row]}: a spreadsheet has rounded the codes, as "
                f"“{code}”. Fetch the table again, and load it unopened."
            )
        if 5 * len({key.codes[own] for own in others}) > len(row_of):
            raise InputError(
                f"{table.log.source} has several rows for an area: {table.rows[row]} repeats "
                f"“{code}”, and differs in {quoted(differ[row])}. Keep one row for each area, "
                "such as the total of the latest year."
            )


def _with_names(table: Table, areas: Layer, ours: Key, theirs: Key) -> Table:
    """With the boundaries' names, if the table has none."""
    if headers.find(table.columns, headers.NAME):
        return table
    for header in headers.find(areas.columns, headers.NAME)[:1]:
        names = dict(zip(theirs.codes, areas.columns[header], strict=True))
        return replace(table, columns=table.columns | {header: list(map(names.get, ours.codes))})
    return table


def _with_weight(table: Table, key: Key) -> Table:
    """A census is given for its people, so no area counts 1 unless that is asked for."""
    log = table.log
    if not all(map(headers.names_ids, key.columns)):  # so that the code is no count, but a name
        cells = zip(*(table.columns[header] for header in key.columns), strict=True)
        rest = {header: own for header, own in table.columns.items() if header not in key.columns}
        codes: list[object] = ["-".join(map(text_of, own)) for own in cells]
        is_name = headers.find(key.columns, headers.NAME) and len(key.columns) == 1
        table = replace(table, columns={key.columns[0] if is_name else "code": codes} | rest)
    parts = [h for h in table.columns if width_of(h) and h not in (*key.columns, log.hints.weight)]
    table = replace(table, placing=tuple(parts))  # which count nobody
    numbers = number_columns(table)
    if log.hints.weight:
        return table
    known = [own for own in numbers if _EVERYONE.fullmatch(own)][:1]
    if not known and weight_column(replace(table, log=Log(log.source, log.hints)), numbers):
        return table
    counts = [own for own in numbers if may_count(table, own)]
    totals = [
        h for h in counts if is_total(h) or re.search(r"[(:] ?(estimate )?total\)?$", h, re.I)
    ]
    if len(found := known or totals or counts) != 1:
        raise Question(
            f"{log.source} has no column such as “population”. Name the one with the people "
            f"(--weight): {quoted(numbers or list(table.columns))}.",
            Guess("weight", "People", (), (*numbers, NONE)),
        )
    log.note(f"the column “{found[0]}” was taken as the weight.")
    log.hints = replace(log.hints, weight=found[0])
    return table


def _people_left_out(table: Table, alone: list[int], matched: list[int]) -> str:
    with suppress(InputError):
        quiet = replace(table, log=Log(table.log.source, table.log.hints))
        weights = people_in(quiet).weights
        if any("density" in note for note in quiet.log.notes):
            return ""
        lost, kept = weights[alone], weights[matched].sum()
        total = " Some may be totals." * bool(lost.max() >= kept > 0)
        return f"They hold {amount(lost.sum())} people, and {amount(kept)} were placed.{total}"
    return ""
