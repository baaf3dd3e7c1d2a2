"""Parses rows whose cells are in their places into a data frame. Cells are read as Latin-1."""

import io
import re
from typing import Any

import numpy as np

from stoploc.read.formats.gtfs.cells import FORM, ColumnLayout

_NUMBERS = ("_lat", "_lon", "_sequence")
_SHORT = re.compile(rb"-?(?:0{1,15}|(?=.{3,16}$)0+\.0+)")


def forms_in(block: bytes) -> tuple[set[bytes], int]:
    """Return the different forms (see `cells`) of a block's lines, and the number of lines."""
    import pyarrow as pa

    forms = block.translate(FORM)
    ends = np.flatnonzero(np.frombuffer(forms, np.uint8) == ord("\n")) + 1
    offsets = np.concatenate([[0], ends, [len(forms)]], dtype=np.int64)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(forms)]
    lines = pa.Array.from_buffers(pa.large_binary(), len(ends) + 1, buffers)
    return {form.removesuffix(b"\n") for form in lines.unique().to_pylist()}, len(lines)


def has_short_numbers(forms: set[bytes], layout: ColumnLayout, wanted: dict[int, str]) -> bool:
    """Tell whether sound rows have only numbers of up to 15 digits, which parsers round alike."""
    columns = [n for n, name in wanted.items() if name.endswith(_NUMBERS)]
    rows = ((form, layout.pieces(form)) for form in forms)
    return all(_SHORT.fullmatch(form[slice(*cells[n])]) for form, cells in rows for n in columns)


def frame_of(block: bytes, layout: ColumnLayout, wanted: dict[int, str], repeating: bool) -> Any:
    """Parse the `wanted` columns with pandas. `wanted` has their names by their positions.

    If the table's texts are `repeating`, they become categories.
    """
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


def categories_of(block: bytes, layout: ColumnLayout, wanted: dict[int, str], short: bool) -> Any:
    """Parse the `wanted` columns with PyArrow, which is far quicker than `frame_of`.

    Every row must be plain (`ColumnLayout.is_plain`). Texts become categories, and so do numbers
    unless they are all `short`.
    """
    import pandas as pd
    import pyarrow as pa
    from pyarrow import csv

    kinds = {
        f"f{n}": pa.float64() if short and name.endswith(_NUMBERS) else pa.binary()
        for n, name in wanted.items()
    }
    table = csv.read_csv(
        pa.BufferReader(block if b"\n" in block else block + b"\n"),
        csv.ReadOptions(use_threads=False, autogenerate_column_names=True),
        csv.ParseOptions(delimiter=layout.separator.decode()),
        csv.ConvertOptions(include_columns=list(kinds), column_types=kinds),
    )
    columns: dict[str, Any] = {}
    read = dict(zip(wanted.values(), table.columns, strict=True))
    for name, cells in read.items():
        if cells.type != pa.binary():
            columns[name] = cells.to_numpy()
            continue
        if twin := next((earlier for earlier in columns if read[earlier].equals(cells)), None):
            columns[name] = columns[twin]  # as arrivals and departures often are
            continue
        coded = cells.combine_chunks().dictionary_encode()
        texts = [text.decode("latin-1") for text in coded.dictionary.to_numpy(False).tolist()]
        columns[name] = pd.Categorical.from_codes(coded.indices.to_numpy(), pd.Index(texts, object))
    return pd.DataFrame(columns, copy=False)
