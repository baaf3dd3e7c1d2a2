"""The feed that a plan is built into, read again as the reader read it."""

from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from stoploc.base.arrays import Ints
from stoploc.inputs.service import FeedFile
from stoploc.read.common.archive import Archive
from stoploc.read.common.file_hints import Hints
from stoploc.read.common.log import Log
from stoploc.read.formats.gtfs.ids import Ids
from stoploc.read.formats.gtfs.stops import read_stops
from stoploc.read.formats.gtfs.tables import Tables, numbers_in


class OriginalFeed:
    """A feed's archive, with its tables of stops and trips.

    Stops and trips are numbered by their rows, without those that the reader leaves out.
    """

    def __init__(self, file: FeedFile) -> None:
        self.name, self.folder = file.name, PurePosixPath(file.folder)
        self.archive = Archive(file.data, file.name)
        log = Log(file.name, Hints(encoding=file.encoding))
        self.tables = Tables(self.archive, self.folder / "stop_times.txt", log)
        self.stops = read_stops(self.tables)
        # Of stops.txt, since no other table has been read yet.
        self.encoding = next(iter(log.guesses.values())).chosen[0] if log.guesses else "utf-8"
        self.trip_table = self.tables.whole(
            "trips.txt", ["trip_id", "route_id"], ("service_id", "block_id")
        )
        self.trips = Ids(self.trip_table["trip_id"].tolist())
        self.trip_ids = self.tables.texts(self.trip_table["trip_id"])

    @cached_property
    def stop_table(self) -> Any:
        """The columns of stops.txt that the writer needs, as a data frame."""
        optional = ("parent_station", "location_type", "zone_id", "stop_timezone")
        return self.tables.whole("stops.txt", ["stop_id", "stop_lon", "stop_lat"], optional)

    @cached_property
    def location_type(self) -> Ints:
        """Each stop's location_type, which is 0 where blank."""
        return np.nan_to_num(numbers_in(self.stop_table["location_type"])).clip(-1, 9).astype(int)

    @cached_property
    def parent(self) -> Ints:
        """The row of each stop's parent_station, or UNKNOWN.

        An id that matches only but for padding counts if that row has the location_type of a
        parent.
        """
        row, padded = self.stops.index.find(self.stop_table["parent_station"])
        fits = self.location_type[row] == np.where(self.location_type == 4, 0, 1)
        return np.where(padded & ~fits, -1, row)

    @cached_property
    def route_of_trip(self) -> Ints:
        """Each trip's route, numbered in the order in which trips.txt first names them."""
        return np.asarray(self.trip_table["route_id"].factorize()[0])

    @cached_property
    def routes(self) -> Ids:
        """Finds a route's number, as in `route_of_trip`, by its id."""
        return Ids(self.trip_table["route_id"].unique().tolist())

    def files(self) -> dict[str, PurePosixPath]:
        """Return the path of each of the feed's files, by its name within the feed's folder."""
        return {
            str(path.relative_to(self.folder)): path
            for path in self.archive.ending("")
            if self.folder in path.parents and ".." not in path.relative_to(self.folder).parts
        }
