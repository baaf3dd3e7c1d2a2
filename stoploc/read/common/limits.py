"""How much a file may hold. docs/files.md lists these."""

from stoploc.base.errors import InputError

FILE_MB = 1000
UNPACKED_MB = 6000  # a national GTFS feed's stop times, which are read as a stream
MEMBERS = 2000  # files in one archive
PACKING = 300  # times its size that an archive may unpack to
NESTING = 20  # collections within collections
STOP_TIMES = 100_000_000
ROWS = 3_000_000
COLUMNS = 2000
CELLS = 2_000_000_000  # of a raster that are unpacked
BLOCK_MB = 500  # of a raster's tile or strip, unpacked


def check(size: float, most: int, source: str, what: str) -> None:
    """Refuse the file `source` if it has more than `most` of `what`, such as "rows"."""
    if size > most:
        raise InputError(
            f"{source} has more than {most:,} {what}, the limit here. Cut it to your area."
        )
