"""Finds the columns by whose codes two tables belong together, however each writes them."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import combinations, product
from statistics import median_low

from stoploc.read.common.hints import named
from stoploc.read.tables.headers import names_ids, plain, words
from stoploc.read.tables.measures import measure_of, names_people
from stoploc.read.tables.numbers import text_of

Columns = Mapping[str, Sequence[object]]
MOST_COLUMNS = 40  # that are tried as the key
MOST_PARTS = 6

_NO_CODE = ("density", "share")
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


@dataclass(frozen=True)
class Key:
    """The `codes` that these `columns` give each row, in a form to compare. A blank is none."""

    columns: tuple[str, ...]
    codes: list[str]

    @cached_property
    def times(self) -> Counter[str]:
        return Counter(filter(None, self.codes))

    @cached_property
    def counts_rows(self) -> bool:
        """Whether the codes are just 1, 2, 3, as any two tables may have them."""
        numbers = [int(own) for own in self.times if own.isdecimal() and len(own) < 9]
        return 2 * len(numbers) > len(self.times) and max(numbers) <= len(self.codes) + 1


def common_key(
    table: Columns, areas: Columns, wanted: Sequence[str] = ()
) -> tuple[Key, Key] | None:
    """The keys by which most rows find an area of their own. `wanted` names columns of either."""
    sides = [(own, named(wanted, list(own))) for own in (table, areas)]
    fewer = min(len(next(iter(own.values()), ())) for own in (table, areas))
    keys = [list(_keys(own, chosen)) for own, chosen in sides]
    best, found = (False, 0.0, 0, 0, 0), None
    for ours, theirs in product(*keys):
        if not (shared := ours.times.keys() & theirs.times.keys()):
            continue
        headers = [plain(own.columns[0]) for own in (ours, theirs)]
        by_chance = ours.counts_rows and theirs.counts_rows and not (sides[0][1] and sides[1][1])
        if by_chance and any(own in _ROW_NUMBERS for own in headers):
            continue
        if _is_partial(ours, table) and _is_partial(theirs, areas) and not wanted:
            continue  # tracts of the same number in another state
        ids = sum(map(names_ids, (ours.columns[0], theirs.columns[0])))
        alike = headers[0] == headers[1]
        # A few codes may be the same by chance, unless they are long or their headers say so.
        sure = max(map(len, shared)) > 5 and (ids or alike)
        if len(shared) < (1 if sure or wanted else max(min(2, fewer), fewer / 2)):
            continue
        own = sum(1 / ours.times[code] / theirs.times[code] for code in shared)
        if 2 * sum(theirs.times[code] for code in shared) > 20 * len(shared) and not wanted:
            continue  # the county of many tracts
        sizes = [len(ours.columns), len(theirs.columns)]
        score = (not by_chance, round(own, 6), sizes.count(1), ids + alike, sum(sizes))
        if score > best:
            best, found = score, (ours, theirs)
    return found


def code_of(cell: object) -> str:
    """Without case, separators, zeros before it, or what a spreadsheet makes of a number."""
    text = text_of(cell).casefold().strip("'\"=’ ")
    if text.isdecimal():
        return text.lstrip("0") or "0"
    if re.fullmatch(r"\d[.,]\d+e\+?\d\d?", text):
        text = f"{Decimal(text.replace(',', '.')):f}"
    text = re.sub(r"(?<=\d)[.,]0{1,2}$|(?<=\d{4})[.,]0+$", "", text)
    if re.fullmatch(r"\d+([-./_]\d{1,2})+", text) and len(text) < 8:  # 1-11 is not 11-1
        return "-".join(own.lstrip("0") for own in re.split(r"\D", text))
    return re.sub(r"[\W_]+", "", text).lstrip("0")


def _keys(columns: Columns, chosen: Sequence[str]) -> Iterator[Key]:
    usable = chosen or [
        header
        for header in columns
        if names_ids(header) or not (names_people(header) or measure_of(header).kind in _NO_CODE)
    ]
    usable = sorted(usable, key=lambda header: not names_ids(header))[:MOST_COLUMNS]
    codes = {header: list(map(code_of, columns[header])) for header in usable}
    for header in usable if len(chosen) < 2 else ():
        yield Key((header,), codes[header])
        yield from (Key((header,), own) for own in _inner_codes(columns[header]))
    parts = [
        header
        for header in columns
        if header in codes
        and (chosen or _is_part(header))
        and 2 * sum(map(str.isdecimal, codes[header])) > len(codes[header])
        and median_low(map(len, codes[header])) <= 6
    ]
    parts = (
        sorted(parts[:MOST_PARTS], key=_rank) if all(map(width_of, parts)) else parts[:MOST_PARTS]
    )
    for size in range(max(2, len(chosen)), len(parts) + 1):
        for own in combinations(parts, size):
            yield from _joined(own, columns, codes)


def _inner_codes(cells: Sequence[object]) -> Iterator[list[str]]:
    """The codes within longer texts: 1400000US06001, DE-05315, G0600010, "05315 Köln"."""
    texts = [text_of(cell) for cell in cells]
    for form in (
        r"(?:\d{3}\w{4}US|[^\W\d]+[-_: ]?)(\d+)",
        r"G(\d\d)0(\d{3})0(\d*)",
        r"(\w*\d\w*)\s*[-:–]?\s+[^\W\d].*",
        r".*[(\[](\w*\d\w*)[)\]]",
    ):
        pattern, some = re.compile(form), texts[:: 1 + len(texts) // 50]
        if 2 * sum(map(bool, map(pattern.fullmatch, some))) >= len(some):
            found = map(pattern.fullmatch, texts)
            yield [code_of("".join(own.groups())) if own else "" for own in found]


def width_of(header: str) -> int:
    """The digits of the part of a code that the header names, or 0."""
    name = "".join(own for own in words(header) if not own.isdecimal())
    return next((width for form, width in _WIDTHS.items() if re.fullmatch(form, name)), 0)


def _rank(header: str) -> int:
    """The American parts, from the state down. Others stay in their order."""
    starts = ("state", "county", "census", "tract", "blkgrp", "blockg", "block")
    return next((n for n, own in enumerate(starts) if plain(header).startswith(own)), 0)


def _is_partial(key: Key, columns: Columns) -> bool:
    """Whether the key starts below a part that the table has too."""
    first = key.columns[0]
    return bool(width_of(first)) and any(width_of(h) and _rank(h) < _rank(first) for h in columns)


def _is_part(header: str) -> bool:
    return plain(header) not in _ROW_NUMBERS and bool(
        width_of(header) or names_ids(header) or _PART.match(plain(header))
    )


def _joined(parts: tuple[str, ...], columns: Columns, codes: dict[str, list[str]]) -> Iterator[Key]:
    """One code of several. A part of unknown width may have lost a zero or two."""
    rows = list(zip(*(codes[header] for header in parts), strict=True))
    if 2 * len(set(rows[:2000])) < len(rows[:2000]) and len(set(rows)) * 10 < len(rows):
        return
    widths = []
    for header in parts[1:]:
        sizes = sorted(len(own) for own in codes[header] if own.isdecimal())
        written = median_low(len(text_of(cell)) for cell in columns[header][:2000])
        least = max(width_of(header), sizes[max(len(sizes) - 2, 0)])  # one row may be of totals
        more = 1 if width_of(header) or len(parts) > 3 else 3
        widths.append(sorted({*range(least, least + more), max(least, written)}))
    for own in product([0], *widths):
        whole = ("".join(map(str.zfill, row, own)) if all(row) else "" for row in rows)
        yield Key(parts, [code.lstrip("0") for code in whole])
