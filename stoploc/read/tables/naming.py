"""Names the rows of a table: by a column of names, or else by their ids."""

from collections.abc import Mapping, Sequence

from stoploc.read.common.hints import NONE, Log, named
from stoploc.read.tables import headers
from stoploc.read.tables.grids import is_cell
from stoploc.read.tables.headers import find, names_ids, plain, words
from stoploc.read.tables.numbers import text_of

Columns = Mapping[str, Sequence[object]]
_NAME_WORDS = {"name", "namelsad", "nm", "nom", "nombre", "nome", "naam", "namn", "navn", "nazwa"}
_ROW_NUMBERS = ("fid", "gid", "objectid", "ogcfid", "featureid")  # which a GIS made up
_OTHER_IDS = ("no", "number", "index", "zone", "taz", "tract", "cell", "zip", "plz", "insee")


def names_in(columns: Columns, size: int, log: Log) -> tuple[str, ...]:
    wanted, every = log.hints.name, list(columns)
    if wanted == NONE:
        chosen, names = [], [""] * size
    else:
        chosen = (named([wanted], every) or find(every, headers.NAME) or _by_parts(columns))[:1]
        names = _texts(columns, chosen) if chosen else [""] * size
        if not all(names) and (ids := _id_columns(columns)):
            chosen = chosen or ids
            names = [name or own for name, own in zip(names, _texts(columns, ids), strict=True)]
    if size and every:
        log.guess("name", "Names", chosen[:1] or [NONE], [NONE, *every])
    # JSON may escape half a surrogate pair, which no file or page can hold.
    return tuple(n if n.isascii() else n.encode(errors="replace").decode() for n in names)


def _texts(columns: Columns, chosen: Sequence[str]) -> list[str]:
    """Codes of fixed width join into one, as a state's, a county's and a tract's do."""
    parts = [list(map(text_of, columns[header])) for header in chosen]
    if len(parts) == 1:
        return parts[0]
    fixed = all(len(set(map(len, own))) == 1 and "".join(own).isdigit() for own in parts)
    return [("" if fixed else "-").join(filter(None, row)) for row in zip(*parts, strict=True)]


def _tell_apart(texts: Sequence[str], share: float) -> bool:
    """Whether most rows have a text, and at least this share of these differ."""
    filled = list(filter(None, texts))
    return len(set(filled)) >= share * len(filled) and 2 * len(filled) >= len(texts) > 0


def _by_parts(columns: Columns) -> list[str]:
    """Such as "nom_gare". An operator's name repeats, and "nombre" may be a number."""
    found = []
    for header in columns:
        if not _NAME_WORDS.isdisjoint(words(header)):
            texts = _texts(columns, [header])
            found += [header] * (_tell_apart(texts, 0.6) and any(map(str.isalpha, "".join(texts))))
    return found


def _id_columns(columns: Columns) -> list[str]:
    """The first column of ids that tells the rows apart, or else several that do so together."""
    codes = [
        header
        for header, cells in columns.items()
        if names_ids(header) or plain(header) in _ROW_NUMBERS or any(map(is_cell, cells[:3]))
    ]
    own = [header for header in codes if plain(header) not in _ROW_NUMBERS]
    singles = [[header] for header in (*own, *find(columns, _OTHER_IDS))]
    joined = [own[:last] for last in range(2, min(len(own), 5) + 1)]
    options = [*singles, *joined, *([header] for header in codes if header not in own)]
    fitting = (o for share in (1, 0.6) for o in options if _tell_apart(_texts(columns, o), share))
    return next(fitting, [])
