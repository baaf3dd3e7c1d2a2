"""The tables of a GTFS feed, as text."""

import csv
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from stoploc.arrays import Floats
from stoploc.errors import InputError
from stoploc.io import limits
from stoploc.io.archive import Archive, damage_to
from stoploc.io.hints import Log, quoted
from stoploc.io.text import decode


class Tables:
    def __init__(self, archive: Archive, anchor: PurePosixPath, log: Log) -> None:
        self._archive, self._anchor, self._log = archive, anchor, log

    def chunks(self, name: str, needed: list[str], optional: tuple[str, ...] = ()) -> Iterator[Any]:
        """Data frames of text with just these columns. A table that is not there has no rows."""
        import pandas as pd  # slow to import

        source, path = f"{self._log.source}, {name}", self._archive.beside(self._anchor, name)
        if path is None:
            return
        with damage_to(source), self._archive.open(path) as stream:
            first = stream.readline(20_000).decode("utf-8-sig", "replace")
            header = [cell.strip().lower() for cell in next(csv.reader([first.strip()]), [])]
            if not header:
                return
            if missing := [column for column in needed if column not in header]:
                raise InputError(f"{source} has no column {quoted(missing)}. Fetch the feed again.")
            wanted = {header.index(c): c for c in (*needed, *optional) if c in header}
            if not wanted or not stream.peek(200).strip():  # type: ignore[attr-defined]
                return
            # Latin-1 keeps every byte, so ids match whatever the encoding; names are decoded later.
            options = {"dtype": str, "na_filter": False, "encoding": "latin-1", "index_col": False}
            for chunk in pd.read_csv(
                stream,
                names=range(len(header)),
                usecols=list(wanted),
                skipinitialspace=True,
                chunksize=10**6,
                **options,
            ):
                yield chunk.rename(columns=wanted).reindex(
                    columns=[*needed, *optional], fill_value=""
                )

    def whole(self, name: str, needed: list[str], optional: tuple[str, ...] = ()) -> Any:
        import pandas as pd

        frames = []
        for chunk in self.chunks(name, needed, optional):
            frames.append(chunk)
            limits.check(sum(map(len, frames)), limits.ROWS, self._log.source, f"rows in {name}")
        if not frames:
            raise InputError(
                f"{self._log.source} has no {name}, or no rows in it. Fetch the feed again."
            )
        return pd.concat(frames).drop_duplicates(needed[0]).set_index(needed[0])

    def texts(self, cells: Any) -> list[str]:
        joined = "\n".join(
            " ".join(cell.split(None)) if cell.isascii() else cell.replace("\n", " ")
            for cell in cells
        )
        return [
            own.strip()
            for own in decode(
                b"x" + joined.encode("latin-1", "replace").replace(b"\0", b""), self._log
            )[1:].split("\n")
        ]


def numbers_in(cells: Any) -> Floats:
    import pandas as pd

    try:
        return np.asarray(cells, dtype=float)
    except ValueError:
        return np.asarray(pd.to_numeric(cells, errors="coerce"), dtype=float)
