"""Rows whose cells are in their places, as a data frame. Cells are Latin-1."""

import io
from typing import Any

from stoploc.read.formats.gtfs.cells import Layout

_NUMBERS = ("_lat", "_lon", "_sequence")


def frame_of(block: bytes, layout: Layout, wanted: dict[int, str], repeating: bool) -> Any:
    """The `wanted` columns, by their places. Texts that are `repeating` become categories."""
    import pandas as pd  # slow to import

    numbered = layout.separator.join(b"%d" % n for n in range(len(layout.header)))
    frame = pd.read_csv(
        io.BytesIO(b"%b\n%b\n" % (numbered, block)),
        sep=layout.separator.decode(),
        usecols=list(wanted),
        dtype={str(n): object for n, c in wanted.items() if not c.endswith(_NUMBERS)},
        na_filter=False,
        encoding="latin-1",
        index_col=False,
        skipinitialspace=True,
        skip_blank_lines=False,
        low_memory=False,
    ).rename(columns={str(n): c for n, c in wanted.items()})
    for column in wanted.values() if repeating else ():
        if not column.endswith(_NUMBERS):
            frame[column] = pd.Categorical.from_codes(*frame[column].factorize())
    return frame


def categories_of(block: bytes, layout: Layout, wanted: dict[int, str]) -> Any:
    """Far quicker, for rows that are all `Layout.is_plain`. Numbers become categories too."""
    import pandas as pd
    import pyarrow as pa
    from pyarrow import csv

    table = csv.read_csv(
        pa.BufferReader(block + b"\n"),
        csv.ReadOptions(use_threads=False, autogenerate_column_names=True),
        csv.ParseOptions(delimiter=layout.separator.decode()),
        csv.ConvertOptions(
            include_columns=[f"f{n}" for n in wanted],
            column_types={f"f{n}": pa.binary() for n in wanted},
        ),
    )
    columns = {}
    for name, cells in zip(wanted.values(), table.columns, strict=True):
        coded = cells.combine_chunks().dictionary_encode()
        texts = [own.decode("latin-1") for own in coded.dictionary.to_numpy(False).tolist()]
        columns[name] = pd.Categorical.from_codes(coded.indices.to_numpy(), pd.Index(texts, object))
    return pd.DataFrame(columns)
