"""Zip archives, read in memory and within limits. No name in one ever becomes a path."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO

from stoploc.base.errors import InputError
from stoploc.read.common import limits


@contextmanager
def damage_to(source: str) -> Iterator[None]:
    """Report any error within as damage to this file, since libraries raise all sorts on one."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error)[:120] or type(error).__name__
        raise InputError(
            f"{source} is damaged or locked ({cause}). Save or fetch it again."
        ) from None


class Archive:
    """The files in a zip, without hidden ones. `source` is what messages call the zip.

    Opening it refuses one that is damaged, has too many files, or would unpack to too much.
    """

    def __init__(self, data: bytes, source: str) -> None:
        self.data, self.source = data, source
        limits.check(data.count(b"PK\x01\x02"), limits.MEMBERS, source, "files in it")
        with damage_to(source):
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        unpacked = sum(entry.file_size for entry in self._zip.infolist())
        limits.check(unpacked / 1e6, limits.UNPACKED_MB, source, "MB when unpacked")
        if unpacked > max(limits.PACKING * len(data), 50e6):
            raise InputError(
                f"{source} unpacks to over {limits.PACKING} times its size, as no real data does. "
                "Check where it came from."
            )
        paths = {
            PurePosixPath(entry.filename.replace("\\", "/")): entry
            for entry in self._zip.infolist()
            if not entry.is_dir()
        }
        self._entries = {
            path: entry
            for path, entry in paths.items()
            if "__MACOSX" not in path.parts and not path.name.startswith(".")
        }

    def ending(self, *endings: str) -> list[PurePosixPath]:
        """Return the files whose names, in lower case, have one of these endings."""
        return [path for path in self._entries if path.name.lower().endswith(endings)]

    def beside(self, path: PurePosixPath, name: str) -> PurePosixPath | None:
        """Return the file of this name, in any case, in the same folder as `path`, if any."""
        siblings = (other for other in self._entries if other.parent == path.parent)
        return next((other for other in siblings if other.name.lower() == name.lower()), None)

    def open(self, path: PurePosixPath) -> IO[bytes]:
        """Open a file as a stream, which is unpacked as it is read."""
        return self._zip.open(self._entries[path])

    def read(self, path: PurePosixPath) -> bytes:
        """Return the content of a file, and refuse one that is damaged or too large."""
        limits.check(
            self._entries[path].file_size / 1e6, limits.FILE_MB, self.source, f"MB in {path.name}"
        )
        with damage_to(self.source), self.open(path) as stream:
            return stream.read(self._entries[path].file_size + 1)


def zipped(files: dict[str, bytes]) -> bytes:
    """Return an uncompressed zip of these files, which is the same whenever it is made."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return stream.getvalue()
