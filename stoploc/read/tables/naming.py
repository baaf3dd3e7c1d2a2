"""Names the rows of a table: by a column of names, or else by their ids."""

from collections.abc import Mapping, Sequence

from stoploc.read.common.file_hints import NONE, named
from stoploc.read.common.log import Log
from stoploc.read.tables import headers
from stoploc.read.tables.grids import is_cell_id
from stoploc.read.tables.headers import find, names_ids, plain, words
from stoploc.read.tables.numbers import text_of

Columns = Mapping[str, Sequence[object]]
_NAME_WORDS = {"name", "namelsad", "nm", "nom", "nombre", "nome", "naam", "namn", "navn", "nazwa"}
_ROW_NUMBERS = ("fid", "gid", "objectid", "ogcfid", "featureid")  # which a GIS made up
_OTHER_IDS = ("no", "number", "index", "zone", "taz", "tract", "cell", "zip", "plz", "insee")


def names_in(columns: Columns, size: int, log: Log) -> tuple[str, ...]:
    """Return a name for each of `size` rows. A row without one gets its id, or else ""."""
    wanted, every = log.hints.name, list(columns)
    if wanted == NONE:
        chosen, names = [], [""] * size
    else:
        chosen = (
            named([wanted], every) or find(every, headers.NAME) or _columns_with_name_word(columns)
        )[:1]
        names = _texts(columns, chosen) if chosen else [""] * size
        if not all(names) and (ids := _id_columns(columns)):
            chosen = chosen or ids
            names = [name or id_ for name, id_ in zip(names, _texts(columns, ids), strict=True)]
    if size and every:
        log.guess("name", "Names", chosen[:1] or [NONE], [NONE, *every])
    # JSON may escape half a surrogate pair, which no file or page can hold.
    return tuple(
        name if name.isascii() else name.encode(errors="replace").decode() for name in names
    )


def _texts(columns: Columns, chosen: Sequence[str]) -> list[str]:
    """Return each row's text in the `chosen` columns.

    Codes of fixed width join into one, as a state's, a county's and a tract's do. Other texts are
    joined by hyphens.
    """
    parts = [list(map(text_of, columns[header])) for header in chosen]
    if len(parts) == 1:
        return parts[0]
    fixed = all(len(set(map(len, part))) == 1 and "".join(part).isdigit() for part in parts)
    return [("" if fixed else "-").join(filter(None, row)) for row in zip(*parts, strict=True)]


def _tell_apart(texts: Sequence[str], share: float) -> bool:
    """Tell whether most rows have a text, and at least this share of these differ."""
    filled = list(filter(None, texts))
    return len(set(filled)) >= share * len(filled) and 2 * len(filled) >= len(texts) > 0


def _columns_with_name_word(columns: Columns) -> list[str]:
    """Return the columns with a word for "name" in their header, such as "nom_gare".

    Their texts must differ and have letters: an operator's name repeats, and "nombre" may be a
    number.
    """
    found = []
    for header in columns:
        if not _NAME_WORDS.isdisjoint(words(header)):
            texts = _texts(columns, [header])
            if _tell_apart(texts, 0.6) and any(map(str.isalpha, "".join(texts))):
                found.append(header)
    return found


def _id_columns(columns: Columns) -> list[str]:
    """Return the first column of ids that tells the rows apart, or several that do together."""
    codes = [
        header
        for header, cells in columns.items()
        if names_ids(header) or plain(header) in _ROW_NUMBERS or any(map(is_cell_id, cells[:3]))
    ]
    real_ids = [header for header in codes if plain(header) not in _ROW_NUMBERS]
    singles = [[header] for header in (*real_ids, *find(columns, _OTHER_IDS))]
    joined = [real_ids[:last] for last in range(2, min(len(real_ids), 5) + 1)]
    options = [*singles, *joined, *([header] for header in codes if header not in real_ids)]
    fitting = (
        option
        for share in (1, 0.6)
        for option in options
        if _tell_apart(_texts(columns, option), share)
    )
    return next(fitting, [])
