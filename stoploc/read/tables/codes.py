"""Finds the columns by whose codes a table and its boundaries belong together.

Each may write the codes in its own way: with or without leading zeros, within a longer text, or
split over several columns. So every such key of the one is tried against every key of the other.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import combinations, product
from statistics import median_low
from typing import NamedTuple

from stoploc.read.common.file_hints import named
from stoploc.read.tables.headers import names_ids, plain, words
from stoploc.read.tables.measures import NumberKind, measure_of, names_people
from stoploc.read.tables.numbers import text_of

Columns = Mapping[str, Sequence[object]]
MOST_COLUMNS = 40  # that are tried as the key
MOST_PARTS = 6  # columns that one code may be split over

_ROW_NUMBERS = ("", "fid", "gid", "objectid", "ogcfid", "featureid", "index", "row", "unnamed0")
# The digits of a code's parts, which a spreadsheet shortens.
_WIDTHS = {
    r"state(fp|a|fips|code)?|land|kreis|cpro|dep": 2,
    r"county(fp|a|fips|code)?|gem|cmun|com": 3,
    r"(census)?tract(ce|a|code)?": 6,
    r"blkgrp(ce|a)?|blockgroup|rb": 1,
    r"block(ce|a)?|vb": 4,
}
_PART = re.compile(r"region|prov\w*|mun\w*|district|ward|zone|bezirk|gemeinde|commune|sector")
_US_LEVELS = ("state", "county", "census", "tract", "blkgrp", "blockg", "block")


@dataclass(frozen=True)
class Key:
    """The `codes` that these `columns` give the rows, in a form to compare. "" is no code."""

    columns: tuple[str, ...]
    codes: list[str]

    @cached_property
    def times(self) -> Counter[str]:
        """How many rows have each code."""
        return Counter(filter(None, self.codes))

    @cached_property
    def are_row_numbers(self) -> bool:
        """Whether the codes are just 1, 2, 3, as any two tables may have them."""
        numbers = [int(code) for code in self.times if code.isdecimal() and len(code) < 9]
        return 2 * len(numbers) > len(self.times) and max(numbers) <= len(self.codes) + 1


class _KeyScore(NamedTuple):
    """How well two keys join their tables, the weightiest measure first. Higher is better."""

    is_no_coincidence: bool = False
    matches: float = 0.0  # the shared codes, each of which counts less if it repeats
    single_columns: int = 0  # how many of the two keys have only one column
    header_evidence: int = 0
    columns: int = 0


def common_key(
    table: Columns, areas: Columns, wanted: Sequence[str] = ()
) -> tuple[Key, Key] | None:
    """Return the table's key and the areas' by which most rows find an area of their own.

    `wanted` names columns of either. Returns None if no keys have enough codes in common.
    """
    named_in_table, named_in_areas = named(wanted, list(table)), named(wanted, list(areas))
    both_named = bool(named_in_table and named_in_areas)
    fewer_rows = min(len(next(iter(columns.values()), ())) for columns in (table, areas))
    best_score, best = _KeyScore(), None
    for keys in product(_keys(table, named_in_table), _keys(areas, named_in_areas)):
        row_key, area_key = keys
        if not (shared := row_key.times.keys() & area_key.times.keys()):
            continue
        may_be_chance = row_key.are_row_numbers and area_key.are_row_numbers and not both_named
        if may_be_chance and any(plain(key.columns[0]) in _ROW_NUMBERS for key in keys):
            continue
        if not wanted and _is_partial(row_key, table) and _is_partial(area_key, areas):
            continue  # tracts of the same number in another state
        if not wanted and not _is_convincing(row_key, area_key, shared, fewer_rows):
            continue
        if (score := _score(row_key, area_key, shared, may_be_chance)) > best_score:
            best_score, best = score, keys
    return best


def _is_convincing(row_key: Key, area_key: Key, shared: set[str], fewer_rows: int) -> bool:
    """Tell whether enough codes are `shared`, and each by few enough areas, to join by them."""
    # A few codes may be the same by chance, unless they are long and their headers say so.
    is_sure = max(map(len, shared)) > 5 and _header_evidence(row_key, area_key) > 0
    if not is_sure and len(shared) < max(min(2, fewer_rows), fewer_rows / 2):
        return False
    # A code that very many areas have is that of their county.
    return sum(area_key.times[code] for code in shared) <= 10 * len(shared)


def _header_evidence(row_key: Key, area_key: Key) -> int:
    """Count 1 for each key whose header names ids, and 1 more if the two headers are alike."""
    row_header, area_header = row_key.columns[0], area_key.columns[0]
    are_alike = plain(row_header) == plain(area_header)
    return sum((names_ids(row_header), names_ids(area_header), are_alike))


def _score(row_key: Key, area_key: Key, shared: set[str], may_be_chance: bool) -> _KeyScore:
    sizes = [len(row_key.columns), len(area_key.columns)]
    return _KeyScore(
        is_no_coincidence=not may_be_chance,
        matches=round(sum(1 / row_key.times[code] / area_key.times[code] for code in shared), 6),
        single_columns=sizes.count(1),
        header_evidence=_header_evidence(row_key, area_key),
        columns=sum(sizes),
    )


def code_of(cell: object) -> str:
    """Return a code without case, separators, leading zeros, or what a spreadsheet added."""
    text = text_of(cell).casefold().strip("'\"=’ ")
    if text.isdecimal():
        return text.lstrip("0") or "0"
    if re.fullmatch(r"\d[.,]\d+e\+?\d\d?", text):
        text = f"{Decimal(text.replace(',', '.')):f}"
    text = re.sub(r"(?<=\d)[.,]0{1,2}$|(?<=\d{4})[.,]0+$", "", text)
    if re.fullmatch(r"\d+([-./_]\d{1,2})+", text) and len(text) < 8:  # 1-11 is not 11-1
        return "-".join(part.lstrip("0") for part in re.split(r"\D", text))
    return re.sub(r"[\W_]+", "", text).lstrip("0")


def _keys(columns: Columns, chosen: Sequence[str]) -> Iterator[Key]:
    """Yield every key to try. If the user has `chosen` columns, a key consists of them all."""
    usable = chosen or list(filter(_may_hold_codes, columns))
    usable = sorted(usable, key=lambda header: not names_ids(header))[:MOST_COLUMNS]
    codes = {header: list(map(code_of, columns[header])) for header in usable}
    if len(chosen) < 2:
        for header in usable:
            yield Key((header,), codes[header])
            yield from (Key((header,), inner) for inner in _inner_codes(columns[header]))
    parts = [
        header
        for header in columns
        if header in codes and (chosen or _names_part(header)) and _are_short_numbers(codes[header])
    ]
    are_all_known = all(map(width_of, parts))
    parts = sorted(parts[:MOST_PARTS], key=_us_level) if are_all_known else parts[:MOST_PARTS]
    for size in range(max(2, len(chosen)), len(parts) + 1):
        for combination in combinations(parts, size):
            yield from _joined_keys(combination, columns, codes)


def _may_hold_codes(header: str) -> bool:
    if names_ids(header):
        return True
    is_ratio = measure_of(header).quantity in (NumberKind.DENSITY, NumberKind.SHARE)
    return not (names_people(header) or is_ratio)


def _are_short_numbers(codes: list[str]) -> bool:
    return 2 * sum(map(str.isdecimal, codes)) > len(codes) and median_low(map(len, codes)) <= 6


def _inner_codes(cells: Sequence[object]) -> Iterator[list[str]]:
    """Yield the codes within longer texts: 1400000US06001, DE-05315, G0600010, "05315 Köln"."""
    texts = [text_of(cell) for cell in cells]
    sample = texts[:: 1 + len(texts) // 50]
    for form in (
        r"(?:\d{3}\w{4}US|[^\W\d]+[-_: ]?)(\d+)",
        r"G(\d\d)0(\d{3})0(\d*)",
        r"(\w*\d\w*)\s*[-:–]?\s+[^\W\d].*",
        r".*[(\[](\w*\d\w*)[)\]]",
    ):
        pattern = re.compile(form)
        if 2 * sum(map(bool, map(pattern.fullmatch, sample))) >= len(sample):
            matches = map(pattern.fullmatch, texts)
            yield [code_of("".join(match.groups())) if match else "" for match in matches]


def width_of(header: str) -> int:
    """Return the number of digits in the part of a code that a header names, or 0 if unknown."""
    name = "".join(word for word in words(header) if not word.isdecimal())
    return next((width for form, width in _WIDTHS.items() if re.fullmatch(form, name)), 0)


def _us_level(header: str) -> int:
    """Return the level of a part of a US census code, from the state down. Others have level 0."""
    name = plain(header)
    return next((level for level, start in enumerate(_US_LEVELS) if name.startswith(start)), 0)


def _is_partial(key: Key, columns: Columns) -> bool:
    """Tell whether a key starts below a part that its table has too, as a tract below its state."""
    first = key.columns[0]
    above = (header for header in columns if _us_level(header) < _us_level(first))
    return bool(width_of(first)) and any(map(width_of, above))


def _names_part(header: str) -> bool:
    """Tell whether a header may name one part of a code, such as the region's."""
    return plain(header) not in _ROW_NUMBERS and bool(
        width_of(header) or names_ids(header) or _PART.match(plain(header))
    )


def _joined_keys(
    parts: tuple[str, ...], columns: Columns, codes: dict[str, list[str]]
) -> Iterator[Key]:
    """Yield the keys that join these columns' codes, one for each width that the parts may have.

    A part of unknown width may have lost a zero or two. Parts that mostly repeat yield no key.
    """
    rows = list(zip(*(codes[header] for header in parts), strict=True))
    if 2 * len(set(rows[:2000])) < len(rows[:2000]) and len(set(rows)) * 10 < len(rows):
        return
    possible_widths = []
    for header in parts[1:]:
        sizes = sorted(len(code) for code in codes[header] if code.isdecimal())
        written = median_low(len(text_of(cell)) for cell in columns[header][:2000])
        least = max(width_of(header), sizes[max(len(sizes) - 2, 0)])  # one row may be of totals
        tried = 1 if width_of(header) or len(parts) > 3 else 3
        possible_widths.append(sorted({*range(least, least + tried), max(least, written)}))
    for widths in product([0], *possible_widths):
        joined = ("".join(map(str.zfill, row, widths)) if all(row) else "" for row in rows)
        yield Key(parts, [code.lstrip("0") for code in joined])
