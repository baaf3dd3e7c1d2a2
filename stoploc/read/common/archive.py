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
    """Libraries raise all sorts of errors on a damaged file."""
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
            PurePosixPath(e.filename.replace("\\", "/")): e
            for e in self._zip.infolist()
            if not e.is_dir()
        }
        self._entries = {
            p: e
            for p, e in paths.items()
            if "__MACOSX" not in p.parts and not p.name.startswith(".")
        }

    def ending(self, *endings: str) -> list[PurePosixPath]:
        return [path for path in self._entries if path.name.lower().endswith(endings)]

    def beside(self, path: PurePosixPath, name: str) -> PurePosixPath | None:
        """The file of this name, in any case, in the same folder as `path`."""
        same = (
            p for p in self._entries if p.parent == path.parent and p.name.lower() == name.lower()
        )
        return next(same, None)

    def open(self, path: PurePosixPath) -> IO[bytes]:
        return self._zip.open(self._entries[path])

    def read(self, path: PurePosixPath) -> bytes:
        limits.check(
            self._entries[path].file_size / 1e6, limits.FILE_MB, self.source, f"MB in {path.name}"
        )
        with damage_to(self.source), self.open(path) as stream:
            return stream.read(self._entries[path].file_size + 1)


def zipped(files: dict[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return stream.getvalue()
